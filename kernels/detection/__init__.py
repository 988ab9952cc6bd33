"""The kernels behind signal quality, suppression, depth and seizure detection."""
