"""The seizure network, one second of one derivation at a time.

Every layer is causal and keeps the few frames that the next second needs, so nothing is computed
twice. monitor/study/seizure/network.py is the same network as it is trained.
"""

import numpy as np
from numpy.typing import NDArray

from kernels.detection.dense import LANES, Singles, Step, copy, dense
from kernels.detection.ictal_inputs import RATE_HZ, RHYTHM, SPECTRUM, SUMMARY, VIEWS, WAVEFORM
from kernels.jit import Floats, summing_kernel

# The first convolution takes the waveform to 8 frames a second, and each other one halves that.
FIRST_TAPS, FIRST_STRIDE = 24, 8
TAPS, STRIDE = 4, 2
NARROW, WIDE = LANES, 2 * LANES
PERIODS_S = (0, 2, 6, 12, 24)  # Features are averaged between these ages, to show their evolution.
_PERIODS, _OLDEST_S = len(PERIODS_S) - 1, PERIODS_S[-1]
# The summary less the background's, how much the background's level varies, and 1 if there is one.
# The spectrum itself is no input: from it, networks learnt patients instead of seizures.
CONTRAST = SUMMARY + 2

# The inputs and outputs of each layer.
LAYERS = {
    "convolution_1": (FIRST_TAPS * VIEWS, WIDE),
    "convolution_2": (TAPS * WIDE, WIDE),
    "convolution_3": (TAPS * WIDE, WIDE),
    "convolution_4": (TAPS * WIDE, WIDE),
    "features": (WIDE + RHYTHM, WIDE),
    "contrast": (WIDE + CONTRAST, NARROW),
    "pattern": (_PERIODS * WIDE, WIDE),
    "change": (WIDE + _PERIODS * NARROW, WIDE),
    "pattern_output": (WIDE, 1),
    "change_output": (WIDE, 1),
}
# One network. The last row of each layer holds its biases.
WEIGHTS = np.dtype([(name, np.float32, (n + 1, width)) for name, (n, width) in LAYERS.items()])

_FRAMES, _KEPT = RATE_HZ // FIRST_STRIDE, TAPS - STRIDE
_KEPT_SAMPLES = (FIRST_TAPS - FIRST_STRIDE) * VIEWS
_HISTORY = WIDE + NARROW

# What one network remembers of one derivation. It starts as zeros. Each convolution's input is
# the frames kept from the second before, and then this second's.
MEMORY = np.dtype(
    [
        ("input_1", np.float32, (_KEPT_SAMPLES + WAVEFORM,)),
        ("input_2", np.float32, ((_KEPT + _FRAMES) * WIDE,)),
        ("input_3", np.float32, ((_KEPT + _FRAMES // 2) * WIDE,)),
        ("input_4", np.float32, ((_KEPT + _FRAMES // 4) * WIDE,)),
        ("history", np.float32, (_OLDEST_S, _HISTORY)),  # Each second's features and contrast.
        ("sums", np.float64, (_PERIODS, _HISTORY)),  # In double precision, so they do not drift.
    ]
)
_HALF = max(n for n, _ in LAYERS.values())
WORK = 2 * _HALF


@summing_kernel
def advance(
    inputs: Singles,
    contrast: Singles,
    second: int,
    weights: NDArray[np.void],
    memory: NDArray[np.void],
    work: Singles,
) -> tuple[float, float]:
    """Give the log odds of a seizure from the pattern alone, and with the change from background.

    `second` counts the calls. `weights` is one record of WEIGHTS, and `memory` one of MEMORY.
    """
    one, other = work[:_HALF], work[_HALF:WORK]
    kept = _KEPT * WIDE
    copy(inputs, memory["input_1"][_KEPT_SAMPLES:])
    step = np.int64(FIRST_STRIDE * VIEWS)
    _convolve(memory["input_1"], step, weights["convolution_1"], memory["input_2"][kept:])
    step = np.int64(STRIDE * WIDE)
    _convolve(memory["input_2"], step, weights["convolution_2"], memory["input_3"][kept:])
    _convolve(memory["input_3"], step, weights["convolution_3"], memory["input_4"][kept:])
    _convolve(memory["input_4"], step, weights["convolution_4"], one[:WIDE])

    copy(inputs[WAVEFORM + SPECTRUM :], one[WIDE : WIDE + RHYTHM])
    dense(one, step, weights["features"], 0.0, other[:WIDE])
    copy(other, one[:WIDE])
    copy(contrast, one[WIDE : WIDE + CONTRAST])
    dense(one, step, weights["contrast"], 0.0, other[WIDE:_HISTORY])

    sums = memory["sums"]
    _update_sums(other, second % _OLDEST_S, memory["history"], sums)
    for period in range(_PERIODS):
        share = 1 / (PERIODS_S[period + 1] - PERIODS_S[period])
        for i in range(WIDE):
            one[period * WIDE + i] = share * sums[period, i]
        for i in range(NARROW):
            other[WIDE + period * NARROW + i] = share * sums[period, WIDE + i]
    dense(one, step, weights["pattern"], 0.0, other[:WIDE])
    dense(other, step, weights["change"], 0.0, one[:WIDE])
    pattern, change = weights["pattern_output"][WIDE, 0], weights["change_output"][WIDE, 0]
    for i in range(WIDE):
        pattern += weights["pattern_output"][i, 0] * other[i]
        change += weights["change_output"][i, 0] * one[i]
    return float(pattern), float(pattern + change)


@summing_kernel
def _convolve(frames: Singles, step: Step, weights: Singles, out: Singles) -> None:
    dense(frames, step, weights, 0.0, out)
    kept = weights.shape[0] - 1 - step
    copy(frames[frames.size - kept :], frames[:kept])


@summing_kernel
def _update_sums(newest: Singles, slot: int, history: Singles, sums: Floats) -> None:
    """Each period gains the second that reaches its age, and loses the one that leaves it."""
    for period in range(_PERIODS):
        entering = history[slot - PERIODS_S[period]] if period else newest
        leaving = history[slot - PERIODS_S[period + 1]]
        for i in range(_HISTORY):
            sums[period, i] += np.float64(entering[i]) - np.float64(leaving[i])
    copy(newest, history[slot])
