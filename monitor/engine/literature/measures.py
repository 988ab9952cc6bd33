"""Liang's measures of one window, in groups that share their work.

Liang et al. (2015), Front. Comput. Neurosci. 9:16. docs/indices.md says which parameters are ours.
"""

import math
from typing import ClassVar, Protocol

import numpy as np

from kernels.dsp.analytic import padded_size
from kernels.dsp.fourier import fourier_plan, power_spectrum
from kernels.dynamics.fluctuation import fluctuation_workspace, geometric_scales, hurst_exponent_of
from kernels.dynamics.modes import decompose, marginal_spectrum, modes_workspace
from kernels.entropy.distributions import renyi_of_weights, tsallis_of_renyi
from kernels.entropy.fuzzy import fuzzy_entropy_of, fuzzy_workspace
from kernels.entropy.ordinal import entropy_of_counts, ordinal_workspace, pattern_counts
from kernels.entropy.templates import approximate_entropy_of, template_workspace
from kernels.jit import Floats
from monitor.engine.entropies import PATTERN, TEMPLATE, TOLERANCE, WINDOW_S
from monitor.engine.results import RATE_HZ

SAMPLES = WINDOW_S * RATE_HZ

RESPONSE_BAND_HZ = (0.8, 47.0)
STATE_BAND_HZ = (0.8, 32.0)
SEGMENT_S = 4

WAVELET = "db3"
# 0-16, 16-32 and 32-64 Hz. More levels spread slow EEG over the bands, and its entropy stays high.
WAVELET_LEVELS = 2
WAVELET_TSALLIS_ORDER = 0.5
WAVELET_RENYI_ORDER = 0.8

HILBERT_BAND_HZ = (0.5, 47.0)
HILBERT_BINS_PER_HZ = 10
MAX_MODES = 10

PERMUTATION_TSALLIS_ORDER = 0.1
PERMUTATION_RENYI_ORDER = 2.0

MDFA_SCALES = geometric_scales(6, 22)  # In samples.
# Without a floor, one nearly flat segment, such as a held sample, decides the exponent at q = -8.
MDFA_FLOOR = 0.005


class MeasureGroup(Protocol):
    """Allocates its buffers when built, and returns one value per column for a finite window."""

    columns: ClassVar[tuple[str, ...]]

    def __call__(self, x: Floats) -> tuple[float, ...]: ...


def _bins(band_hz: tuple[float, float], bins_per_hz: int) -> slice:
    return slice(math.ceil(band_hz[0] * bins_per_hz), math.floor(band_hz[1] * bins_per_hz) + 1)


