"""Signal processing: filters, resampling, spectra and simple statistics."""
