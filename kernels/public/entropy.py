"""The public entropy functions: they check their arguments and call the engine's kernels."""

import numpy as np
from numpy.typing import ArrayLike

from kernels.entropy.ordinal import MAX_PATTERN, ordinal_workspace, permutation_entropy_of
from kernels.entropy.ordinal_common import entropy_of_sixes, entropy_of_threes
from kernels.entropy.templates import (
    MAX_TEMPLATE,
    approximate_entropy_of,
    sample_entropy_of,
    template_workspace,
)
from kernels.public.checks import as_series, positive, whole_number

_ARRAY, _FLOAT = np.ndarray, np.dtype(np.float64)


def sample_entropy(x: ArrayLike, m: int = 2, r: float = 0.2) -> float:
    """Sample entropy (Richman and Moorman, 2000).

    It is -ln(A / B), where B and A count the pairs of templates of m and of m + 1 samples whose
    Chebyshev distance is below the tolerance. A template is not compared with itself.

    Parameters
    ----------
    x : array_like, shape (n,)
        The series, in any unit, with at least m + 2 samples.
    m : int
        The length of a template in samples, from 1 to 64.
    r : float
        The tolerance, as a multiple of the population standard deviation of x.

    Returns
    -------
    float
        The entropy in nats. NaN if no templates match, or if x is constant or not finite.

    Examples
    --------
    >>> round(sample_entropy([1, 2, 1, 2, 1, 3, 1, 2]), 4)
    0.6931
    """
    m = whole_number("m", m, 1, MAX_TEMPLATE)
    x = as_series(x, m + 2)
    return sample_entropy_of(x, m, positive("r", r), template_workspace(x.size, m))


def approximate_entropy(x: ArrayLike, m: int = 2, r: float = 0.2) -> float:
    """Approximate entropy (Pincus, 1991).

    It is Φ(m) - Φ(m + 1). Φ is the mean, over the templates, of the logarithm of the share of
    templates that lie within the tolerance. Each template counts as a match of itself.

    Parameters
    ----------
    x : array_like, shape (n,)
        The series, in any unit, with at least m + 2 samples.
    m : int
        The length of a template in samples, from 1 to 64.
    r : float
        The tolerance, as a multiple of the population standard deviation of x.

    Returns
    -------
    float
        The entropy in nats. NaN if x is constant or not finite.

    Examples
    --------
    >>> round(approximate_entropy([1, 2, 1, 2, 1, 3, 1, 2]), 4)
    0.2837
    """
    m = whole_number("m", m, 1, MAX_TEMPLATE)
    x = as_series(x, m + 2)
    return approximate_entropy_of(x, m, positive("r", r), template_workspace(x.size, m))


def permutation_entropy(x: ArrayLike, m: int = 3, lag: int = 1) -> float:
    """Permutation entropy (Bandt and Pompe, 2002).

    It is -Σ p ln p / ln m!, where p is the share of each ordinal pattern. Of two equal samples,
    the earlier ranks lower.

    Parameters
    ----------
    x : array_like, shape (n,)
        The series, in any unit, with at least (m - 1) × lag + 1 samples.
    m : int
        The length of a pattern in samples, from 2 to 10.
    lag : int
        The distance between the samples of a pattern, in samples.

    Returns
    -------
    float
        The entropy, from 0 to 1. NaN if x is constant or not finite.

    Examples
    --------
    >>> round(permutation_entropy([4, 7, 9, 10, 6, 11, 3], m=2), 3)
    0.918
    """
    # The general checks would take longer than these kernels, so the common calls skip them.
    if type(m) is int and type(lag) is int:
        if m == 6 and lag == 1:
            ready = type(x) is _ARRAY and x.dtype is _FLOAT and x.strides == (8,) and len(x) >= 6
            return entropy_of_sixes(x if ready else as_series(x, 6))  # type: ignore[arg-type]
        if m == 3 and lag >= 1:
            return entropy_of_threes(as_series(x, 2 * lag + 1), lag)
    return renyi_permutation_entropy(x, m, lag, 1.0)


def renyi_permutation_entropy(x: ArrayLike, m: int = 3, lag: int = 1, order: float = 2.0) -> float:
    """Rényi permutation entropy, ln Σ p^order / ((1 - order) ln m!).

    Parameters
    ----------
    x : array_like, shape (n,)
        The series, in any unit, with at least (m - 1) × lag + 1 samples.
    m : int
        The length of a pattern in samples, from 2 to 10.
    lag : int
        The distance between the samples of a pattern, in samples.
    order : float
        The Rényi order, above 0. Order 1 gives `permutation_entropy`.

    Returns
    -------
    float
        The entropy, from 0 to 1. NaN if x is constant or not finite.

    Examples
    --------
    Four rises and two falls give -log2((4/6)² + (2/6)²):

    >>> round(renyi_permutation_entropy([4, 7, 9, 10, 6, 11, 3], m=2), 3)
    0.848
    """
    m, lag = whole_number("m", m, 2, MAX_PATTERN), whole_number("lag", lag, 1)
    x = as_series(x, (m - 1) * lag + 1)
    return permutation_entropy_of(x, m, lag, positive("order", order), ordinal_workspace(x.size, m))
