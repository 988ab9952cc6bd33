"""A small network that encodes each second, averages the codes over time, and reads the averages.

The encoder also gives each second a weight, so it learns which seconds to pass over. The averages
fade with time and are divided by their own weight, so they mean the same from the first seconds on.
"""

import math

from kernels.jit import Floats, kernel, summing_kernel
from kernels.memory import clear

MEMORIES_S = (4.0, 12.0, 40.0)  # The time constants of the averages.
LEAST_WEIGHT = 1e-3
LEAST_VARIANCE = 1e-2


@summing_kernel
def _layer(weights: Floats, x: Floats, least: float, out: Floats) -> None:
    """A unit's row holds its input weights and then its bias. No output is under `least`."""
    inputs = weights.shape[1] - 1
    for unit in range(weights.shape[0]):
        row = weights[unit]
        total = 0.0
        for i in range(inputs):
            total += row[i] * x[i]
        out[unit] = max(total + row[inputs], least)


@kernel
def _average(codes: Floats, weight: float, rate: float, sums: Floats) -> None:
    """`sums` holds the weighted averages of the codes, then of their squares, then the weight."""
    squares = sums[codes.size :]
    for i in range(codes.size):
        sums[i] += rate * (weight * codes[i] - sums[i])
        squares[i] += rate * (weight * codes[i] ** 2 - squares[i])
    sums[-1] += rate * (weight - sums[-1])


@kernel
def _summarise(sums: Floats, out: Floats) -> None:
    """Write each code's mean, then each one's deviation, then the weight."""
    codes, share = sums.size // 2, 1 / (sums[-1] + LEAST_WEIGHT)
    squares, deviations = sums[codes:], out[codes:]
    for i in range(codes):
        mean = sums[i] * share
        out[i] = mean
        deviations[i] = math.sqrt(max(squares[i] * share - mean**2, 0.0) + LEAST_VARIANCE)
    out[2 * codes] = sums[-1]


@kernel
def advance(
    encoder_in: Floats,
    encoder_out: Floats,
    head_in: Floats,
    head_out: Floats,
    features: Floats,
    sums: Floats,
    scratch: Floats,
    outputs: Floats,
) -> None:
    """Take a second of each row of `features`, and fill that row of `outputs`.

    The four layers are members × units × (inputs + 1), and the members' outputs are averaged.
    `sums` is rows × members × MEMORIES_S × (2 × codes + 1), and zero at first. A row whose first
    feature is NaN adds nothing, but its time passes. `scratch` is 2 × the widest layer.
    """
    members, codes = encoder_out.shape[0], encoder_out.shape[1] - 1
    hidden, values = scratch[0], scratch[1]
    clear(outputs)
    for row in range(len(features)):
        for member in range(members):
            weight = 0.0
            clear(values[:codes])
            if not math.isnan(features[row, 0]):
                _layer(encoder_in[member], features[row], 0.0, hidden)
                _layer(encoder_out[member], hidden, -math.inf, values)
                weight = 1 / (1 + math.exp(-values[codes]))
            for memory, memory_s in enumerate(MEMORIES_S):
                _average(values[:codes], weight, 1 / memory_s, sums[row, member, memory])
            for memory in range(len(MEMORIES_S)):
                _summarise(sums[row, member, memory], values[memory * (2 * codes + 1) :])
            _layer(head_in[member], values, 0.0, hidden)
            _layer(head_out[member], hidden, -math.inf, values)
            for i in range(outputs.shape[1]):
                outputs[row, i] += values[i] / members
