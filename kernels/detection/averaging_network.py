"""A small network that encodes each second, averages the codes over time, and reads the averages.

The encoder also gives each second a weight, so it learns which seconds to pass over. The averages
fade with time and are divided by their own weight, so they mean the same from the first seconds on.
"""

import math

from kernels.jit import Floats, kernel, summing_kernel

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
    for row in range(features.shape[0]):
        for i in range(outputs.shape[1]):
            outputs[row, i] = 0.0
        for member in range(members):
            weight = 0.0
            for i in range(codes):
                values[i] = 0.0
            if not math.isnan(features[row, 0]):
                _layer(encoder_in[member], features[row], 0.0, hidden)
                _layer(encoder_out[member], hidden, -math.inf, values)
                weight = 1 / (1 + math.exp(-values[codes]))
            for memory, memory_s in enumerate(MEMORIES_S):
                total, rate = sums[row, member, memory], 1 / memory_s
                for i in range(codes):
                    total[i] += rate * (weight * values[i] - total[i])
                    total[codes + i] += rate * (weight * values[i] ** 2 - total[codes + i])
                total[2 * codes] += rate * (weight - total[2 * codes])
            for memory in range(len(MEMORIES_S)):
                total, summary = sums[row, member, memory], values[memory * (2 * codes + 1) :]
                share = 1 / (total[2 * codes] + LEAST_WEIGHT)
                for i in range(codes):
                    summary[i] = total[i] * share
                    variance = max(total[codes + i] * share - summary[i] ** 2, 0.0)
                    summary[codes + i] = math.sqrt(variance + LEAST_VARIANCE)
                summary[2 * codes] = total[2 * codes]
            _layer(head_in[member], values, 0.0, hidden)
            _layer(head_out[member], hidden, -math.inf, values)
            for i in range(outputs.shape[1]):
                outputs[row, i] += values[i] / members