class Spectral:
    """Spectral entropies (equations 1 and 2). Both are divided by the wider band's maximum."""

    columns: ClassVar[tuple[str, ...]] = ("response_entropy", "state_entropy")

    def __init__(self) -> None:
        size = SEGMENT_S * RATE_HZ
        self._plan, self._taper = fourier_plan(size), np.hanning(size + 1)[:-1]
        self._segment, self._power = np.empty((2, size // 2))
        self._response = self._power[_bins(RESPONSE_BAND_HZ, SEGMENT_S)]
        self._state = self._power[_bins(STATE_BAND_HZ, SEGMENT_S)]

    def __call__(self, x: Floats) -> tuple[float, ...]:
        size = self._taper.size
        self._power[:] = 0.0
        for start in range(0, x.size - size + 1, size // 2):
            power_spectrum(x[start : start + size], self._taper, self._plan, self._segment)
            self._power += self._segment
        max_entropy = math.log(self._response.size)
        return tuple(
            renyi_of_weights(band, 1.0) / max_entropy for band in (self._response, self._state)
        )


class Wavelet:
    """Entropies of the energy in wavelet bands (equations 3 to 11)."""

    columns: ClassVar[tuple[str, ...]] = (
        "wavelet_entropy",
        "tsallis_wavelet_entropy",
        "renyi_wavelet_entropy",
    )

    def __init__(self) -> None:
        import pywt  # Imported here because only these three indices need it.

        self._transform, self._wavelet = pywt.wavedec, pywt.Wavelet(WAVELET)
        self._energies = np.empty(WAVELET_LEVELS + 1)

    def __call__(self, x: Floats) -> tuple[float, ...]:
        energies, order = self._energies, WAVELET_TSALLIS_ORDER
        # Only this mode is orthogonal, so that the bands' energies add up to the window's.
        bands = self._transform(x, self._wavelet, "periodization", WAVELET_LEVELS)
        energies[:] = [band @ band for band in bands]
        return (
            renyi_of_weights(energies, 1.0) / math.log(energies.size),
            tsallis_of_renyi(renyi_of_weights(energies, order), order, energies.size),
            renyi_of_weights(energies, WAVELET_RENYI_ORDER) / math.log(energies.size),
        )


class HilbertHuang:
    """Entropy of the Hilbert-Huang marginal spectrum (equations 12 to 16)."""

    columns: ClassVar[tuple[str, ...]] = ("hilbert_huang_entropy",)

    def __init__(self) -> None:
        self._modes, self._work = np.empty((MAX_MODES, SAMPLES)), modes_workspace(SAMPLES)
        self._plan = fourier_plan(padded_size(SAMPLES))
        self._band = _bins(HILBERT_BAND_HZ, HILBERT_BINS_PER_HZ)
        self._spectrum = np.empty(self._band.stop)

    def __call__(self, x: Floats) -> tuple[float, ...]:
        modes = self._modes[: decompose(x, self._modes, self._work)]
        marginal_spectrum(modes, float(HILBERT_BINS_PER_HZ * RATE_HZ), self._plan, self._spectrum)
        return (renyi_of_weights(self._spectrum[self._band], 1.0),)


class Approximate:
    """Approximate entropy (equations 17 to 22)."""

    columns: ClassVar[tuple[str, ...]] = ("approximate_entropy",)

    def __init__(self) -> None:
        self._work = template_workspace(SAMPLES, TEMPLATE)

    def __call__(self, x: Floats) -> tuple[float, ...]:
        return (approximate_entropy_of(x, TEMPLATE, TOLERANCE, self._work),)


class Fuzzy:
    """Fuzzy entropy, with a Gaussian membership."""

    columns: ClassVar[tuple[str, ...]] = ("fuzzy_entropy",)

    def __init__(self) -> None:
        self._work = fuzzy_workspace(SAMPLES, TEMPLATE)

    def __call__(self, x: Floats) -> tuple[float, ...]:
        return (fuzzy_entropy_of(x, TEMPLATE, TOLERANCE, True, self._work),)


class Permutation:
    """Tsallis and Rényi permutation entropy (equations 31 and 32)."""

    columns: ClassVar[tuple[str, ...]] = (
        "tsallis_permutation_entropy",
        "renyi_permutation_entropy",
    )

    def __init__(self) -> None:
        self._work = ordinal_workspace(SAMPLES, PATTERN)

    def __call__(self, x: Floats) -> tuple[float, ...]:
        counts, patterns = pattern_counts(x, PATTERN, 1, self._work), math.factorial(PATTERN)
        nats = entropy_of_counts(counts, PERMUTATION_TSALLIS_ORDER) * math.log(patterns)
        return (
            tsallis_of_renyi(nats, PERMUTATION_TSALLIS_ORDER, patterns),
            entropy_of_counts(counts, PERMUTATION_RENYI_ORDER),
        )


class Multifractal:
    """Multifractal detrended fluctuation analysis (equations 36 and 37)."""

    columns: ClassVar[tuple[str, ...]] = ("mdfa_2", "mdfa_minus_8")

    def __init__(self) -> None:
        self._work = fluctuation_workspace(SAMPLES)

    def __call__(self, x: Floats) -> tuple[float, ...]:
        return tuple(
            hurst_exponent_of(x, MDFA_SCALES, q, True, MDFA_FLOOR, self._work) for q in (2.0, -8.0)
        )


MEASURE_GROUPS: tuple[type[MeasureGroup], ...] = (
    Spectral,
    Wavelet,
    HilbertHuang,
    Approximate,
    Fuzzy,
    Permutation,
    Multifractal,
)
