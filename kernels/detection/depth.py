"""The depth model's inputs, and the small networks that weigh them."""

import math

from kernels.dsp.bands import band_decibels
from kernels.dsp.moments import deviation, mean
from kernels.dsp.ranks import push, sort_present
from kernels.entropy.ordinal import Counts, permutation_entropy_of
from kernels.jit import Floats, kernel, summing_kernel

PATTERNS = ((4, 1), (4, 2), (3, 4))  # length and lag, in samples, of each permutation entropy


@kernel
def add_second(
    spectrum: Floats, x: Floats, edges: Floats, work: Counts, scratch: Floats, history: Floats
) -> None:
    """Push a second's band powers in dB, then its entropies, each onto its row of `history`."""
    bands = edges.size - 1
    band_decibels(spectrum, edges, scratch)
    for band in range(bands):
        push(history[band], scratch[band])
    for row, (m, lag) in enumerate(PATTERNS):
        push(history[bands + row], permutation_entropy_of(x, m, lag, 1.0, work))


@kernel
def summarise(history: Floats, seconds: int, scratch: Floats, out: Floats) -> None:
    """Each row's mean over the middle half of its last values, then each row's deviation.

    Band powers are given relative to their own mean, so that no feature depends on the gain.
    """
    rows = history.shape[0]
    for row in range(rows):
        recent = history[row, history.shape[1] - seconds :]
        count = sort_present(recent, scratch)
        out[row] = mean(scratch[count // 4 : count - count // 4])
        out[rows + row] = deviation(recent)
    bands = rows - len(PATTERNS)
    level = mean(out[:bands])
    for band in range(bands):
        out[band] -= level


@summing_kernel
def network(weights: Floats, features: Floats) -> float:
    """One hidden layer. A unit's row holds its input weights, its bias and its output weight."""
    total = 0.0
    for unit in range(weights.shape[0]):
        drive = weights[unit, features.size]
        for i in range(features.size):
            drive += weights[unit, i] * features[i]
        total += weights[unit, features.size + 1] * (1 - 2 / (1 + math.exp(2 * drive)))  # tanh
    return total
