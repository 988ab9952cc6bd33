"""Narrow lines from pumps, warmers and drills: find them, and subtract them.

A machine keeps its phase and its size from one window to the next, and a brain rhythm does not.
So each bin of the spectrum that stands out gathers evidence while its phase advances as predicted.
Everything here is at 128 Hz, with Hann windows of 2 s, and so with bins of 0.5 Hz.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kernels.dsp.fourier import real_transform
from kernels.jit import Floats, kernel
from kernels.memory import copy

RATE_HZ = 128
BINS_PER_HZ = 2
BINS = 50 * BINS_PER_HZ
WINDOW = BINS_PER_HZ * RATE_HZ
FIRST_BIN, LAST_BIN = 9, 94  # Slower rhythms are left alone, as they may be seizures.
_POWER_PER_BIN = 16 / (3 * WINDOW**2)  # With this factor, the bins sum to the mean square.

PROMINENCE = 3.0  # The least power of a line, as a multiple of that 1.5-2 Hz to either side.
CHANCE_AGREEMENT = 0.7  # Agreement with the prediction, from -1 to 1, counts only beyond this.
LARGEST_LOSS = 0.4  # The most evidence that a line can lose in a second, as under a blink.
SHEER_PROMINENCE = 12.0  # Above the alpha band, so sharp a peak is a line even if it wavers.
SHEER_GAIN = 0.15
MOST_EVIDENCE = 3.0
EVIDENCE_NEEDED = 1.0
EVIDENCE_NEEDED_IN_ALPHA = 2.0  # An alpha rhythm can keep its phase for a few seconds.
ALPHA_BINS = (14, 26)

# Lines this large, and this many times the power of the rest, are the signal: a calibration, say.
OVERWHELMING_UV = 12.0
OVERWHELMING_RATIO = 30.0

BIN_STATE = np.dtype(
    [
        ("last", np.complex128),  # The bin's value a second ago.
        ("before_last", np.complex128),
        ("turn_1_s", np.complex128),  # The recent advance of its phase over 1 s.
        ("turn_2_s", np.complex128),
        ("power", np.float64),  # The mean of the last few seconds.
        ("evidence", np.float64),
        ("is_line", np.bool_),
    ],
    align=True,
)


@kernel
def _power(value: complex) -> float:
    return value.real**2 + value.imag**2


@kernel
def _track(real: Floats, imag: Floats, bins: NDArray[Any]) -> None:
    for k in range(FIRST_BIN - 4, LAST_BIN + 5):
        bins[k]["power"] += 0.3 * (real[k] ** 2 + imag[k] ** 2 - bins[k]["power"])
    for k in range(FIRST_BIN, LAST_BIN + 1):
        own, value = bins[k], complex(real[k], imag[k])
        beside = bins[k - 4]["power"] + bins[k - 3]["power"]
        beside += bins[k + 3]["power"] + bins[k + 4]["power"]
        gain = -LARGEST_LOSS
        if own["is_line"] or own["power"] > PROMINENCE * beside / 4:
            # Windows 2 s apart share no sample. This is 1 in size only if they are equally large.
            both = _power(value) + _power(own["before_last"]) + 1e-300
            turn = value * own["before_last"].conjugate() * (2 / both)
            predicted = own["turn_2_s"] * (1 / math.sqrt(_power(own["turn_2_s"]) + 1e-300))
            gain = max((turn * predicted.conjugate()).real - CHANCE_AGREEMENT, gain)
            sheer = min(own["power"], 2 * _power(value)) > SHEER_PROMINENCE * beside / 4
            if sheer and k > ALPHA_BINS[1]:
                gain = max(gain, SHEER_GAIN)
            own["turn_2_s"] = 0.5 * (own["turn_2_s"] + turn)
            both = _power(value) + _power(own["last"]) + 1e-300
            own["turn_1_s"] = 0.5 * own["turn_1_s"] + value * own["last"].conjugate() * (1 / both)
        own["evidence"] = min(max(own["evidence"] + gain, 0.0), MOST_EVIDENCE)
        needed = (
            EVIDENCE_NEEDED_IN_ALPHA if ALPHA_BINS[0] <= k <= ALPHA_BINS[1] else EVIDENCE_NEEDED
        )
        own["is_line"] = own["evidence"] > (0.0 if own["is_line"] else needed)
        own["before_last"], own["last"] = own["last"], value


@kernel
def _subtract(bins: NDArray[Any], x: Floats) -> float:
    """Take every line out of x, the second half of the window, and give their power."""
    total = 0.0
    for k in range(FIRST_BIN, LAST_BIN + 1):
        own = bins[k]
        if not (own["is_line"] and bins[k - 1]["power"] < own["power"] >= bins[k + 1]["power"]):
            continue
        sign = -1.0 if k & 1 else 1.0  # This moves the phase to the middle of the window.
        beyond = math.atan2(sign * own["turn_1_s"].imag, sign * own["turn_1_s"].real) / math.pi
        beyond = min(max(beyond, -0.7), 0.7) + 1e-9  # The line's place past the bin, in bins.
        response = math.sin(math.pi * beyond) / (math.pi * beyond * (1 - beyond**2))
        wave = own["last"] * (sign * 4 / (WINDOW * response))
        angle = 2 * math.pi * (k + beyond) / WINDOW
        step = complex(math.cos(angle), math.sin(angle))
        total += _power(wave) / 2
        for i in range(x.size):
            x[i] -= wave.real
            wave *= step
    return total


@kernel
def _fill_spectrum(real: Floats, imag: Floats, spectrum: Floats) -> float:
    """Give the power where lines are looked for."""
    total = 0.0
    for k in range(BINS):
        spectrum[k] = _POWER_PER_BIN * (real[k] ** 2 + imag[k] ** 2)
        total += spectrum[k] if k >= FIRST_BIN else 0.0
    return total


@kernel
def remove_lines(
    measured: Floats,
    eeg: Floats,
    bins: NDArray[Any],
    taper: Floats,
    plan: Floats,
    scratch: Floats,
    spectrum: Floats,
) -> float:
    """Fill the last second of `eeg` with that of `measured`, less its lines, and give their RMS.

    Both are one channel's last 2 s. `spectrum` receives the power in each of the BINS of `eeg`.
    Overwhelming lines are left in, and their RMS is given as infinite. `scratch` holds 2 × BINS.
    """
    real, imag, newest = scratch[:BINS], scratch[BINS : 2 * BINS], eeg[RATE_HZ:]
    changed_before = eeg[RATE_HZ - 1] != measured[RATE_HZ - 1]
    copy(measured[RATE_HZ:], newest)
    real_transform(measured, taper, plan, real, imag)
    if math.isnan(_fill_spectrum(real, imag, spectrum)):
        return 0.0
    _track(real, imag, bins)
    line_power = _subtract(bins, newest)
    if line_power > OVERWHELMING_UV**2:
        rest = 0.0
        for k in range(FIRST_BIN, LAST_BIN + 1):
            near_line = False
            for other in range(k - 2, k + 3):
                near_line |= bins[other]["is_line"]
            rest += 0.0 if near_line else spectrum[k]
        if line_power > OVERWHELMING_RATIO * rest:
            copy(measured[RATE_HZ:], newest)
            return math.inf
    if line_power or changed_before:
        real_transform(eeg, taper, plan, real, imag)
        _fill_spectrum(real, imag, spectrum)
    return math.sqrt(line_power)
