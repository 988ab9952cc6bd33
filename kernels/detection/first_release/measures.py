"""What a few seconds of one derivation look like: the seizure detector's measures.

They see nothing above about 26 Hz. Amplifiers and archives differ most up there, and a model would
learn the source instead of the seizure. None depends on the polarity.
"""

import math

import numpy as np

from kernels.dsp.fourier import power_spectrum
from kernels.jit import Floats, Ints, kernel, summing_kernel

RATE_HZ = 64  # half of the rate of the input
WINDOW = 3 * RATE_HZ
TRANSFORM = 256  # so four bins to the hertz
BINS = 104
TAPS = 24
SPAN = 2 * WINDOW + TAPS  # input samples behind one window
FLAT_UV = 0.1  # RMS; less than any amplifier's noise

EDGES = (2, 6, 12, 18, 26, 36, 52, 76, BINS)  # of the bands, in bins
_BANDS = len(EDGES) - 1
_FLOOR_UV2 = 0.25  # so that no measure tells one amplifier's noise from another's
MEASURES = (
    *(f"power_{EDGES[b] / 4:g}_{EDGES[b + 1] / 4:g}_hz" for b in range(_BANDS)),
    "spectral_entropy",
    "peak_frequency",
    "peak_share",
    "spectral_persistence",
    "steady_peak",
    "steady_frequency",
    "slow_peak_share",
    "slow_peak_frequency",
    *(
        f"{of}_{measure}"
        for of in ("wave", "slope", "sharpness")
        for measure in ("size", "skewness", "kurtosis", "continuity", "rhythmicity", "period")
    ),
)
_SHAPES = _BANDS + 8
_PER_SHAPE = 6


def low_pass_taps() -> Floats:
    """A windowed sinc that halves the amplitude at 25 Hz."""
    times = np.arange(TAPS) - (TAPS - 1) / 2
    taps = np.sinc(times * 25 / RATE_HZ) * np.hamming(TAPS)
    return taps / taps.sum()


def window_taper() -> Floats:
    """Flat over the middle half, so that the newest second counts."""
    ramp = np.minimum(np.arange(WINDOW) + 0.5, WINDOW - 0.5 - np.arange(WINDOW)) / (WINDOW / 4)
    return np.sin(np.pi / 2 * np.minimum(ramp, 1)) ** 2


@kernel
def measure_derivations(
    eeg: Floats,
    dead: Ints,
    pairs: Ints,
    taps: Floats,
    taper: Floats,
    plan: Floats,
    work: Floats,
    spectra: Floats,
    out: Floats,
) -> None:
    """Fill a row of `out` with MEASURES for each pair of rows of `eeg`, from their last samples.

    A pair is subtracted unless its second is -1. A flat, holed or dead one's row starts with NaN.
    `work` is 3 × SPAN. `spectra` (pairs × 4 × BINS) carries the last spectra to the next second.
    """
    start = eeg.shape[1] - SPAN
    derived, wave, other = work[0], work[1, :WINDOW], work[2, :WINDOW]
    for pair in range(pairs.shape[0]):
        plus, minus = eeg[pairs[pair, 0], start:], eeg[pairs[pair, 1], start:]
        for i in range(SPAN):
            derived[i] = plus[i] - minus[i] if pairs[pair, 1] >= 0 else plus[i]
        for i in range(WINDOW):
            wave[i] = _dot(taps, derived[2 * i + 1 :], TAPS)
        row = out[pair]
        alive = not (dead[pairs[pair, 0]] or (pairs[pair, 1] >= 0 and dead[pairs[pair, 1]]))
        if not alive or not _dot(wave, wave, WINDOW) > WINDOW * FLAT_UV**2:
            row[0] = math.nan
            continue
        power_spectrum(wave, taper, plan, other[:BINS])
        _describe_spectrum(other[:BINS], spectra[pair], row)
        for i in range(WINDOW):
            other[i] = wave[max(i, 1)] - wave[max(i, 1) - 1]
        _describe_shape(wave, row[_SHAPES:])
        for i in range(WINDOW):  # an envelope, which repeats with each spike whatever its shape
            j = min(max(i, 1), WINDOW - 2)
            wave[i] = abs(other[j] - other[j - 1]) + abs(other[j + 1] - other[j])
        _describe_shape(other, row[_SHAPES + _PER_SHAPE :])
        _describe_shape(wave, row[_SHAPES + 2 * _PER_SHAPE :])


