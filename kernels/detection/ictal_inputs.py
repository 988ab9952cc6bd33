"""What the seizure network is given of each second of a derivation: its waveform and a summary.

Neither holds anything above about 25 Hz. Amplifiers and archives differ most up there, and a
network would learn the source instead of the seizure.
"""

import math

import numpy as np

from kernels.detection.dense import LANES, Singles, correlate, dense
from kernels.jit import kernel, summing_kernel
from kernels.memory import copy

RATE_HZ = 64  # Half of the engine's rate.
_TAPS = 24
_WINDOW = 2 * RATE_HZ

VIEWS = 2  # The waveform is given against a fixed scale, and against its own size.
_SCALE_UV = 40.0
_SMALLEST_UV = 1.0  # Less than this is the amplifier's noise, and is not magnified.

# The spectrum has bins of 0.5 Hz from 0.5 to 24 Hz, which are joined into bands above 11 Hz.
_BINS = 48
_BAND_EDGES = np.array([*range(22), 22, 24, 26, 28, 30, 33, 36, 40, 44, _BINS])
SPECTRUM = len(_BAND_EDGES)  # The bands' log powers about their mean, and then that mean.
_FLOOR_UV2 = 0.05

# Rhythm is the height of the autocorrelation's peak in each range of periods, given in samples,
# and then its drift, which is positive while the rhythm slows. It is taken of the waveform, and
# again of its steepness, in which spikes stand out. A period of 26 is 2.5 Hz.
_PERIOD_EDGES = np.array([3, 5, 7, 10, 14, 19, 26, 40, 96])
_PERIODS, _LAGS = len(_PERIOD_EDGES) - 1, 96
_RHYTHM_KEPT = 0.7  # The share of the autocorrelation that is carried to the next second.

WAVEFORM = RATE_HZ * VIEWS
RHYTHM = 2 * (_PERIODS + 1)
SUMMARY = SPECTRUM + RHYTHM
LEVEL = SPECTRUM - 1  # The place in the summary of the mean log power.
INPUTS = WAVEFORM + SUMMARY

# What is remembered of a derivation, which starts as zeros: where each part of it begins.
_FILTERED = _TAPS + 2 * RATE_HZ
_RHYTHMS = _FILTERED + _WINDOW
_ONE_RHYTHM = RATE_HZ + 2 * _LAGS
MEMORY = _RHYTHMS + 2 * _ONE_RHYTHM
WORK = 2 * _BINS


def _low_pass() -> Singles:
    """A layer that filters at 25 Hz with a windowed sinc, and keeps every other sample."""
    taps = np.sinc((np.arange(_TAPS) - (_TAPS - 1) / 2) * 25 / RATE_HZ) * np.hamming(_TAPS)
    weights = np.zeros((2 * LANES + _TAPS + 1, LANES), np.float32)
    for output in range(LANES):
        weights[2 * output + 2 : 2 * output + 2 + _TAPS, output] = taps / taps.sum()
    return weights


def _fourier() -> Singles:
    """A layer that gives each bin's cosine and sine, tilted to undo the EEG's usual slope."""
    bins, times = np.arange(1, _BINS + 1), np.arange(_WINDOW)[:, None] + 0.5
    taper = np.sin(np.pi * times / _WINDOW) * np.sqrt(bins / 8) * 2 / _WINDOW
    angles = 2 * np.pi * times * bins / _WINDOW
    waves = np.hstack([taper * np.cos(angles), taper * np.sin(angles)])
    return np.vstack([waves, np.zeros(2 * _BINS)]).astype(np.float32)


LOW_PASS, FOURIER = _low_pass(), _fourier()


@kernel
def describe(
    eeg: Singles, low_pass: Singles, fourier: Singles, memory: Singles, work: Singles, out: Singles
) -> None:
    """Describe the next second of some derivations. Each has a row in `eeg` of 128 samples in µV.

    Each has a row of MEMORY, and one of WORK. Its row of `out` receives INPUTS: the waveform, the
    spectrum, and then the rhythm.
    """
    for row in range(len(memory)):
        own = memory[row]
        copy(own[2 * RATE_HZ :], own[:_TAPS])
        copy(eeg[row], own[_TAPS:_FILTERED])
        copy(own[_FILTERED + RATE_HZ :], own[_FILTERED : _FILTERED + RATE_HZ])
    window = memory[:, _FILTERED:_RHYTHMS]
    dense(memory[:, :_FILTERED], 2 * LANES, low_pass, -math.inf, window[:, RATE_HZ:])
    dense(window, 0, fourier, -math.inf, work[: len(memory), :WORK])
    for row in range(len(memory)):
        _spectrum(work[row], out[row, WAVEFORM:])
        _waveform_and_rhythm(memory[row], work[row], out[row])


