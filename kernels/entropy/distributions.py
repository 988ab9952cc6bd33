"""Entropies of a distribution given as weights: a spectrum, or energies by band."""

import math

from kernels.jit import Floats, kernel


@kernel
def renyi_of_weights(weights: Floats, order: float) -> float:
    """Rényi entropy in nats; order 1 is Shannon's. NaN unless the weights have a positive sum."""
    total = 0.0
    for weight in weights:
        total += weight
    if not 0.0 < total < math.inf:
        return math.nan
    result = 0.0
    for weight in weights:
        share = weight / total
        if share > 0.0:
            result += -share * math.log(share) if order == 1.0 else share**order
    return max(0.0, result if order == 1.0 else math.log(result) / (1.0 - order))


@kernel
def tsallis_of_renyi(renyi_nats: float, order: float, states: int) -> float:
    """The Tsallis entropy, as a share of its maximum, from the Rényi entropy of the same order."""
    if order == 1.0:
        return renyi_nats / math.log(states)
    return math.expm1((1.0 - order) * renyi_nats) / math.expm1((1.0 - order) * math.log(states))
