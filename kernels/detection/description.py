"""Each channel's latest second in numbers: sizes for the rules, and features for the networks."""

import math
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kernels.dsp.bands import spectral_edge
from kernels.dsp.filters import filter_rows
from kernels.dsp.lines import BINS_PER_HZ, LAST_BIN, RATE_HZ, remove_lines
from kernels.dsp.moments import mean_square
from kernels.dsp.ranks import push, quantile
from kernels.jit import Floats, kernel, summing_kernel
from kernels.memory import copy

EDGES_HZ = (0.5, 1.5, 2.5, 4, 5.5, *range(7, 13), 13.5, 15, 17, 19, 21, 23.5, *range(26, 48, 3))
BANDS = len(EDGES_HZ) - 1
_EDGES = np.array([round(BINS_PER_HZ * hz) for hz in EDGES_HZ])
_FLOOR_BINS = (32 * BINS_PER_HZ, 46 * BINS_PER_HZ)  # An anaesthetised brain has little here.
_FIRST_PEAK_BIN = 12 * BINS_PER_HZ
_EDGE_BIN = 30 * BINS_PER_HZ
_LEAST_DENSITY = 1e-3  # µV²/Hz. What lies under it tells of the amplifier's filters only.
DEAD_UV = 0.38  # Above 4.5 Hz, an electrode on a patient gives more than this.
FLOOR_S = 30
FLOOR_QUANTILE = 0.25

# All are common logarithms. Powers are relative to the level, which is the mean of
# the bands, so only the level depends on the gain. "Upper" is from 4.5 Hz and "fast" from 30 Hz.
FEATURES = (
    *(f"{low:g}-{high:g} Hz" for low, high in pairwise(EDGES_HZ)),
    "level",
    "noise floor",
    "narrowest peak",
    "crest factor",
    "loudest upper eighth",
    "quietest upper eighth",
    "upper kurtosis",
    "loudest fast eighth",
    "quietest fast eighth",
    "fast kurtosis",
    "total power",
    "median frequency",
    "spectral edge",
)

# Every size is an RMS, except the peak.
SIZES = np.dtype(
    [
        ("whole_uv", np.float64),
        ("upper_uv", np.float64),
        ("fast_uv", np.float64),
        ("quietest_fast_uv", np.float64),  # That of the quietest eighth of the second.
        ("peak_uv", np.float64),
        ("peak_width", np.float64),  # The share of the second spent beyond half of the peak.
        ("line_uv", np.float64),  # Infinite if the lines overwhelm the rest.
        ("floor_density", np.float64),  # The noise floor in µV²/Hz, taken to be white.
    ]
)


@kernel
def _peak(x: Floats) -> tuple[float, float]:
    low = high = x[0]
    for i in range(x.size):
        low, high = min(low, x[i]), max(high, x[i])
    peak = high if high > -low else low
    wide = 0
    for i in range(x.size):
        wide += x[i] * peak > peak * peak / 2
    return abs(peak), wide / x.size


@summing_kernel
def _unevenness(x: Floats, out: Floats) -> tuple[float, float]:
    """Write three features of how the power varies. Give the RMS, and the quietest eighth's."""
    eighth = x.size // 8
    quietest, loudest, power, fourth = math.inf, 0.0, 1e-12, 1e-24
    for start in range(0, x.size, eighth):
        part = mean_square(x[start : start + eighth])
        quietest, loudest = min(quietest, part), max(loudest, part)
        power += part / 8
    for i in range(x.size):
        fourth += (x[i] * x[i]) * (x[i] * x[i])
    out[0] = math.log10(loudest / power + 1e-3)
    out[1] = math.log10(quietest / power + 1e-3)
    out[2] = math.log10(fourth / (x.size * power * power))
    return math.sqrt(power), math.sqrt(quietest)


@kernel
def _density(spectrum: Floats, start: int, stop: int) -> float:
    total = 0.0
    for k in range(start, stop):
        total += spectrum[k]
    return total * BINS_PER_HZ / (stop - start)


@kernel
def _spectral_features(spectrum: Floats, floor_density: float, out: Floats) -> None:
    level = 0.0
    for band in range(BANDS):
        out[band] = math.log10(_density(spectrum, _EDGES[band], _EDGES[band + 1]) + _LEAST_DENSITY)
        level += out[band] / BANDS
    for band in range(BANDS):
        out[band] -= level
    prominence = 1.0
    for k in range(_FIRST_PEAK_BIN, LAST_BIN - 4):
        beside = _LEAST_DENSITY
        for distance in range(2, 6):
            beside += spectrum[k - distance] + spectrum[k + distance]
        prominence = max(prominence, 8 * spectrum[k] / beside)
    out[BANDS] = level
    out[BANDS + 1] = math.log10(floor_density + _LEAST_DENSITY) - level
    out[BANDS + 2] = math.log10(prominence)
    total = _density(spectrum, 1, _EDGE_BIN)
    out[out.size - 3] = math.log10(total + _LEAST_DENSITY) - level
    out[out.size - 2] = math.log10(spectral_edge(spectrum, 1.0, float(_EDGE_BIN), 0.5))
    out[out.size - 1] = math.log10(spectral_edge(spectrum, 1.0, float(_EDGE_BIN), 0.95))


@kernel
def describe_second(
    measured: Floats,
    eeg: Floats,
    bins: NDArray[Any],
    taper: Floats,
    plan: Floats,
    sections: Floats,
    states: Floats,
    floors: Floats,
    scratch: Floats,
    filtered: Floats,
    sizes: NDArray[Any],
    features: Floats,
) -> None:
    """Add the last second of `measured` to `eeg` without its lines, and describe it.

    Both hold 2 s. `sections` and `states` hold the upper filter and then the fast one. `floors` is
    FLOOR_S wide, and NaN at first. `scratch` is 2 × WINDOW, and `filtered` is scratch for a second.
    It has a row for each channel, as `bins`, `floors` and the results have. The first feature is
    NaN, so that the networks pass over the second, unless the last 2 s are whole and the last one
    is not dead.
    """
    for channel in range(len(eeg)):
        history, size, out = eeg[channel], sizes[channel], features[channel]
        x, spectrum = history[RATE_HZ:], scratch[1]
        copy(x, history[:RATE_HZ])
        size["line_uv"] = remove_lines(
            measured[channel], history, bins[channel], taper, plan, scratch[0], spectrum
        )
        push(floors[channel], _density(spectrum, *_FLOOR_BINS))
        size["floor_density"] = quantile(floors[channel], FLOOR_QUANTILE, scratch[0])
        _spectral_features(spectrum, size["floor_density"], out)
        size["whole_uv"] = math.sqrt(mean_square(x))
        size["peak_uv"], size["peak_width"] = _peak(x)
        out[BANDS + 3] = math.log10((size["peak_uv"] + 1e-9) / (size["whole_uv"] + 1e-9))

    filter_rows(sections[0], states[0], eeg[:, RATE_HZ:], filtered[:, :RATE_HZ])
    for channel in range(len(eeg)):
        size, out = sizes[channel], features[channel]
        size["upper_uv"], _ = _unevenness(filtered[channel], out[BANDS + 4 :])
        if size["upper_uv"] < DEAD_UV:
            out[0] = math.nan

    filter_rows(sections[1], states[1], eeg[:, RATE_HZ:], filtered[:, :RATE_HZ])
    for channel in range(len(eeg)):
        size, out = sizes[channel], features[channel]
        size["fast_uv"], size["quietest_fast_uv"] = _unevenness(filtered[channel], out[BANDS + 7 :])