@summing_kernel
def _waveform_and_rhythm(memory: Singles, work: Singles, out: Singles) -> None:
    window = memory[_FILTERED:_RHYTHMS]
    total_uv = np.float32(0)
    for i in range(_WINDOW):
        total_uv += abs(window[i])
    fixed = np.float32(1 / _SCALE_UV)
    own = np.float32(1 / (total_uv / _WINDOW + _SMALLEST_UV))
    wave, steepness = memory[_RHYTHMS : _RHYTHMS + _ONE_RHYTHM], memory[_RHYTHMS + _ONE_RHYTHM :]
    mean = np.float32(0)
    for i in range(RATE_HZ):
        x, before = window[RATE_HZ + i], window[RATE_HZ + i - 1]
        # These are linear near zero and a square root far from it, so that no artefact swamps
        # the network.
        out[VIEWS * i] = x * fixed / np.sqrt(np.float32(1) + abs(x) * fixed)
        out[VIEWS * i + 1] = x * own / np.sqrt(np.float32(1) + abs(x) * own)
        wave[_LAGS + i] = (x - np.float32(0.7) * before) * own
        steepness[_LAGS + i] = abs(x - before) * own
        mean += steepness[_LAGS + i] * np.float32(1 / RATE_HZ)
    for i in range(RATE_HZ):
        steepness[_LAGS + i] -= mean
    _rhythm(wave, work, out[WAVEFORM + SPECTRUM :])
    _rhythm(steepness, work, out[WAVEFORM + SPECTRUM + RHYTHM // 2 :])


@summing_kernel
def _spectrum(parts: Singles, out: Singles) -> None:
    level = np.float32(0)
    for band in range(SPECTRUM - 1):
        power = np.float32(0)
        for k in range(_BAND_EDGES[band], _BAND_EDGES[band + 1]):
            power += parts[k] * parts[k] + parts[_BINS + k] * parts[_BINS + k]
        power = np.float32(power / (_BAND_EDGES[band + 1] - _BAND_EDGES[band]) + _FLOOR_UV2)
        out[band] = np.log(power) * np.float32(0.5)
        level += out[band] * np.float32(1 / (SPECTRUM - 1))
    for band in range(SPECTRUM - 1):
        out[band] -= level
    out[SPECTRUM - 1] = 2 * (level - 1)


@summing_kernel
def _rhythm(memory: Singles, work: Singles, out: Singles) -> None:
    """`memory` holds _LAGS earlier samples, this second's, and then the autocorrelation.

    The autocorrelation runs backwards, from the longest lag to none.
    """
    newest, running = work[:_LAGS], memory[_LAGS + RATE_HZ :]
    correlate(memory[_LAGS : _LAGS + RATE_HZ], memory[1:], newest)
    copy(memory[RATE_HZ:], memory[:_LAGS])
    # Peaks that have moved to longer lags lie on the slopes of the earlier ones.
    drift, slopes = np.float32(0), np.float32(1e-3)
    for i in range(_LAGS - 2):
        slope = running[i + 2] - running[i]
        drift += newest[i + 1] * slope
        slopes += slope * slope
    out[_PERIODS] = 1.5 * drift / np.sqrt(slopes) / (newest[_LAGS - 1] + 0.1)
    for i in range(_LAGS):
        running[i] = np.float32(_RHYTHM_KEPT) * running[i] + newest[i]
    trough, scale = min(running[_LAGS - 2], running[_LAGS - 3]), 1 / (running[_LAGS - 1] + 0.1)
    for period in range(_PERIODS):
        height = np.float32(0)
        for lag in range(_PERIOD_EDGES[period], _PERIOD_EDGES[period + 1]):
            value = running[np.uint64(_LAGS - 1 - lag)]
            trough = value if value < trough else trough
            height = value - trough if value - trough > height else height
        out[period] = 3 * min(height * scale, 2) - 1


def described(eeg: Singles) -> Singles:
    """Rows × seconds × INPUTS for `eeg`, which is rows × samples, from a fresh start."""
    seconds = np.asarray(eeg, np.float32).reshape(len(eeg), -1, 2 * RATE_HZ).swapaxes(0, 1).copy()
    out = np.empty((*seconds.shape[:2], INPUTS), np.float32)
    memory, work = (np.zeros((len(eeg), size), np.float32) for size in (MEMORY, WORK))
    _describe_all(seconds, LOW_PASS, FOURIER, memory, work, out)
    return out.swapaxes(0, 1).copy()


@kernel
def _describe_all(
    eeg: Singles, low_pass: Singles, fourier: Singles, memory: Singles, work: Singles, out: Singles
) -> None:
    for second in range(len(eeg)):
        describe(eeg[second], low_pass, fourier, memory, work, out[second])
