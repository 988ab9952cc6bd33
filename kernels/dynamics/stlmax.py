"""The short-term largest Lyapunov exponent, STLmax.

Wolf's algorithm with periodic renormalisation, as Gao and Hu (2013) describe it in their section
2.3. It is positive for noise as well, so it is no evidence of chaos.
"""

import math

from kernels.dsp.moments import varies
from kernels.jit import Floats, kernel

# A new neighbour should lie in about the same direction from the trajectory as the old one.
_MIN_COSINE = 0.8


@kernel
def stlmax_of(x: Floats, m: int, lag: int, evolve: int, work: Floats) -> float:
    """Mean divergence in nats per sample, renormalised every `evolve` samples; NaN if undefined.

    Neighbours are at least m × lag samples away in time. `work` has shape (2, x.size).
    """
    usable = x.size - (m - 1) * lag - evolve
    if usable < 1 or not varies(x):
        return math.nan
    squares, along = work[0], work[1]
    total, steps, other, spacing = 0.0, 0, -1, 0.0
    for centre in range(0, usable, evolve):
        for j in range(usable):
            squares[j] = along[j] = 0.0
        for offset in range(0, m * lag, lag):
            shifted, own = x[offset:], x[centre + offset]
            heading = x[other + offset] - own if other >= 0 else 0.0
            for j in range(usable):
                squares[j] += (shifted[j] - own) ** 2
                along[j] += (shifted[j] - own) * heading
        nearest = aligned = -1
        least = least_aligned = math.inf
        for j in range(usable):
            if 0.0 < squares[j] < least_aligned and abs(j - centre) >= m * lag:
                if squares[j] < least:
                    nearest, least = j, squares[j]
                if along[j] > 0.0 and along[j] ** 2 >= _MIN_COSINE**2 * squares[j] * spacing:
                    aligned, least_aligned = j, squares[j]
        neighbour = aligned if aligned >= 0 else nearest
        other, spacing = -1, 0.0
        if neighbour >= 0:
            for offset in range(evolve, evolve + m * lag, lag):
                spacing += (x[neighbour + offset] - x[centre + offset]) ** 2
        if spacing > 0.0:
            total += 0.5 * math.log(spacing / squares[neighbour])
            steps += 1
            other = neighbour + evolve
    return total / (steps * evolve) if steps else math.nan
