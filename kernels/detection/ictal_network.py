"""The seizure network, one second at a time, for several derivations together.

Every layer is causal and keeps the few frames that the next second needs, so nothing is computed
twice. monitor/study/seizure/network.py is the same network as it is trained.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from kernels.detection.dense import LANES, Singles, dense
from kernels.detection.ictal_inputs import RATE_HZ, RHYTHM, SPECTRUM, SUMMARY, VIEWS, WAVEFORM
from kernels.jit import Floats, Ints, kernel, summing_kernel
from kernels.memory import copy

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
_FIRST_STEP, _KEPT_SAMPLES = FIRST_STRIDE * VIEWS, (FIRST_TAPS - FIRST_STRIDE) * VIEWS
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

# Working space for one derivation: the inputs of the layers that remember nothing, and the outputs.
WORK = np.dtype(
    [
        *((name, np.float32, (LAYERS[name][0],)) for name in ("features", "contrast")),
        ("newest", np.float32, (_HISTORY,)),
        *((name, np.float32, (LAYERS[name][0],)) for name in ("pattern", "change")),
        ("change_output", np.float32, (WIDE,)),
    ]
)


@kernel
def advance(
    inputs: Singles,
    contrasts: Singles,
    seconds: Ints,
    weights: Any,
    memories: NDArray[np.void],
    work: NDArray[np.void],
    log_odds: Floats,
) -> None:
    """Add to `log_odds` those of a seizure from the pattern alone, and with the change as well.

    `weights` is one record of WEIGHTS. The others have a row for each derivation: `memories` a
    MEMORY, `work` a WORK, and `seconds` the number of calls so far. Each layer takes all the
    derivations in turn, while its weights are in the processor's cache.
    """
    for row in range(work.size):
        copy(inputs[row], memories[row]["input_1"][_KEPT_SAMPLES:])
        copy(inputs[row, WAVEFORM + SPECTRUM :], work[row]["features"][WIDE:])
        copy(contrasts[row], work[row]["contrast"][WIDE:])
    second, third, fourth = memories["input_2"], memories["input_3"], memories["input_4"]
    kept, step = _KEPT * WIDE, STRIDE * WIDE
    dense(memories["input_1"], _FIRST_STEP, weights["convolution_1"], 0.0, second[:, kept:])
    dense(second, step, weights["convolution_2"], 0.0, third[:, kept:])
    dense(third, step, weights["convolution_3"], 0.0, fourth[:, kept:])
    dense(fourth, step, weights["convolution_4"], 0.0, work["features"][:, :WIDE])
    dense(work["features"], 0, weights["features"], 0.0, work["contrast"][:, :WIDE])
    dense(work["contrast"], 0, weights["contrast"], 0.0, work["newest"][:, WIDE:])
    for row in range(work.size):
        _remember(work[row], seconds[row] % _OLDEST_S, memories[row])
    dense(work["pattern"], 0, weights["pattern"], 0.0, work["change"][:, :WIDE])
    dense(work["change"], 0, weights["change"], 0.0, work["change_output"])
    for row in range(work.size):
        pattern = _output(weights["pattern_output"], work[row]["change"])
        log_odds[row, 0] += pattern
        log_odds[row, 1] += pattern + _output(weights["change_output"], work[row]["change_output"])


@kernel
def _remember(work: Any, slot: int, memory: Any) -> None:
    """Keep what the next second needs, and give the last two layers the mean of each period."""
    copy(memory["input_1"][WAVEFORM:], memory["input_1"][:_KEPT_SAMPLES])
    copy(memory["input_2"][_FRAMES * WIDE :], memory["input_2"][: _KEPT * WIDE])
    copy(memory["input_3"][_FRAMES // 2 * WIDE :], memory["input_3"][: _KEPT * WIDE])
    copy(memory["input_4"][_FRAMES // 4 * WIDE :], memory["input_4"][: _KEPT * WIDE])
    newest, history, sums = work["newest"], memory["history"], memory["sums"]
    copy(work["contrast"], newest[:WIDE])
    for period in range(_PERIODS):
        # Each period gains the second that reaches its age, and loses the one that leaves it.
        entering = history[slot - PERIODS_S[period]] if period else newest
        leaving = history[slot - PERIODS_S[period + 1]]
        for i in range(_HISTORY):
            sums[period, i] += np.float64(entering[i]) - np.float64(leaving[i])
        share = 1 / (PERIODS_S[period + 1] - PERIODS_S[period])
        for i in range(WIDE):
            work["pattern"][period * WIDE + i] = share * sums[period, i]
        for i in range(NARROW):
            work["change"][WIDE + period * NARROW + i] = share * sums[period, WIDE + i]
    copy(newest, history[slot])


@summing_kernel
def _output(weights: Singles, x: Singles) -> float:
    total = weights[WIDE, 0]
    for i in range(WIDE):
        total += weights[i, 0] * x[i]
    return float(total)
