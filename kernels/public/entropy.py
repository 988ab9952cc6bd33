"""The public entropy functions: they check their arguments and call the engine's kernels."""

import numpy as np
from numpy.typing import ArrayLike

from kernels.entropy.ordinal import (
    MAX_PATTERN,
    ordinal_workspace,
    pattern_kinds,
    permutation_entropy_of,
)
from kernels.entropy.templates import (
    MAX_TEMPLATE,
    approximate_entropy_of,
    sample_entropy_of,
    template_workspace,
)
from kernels.jit import Floats, kernel
from kernels.public.checks import positive, series, whole


def sample_entropy(x: ArrayLike, m: int = 2, r: float = 0.2) -> float:
    """Sample entropy in nats (Richman and Moorman, 2000): -ln(A / B).

    B and A count the pairs of templates of m and m + 1 samples whose Chebyshev distance is under
    r times the standard deviation. NaN if none match, or x is constant or not finite.

    >>> round(sample_entropy([1, 2, 1, 2, 1, 3, 1, 2]), 4)
    0.6931
    """
    m = whole("m", m, 1, MAX_TEMPLATE)
    x = series(x, m + 2)
    return sample_entropy_of(x, m, positive("r", r), template_workspace(x.size))


def approximate_entropy(x: ArrayLike, m: int = 2, r: float = 0.2) -> float:
    """Approximate entropy in nats (Pincus, 1991): Φ(m) - Φ(m + 1).

    Φ is the mean log share of templates within r times the standard deviation of a template,
    itself included. NaN if x is constant or not finite.
    """
    m = whole("m", m, 1, MAX_TEMPLATE)
    x = series(x, m + 2)
    return approximate_entropy_of(x, m, positive("r", r), template_workspace(x.size))


def permutation_entropy(x: ArrayLike, m: int = 3, lag: int = 1) -> float:
    """Permutation entropy (Bandt and Pompe, 2002), normalised to 0-1: -Σ p ln p / ln m!.

    Of equal samples the earlier ranks lower. NaN if x is constant or not finite.

    >>> round(permutation_entropy([4, 7, 9, 10, 6, 11, 3], m=2), 3)
    0.918
    """
    # The general checks would cost half as much again as the kernel, so usual calls skip them.
    if type(m) is int and type(lag) is int and 2 <= m <= MAX_PATTERN and lag >= 1:
        return _with_own_workspace(series(x, (m - 1) * lag + 1), m, lag)
    return renyi_permutation_entropy(x, m, lag, 1.0)


def renyi_permutation_entropy(x: ArrayLike, m: int = 3, lag: int = 1, order: float = 2.0) -> float:
    """Rényi permutation entropy, normalised to 0-1: ln Σ p^order / ((1 - order) ln m!)."""
    m, lag = whole("m", m, 2, MAX_PATTERN), whole("lag", lag, 1)
    x = series(x, (m - 1) * lag + 1)
    return permutation_entropy_of(x, m, lag, positive("order", order), ordinal_workspace(x.size, m))


@kernel
def _with_own_workspace(x: Floats, m: int, lag: int) -> float:
    work = np.empty(2 * x.size + pattern_kinds(m), np.uint32)
    return permutation_entropy_of(x, m, lag, 1.0, work)