@summing_kernel
def _dot(a: Floats, b: Floats, size: int) -> float:
    total = 0.0
    for i in range(size):
        total += a[i] * b[i]
    return total


@kernel
def _describe_spectrum(power: Floats, earlier: Floats, out: Floats) -> None:
    for band in range(_BANDS):
        total = _FLOOR_UV2
        for k in range(EDGES[band], EDGES[band + 1]):
            total += power[k]
        out[band] = math.log(total)
    total = 1e-12
    for k in range(BINS):
        power[k] *= k  # undo the usual 1/f slope, or the slowest bin would always be the peak
        total += power[k]
    squares = peak = persistence = 0.0
    peak_bin = 4
    for k in range(4, BINS - 1):
        share = power[k] / total
        squares += share * share
        around = (power[k - 1] + power[k] + power[k + 1]) / total
        if around > peak:
            peak, peak_bin = around, k
        # Against the last window that shares no sample with this one.
        persistence += math.sqrt(share * earlier[2, k])
        earlier[2, k], earlier[1, k], earlier[0, k] = earlier[1, k], earlier[0, k], share
    out[_BANDS] = -math.log(squares + 1e-3)  # Rényi's, of order 2
    out[_BANDS + 1] = math.log(peak_bin / 4)
    out[_BANDS + 2] = peak
    out[_BANDS + 3] = max(persistence, 0.5)
    _describe_peaks(power, earlier[3], total, out[_BANDS + 4 :])


@kernel
def _describe_peaks(power: Floats, steady: Floats, total: float, out: Floats) -> None:
    """Noise has peaks too, but they do not stay; and muscle hides little under 10 Hz."""
    for k in range(BINS):
        steady[k] += 0.25 * (power[k] / total - steady[k])
    best, best_bin = 0.0, 8
    for k in range(8, BINS - 16):
        reach = 3 + k // 10
        flanks = (
            steady[k - reach] + steady[k + reach] + steady[k - reach - 1] + steady[k + reach + 1]
        )
        height = (steady[k - 1] + 2 * steady[k] + steady[k + 1]) / (flanks + 0.004)
        if height > best:
            best, best_bin = height, k
    out[0], out[1] = math.log(best + 0.5), math.log(best_bin / 4)
    best, best_bin, slow = 0.0, 6, 1e-12
    for k in range(6, 40):
        slow += power[k]
        if power[k - 1] + power[k] + power[k + 1] > best:
            best, best_bin = power[k - 1] + power[k] + power[k + 1], k
    out[2], out[3] = min(best / slow, 1.0), math.log(best_bin / 4)


@summing_kernel
def _describe_shape(x: Floats, out: Floats) -> None:
    """The size, moments, evenness and best repeat of x, which loses its mean."""
    centre = size = second = third = fourth = 0.0
    for i in range(WINDOW):
        centre += x[i] / WINDOW
        size += abs(x[i]) / WINDOW
    for i in range(WINDOW):
        x[i] -= centre
        second += x[i] ** 2 / WINDOW
        third += x[i] ** 3 / WINDOW
        fourth += x[i] ** 4 / WINDOW
    second += 1e-12
    quietest = second
    for start in range(0, WINDOW, RATE_HZ // 2):
        quietest = min(quietest, _dot(x[start:], x[start:], RATE_HZ // 2) / (RATE_HZ // 2))
    best, period, fallen = 0.0, RATE_HZ, False
    for lag in range(1, RATE_HZ + 1):
        likeness = _dot(x, x[lag:], WINDOW - lag) / (WINDOW * second)
        fallen |= likeness < 0.0
        if fallen and likeness > best:
            best, period = likeness, lag
    out[0] = math.log(size + 0.3)
    out[1] = math.log(1 + abs(third) / (second * math.sqrt(second)))
    out[2] = math.log(max(fourth / second**2, 1.0))
    out[3] = math.log(quietest / second + 0.01)
    out[4] = best
    out[5] = math.log(period / RATE_HZ)
