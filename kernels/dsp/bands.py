"""Band powers and the spectral edge of a power spectrum."""

import math

from kernels.dsp.fourier import power_spectrum
from kernels.jit import Floats, kernel
from kernels.memory import clear


@kernel
def band_power(spectrum: Floats, low: float, high: float) -> float:
    """The power between two positions, in bins. Bin k is spread evenly from k - ½ to k + ½."""
    total = 0.0
    for k in range(int(low + 0.5), min(int(high + 0.5) + 1, spectrum.size)):
        total += spectrum[k] * (min(high, k + 0.5) - max(low, k - 0.5))
    return total


@kernel
def band_decibels(spectrum: Floats, edges: Floats, out: Floats) -> None:
    """The power between each two successive edges, in dB."""
    for band in range(edges.size - 1):
        out[band] = 10 * math.log10(band_power(spectrum, edges[band], edges[band + 1]) + 1e-12)


@kernel
def spectral_edge(spectrum: Floats, low: float, high: float, share: float) -> float:
    """The position under which this share of the power between two others lies; NaN if none."""
    left = share * band_power(spectrum, low, high)
    for k in range(int(low + 0.5), min(int(high + 0.5) + 1, spectrum.size)):
        start = max(low, k - 0.5)
        power = spectrum[k] * (min(high, k + 0.5) - start)
        if 0 < left <= power:
            return start + left / spectrum[k]
        left -= power
    return math.nan


@kernel
def update_spectra(
    x: Floats, taper: Floats, plan: Floats, spectra: Floats, row: int, count: int, mean: Floats
) -> None:
    """Put x's spectrum in a row of `spectra`, and the mean of the first `count` rows in `mean`."""
    power_spectrum(x, taper, plan, spectra[row])
    clear(mean)
    share = 1 / count
    for other in range(count):
        for k in range(mean.size):
            mean[k] += share * spectra[other, k]
