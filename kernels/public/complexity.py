"""The public fuzzy, multiscale and Tsallis entropies, and fluctuation analysis."""

import math
from collections.abc import Iterable
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from kernels.dynamics.fluctuation import fluctuation_workspace, geometric_scales, hurst_exponent_of
from kernels.entropy.distributions import tsallis_of_renyi
from kernels.entropy.fuzzy import fuzzy_entropy_of, fuzzy_workspace
from kernels.entropy.multiscale import multiscale_entropy_of
from kernels.entropy.templates import MAX_TEMPLATE, template_workspace
from kernels.jit import Floats, Ints
from kernels.public.checks import as_series, positive, whole_number
from kernels.public.entropy import renyi_permutation_entropy

_MIN_DEFAULT_SCALE = 4
_MIN_DEFAULT_SEGMENTS = 10  # The largest default scale fits this many times into the series.
_MIN_BLOCKS = 10


def fuzzy_entropy(x: ArrayLike, m: int = 2, r: float = 0.2, power: int = 2) -> float:
    """Fuzzy entropy (Chen et al., 2007).

    It is ln φ(m) - ln φ(m + 1). φ is the mean of exp(-(d / tolerance)^power) over the pairs of
    templates, where d is their Chebyshev distance after each has had its own mean subtracted.

    Parameters
    ----------
    x : array_like, shape (n,)
        The series, in any unit, with at least m + 2 samples.
    m : int
        The length of a template in samples, from 1 to 64.
    r : float
        The tolerance, as a multiple of the population standard deviation of x.
    power : {1, 2}
        2 gives a Gaussian membership, and 1 the exponential one that NeuroKit2 uses.

    Returns
    -------
    float
        The entropy in nats. NaN if x is constant or not finite.

    Examples
    --------
    >>> round(fuzzy_entropy([1, 2, 1, 2, 1, 3, 1, 2], r=1), 4)
    0.5704
    """
    m, squared = whole_number("m", m, 1, MAX_TEMPLATE), whole_number("power", power, 1, 2) == 2
    x = as_series(x, m + 2)
    return fuzzy_entropy_of(x, m, positive("r", r), squared, fuzzy_workspace(x.size, m))


def multiscale_entropy(
    x: ArrayLike, scales: int | Iterable[int] = 20, m: int = 2, r: float = 0.2
) -> Floats:
    """Multiscale entropy (Costa et al., 2005; Gao et al., 2015).

    At each scale, x is averaged in blocks of that many samples, and the sample entropy of the
    means is taken. The tolerance comes from x itself, so it is the same at every scale.

    Parameters
    ----------
    x : array_like, shape (n,)
        The series, in any unit. It must hold 10 blocks of the largest scale, or m + 2 if more.
    scales : int or iterable of int
        The block sizes in samples. A single number k means 1 to k.
    m : int
        The length of a template in samples, from 1 to 64.
    r : float
        The tolerance, as a multiple of the population standard deviation of x.

    Returns
    -------
    ndarray, shape (scales,)
        The entropy at each scale in nats. NaN where no templates match, and throughout if x is
        constant or not finite.

    Examples
    --------
    Averaging makes white noise more regular:

    >>> noise = np.random.default_rng(0).normal(size=5000)
    >>> multiscale_entropy(noise, scales=[1, 4, 16]).round(1).tolist()
    [2.2, 1.5, 0.8]
    """
    m = whole_number("m", m, 1, MAX_TEMPLATE)
    if not isinstance(scales, Iterable):
        scales = range(1, whole_number("scales", scales, 1) + 1)
    sizes = _checked_scales(scales, smallest=1, fewest=1)
    x = as_series(x, int(sizes.max()) * max(_MIN_BLOCKS, m + 2))
    out = np.empty(sizes.size)
    work = template_workspace(x.size, m)
    multiscale_entropy_of(x, sizes, m, positive("r", r), np.empty(x.size), work, out)
    return out


def tsallis_permutation_entropy(
    x: ArrayLike, m: int = 3, lag: int = 1, order: float = 0.1
) -> float:
    """Tsallis permutation entropy, (1 - Σ p^order) / (1 - m!^(1 - order)).

    Parameters
    ----------
    x : array_like, shape (n,)
        The series, in any unit, with at least (m - 1) × lag + 1 samples.
    m : int
        The length of a pattern in samples, from 2 to 10.
    lag : int
        The distance between the samples of a pattern, in samples.
    order : float
        The Tsallis order, above 0. Order 1 gives `permutation_entropy`.

    Returns
    -------
    float
        The entropy, from 0 to 1. NaN if x is constant or not finite.

    Examples
    --------
    Four rises and two falls give (1 - (4/6)² - (2/6)²) / (1 - 1/2):

    >>> round(tsallis_permutation_entropy([4, 7, 9, 10, 6, 11, 3], m=2, order=2), 3)
    0.889
    """
    share = renyi_permutation_entropy(x, m, lag, order)
    patterns = math.factorial(m)
    return tsallis_of_renyi(share * math.log(patterns), float(order), patterns)


def dfa(x: ArrayLike, scales: Iterable[int] | None = None) -> float:
    """The scaling exponent of detrended fluctuation analysis.

    The cumulative sum of x is cut, from its start, into segments of s samples. F(s) is the root
    mean square about a straight line in each segment. The exponent is the slope of ln F on ln s.

    Parameters
    ----------
    x : array_like, shape (n,)
        The series, in any unit, with at least 80 samples, or twice the largest given scale.
    scales : iterable of int, optional
        Two or more segment lengths, each of at least 3 samples. By default they run from 4 to
        n / 10, each about 1.2 times the one before.

    Returns
    -------
    float
        The exponent: 0.5 for white noise and 1.5 for a random walk. NaN if x is constant or not
        finite.

    Examples
    --------
    >>> noise = np.random.default_rng(0).normal(size=5000)
    >>> round(dfa(noise), 1), round(dfa(noise.cumsum()), 1)
    (0.5, 1.5)
    """
    return _hurst_exponent(x, scales, 2.0, both_ends=False, floor=0.0)


def multifractal_dfa(
    x: ArrayLike, q: float = 2.0, scales: Iterable[int] | None = None, floor: float = 0.0
) -> float:
    """The generalised Hurst exponent h(q) (Kantelhardt et al., 2002).

    This differs from `dfa` in two ways: segments are cut from both ends of the series, and F is
    the power mean of order q of their fluctuations.

    Parameters
    ----------
    x : array_like, shape (n,)
        The series, in any unit, with at least 80 samples, or twice the largest given scale.
    q : float
        The order. A negative q follows the smallest fluctuations, and a positive q the largest.
    scales : iterable of int, optional
        The segment lengths in samples, as for `dfa`.
    floor : float
        From 0 to under 1. Unless q is positive, segments whose variance is at most this share of
        the mean at their scale are left out. Otherwise one nearly flat segment decides the result.

    Returns
    -------
    float
        The exponent. NaN if x is constant or not finite.

    Examples
    --------
    >>> noise = np.random.default_rng(0).normal(size=5000)
    >>> round(multifractal_dfa(noise, q=-2, scales=[16, 32, 64, 128]), 1)
    0.5
    """
    if not math.isfinite(q):
        raise ValueError(f"q must be finite, not {q}")
    if not 0 <= floor < 1:
        raise ValueError(f"floor must be from 0 to under 1, not {floor}")
    return _hurst_exponent(x, scales, float(q), both_ends=True, floor=float(floor))


def _hurst_exponent(
    x: ArrayLike, scales: Iterable[int] | None, q: float, both_ends: bool, floor: float
) -> float:
    if scales is None:
        x = as_series(x, 2 * _MIN_DEFAULT_SCALE * _MIN_DEFAULT_SEGMENTS)
        sizes = _default_scales(x.size)
    else:
        sizes = np.unique(_checked_scales(scales, smallest=3, fewest=2))
        x = as_series(x, 2 * int(sizes[-1]))
    return hurst_exponent_of(x, sizes, q, both_ends, floor, fluctuation_workspace(x.size))


@lru_cache(maxsize=16)
def _default_scales(samples: int) -> Ints:
    return geometric_scales(_MIN_DEFAULT_SCALE, samples / _MIN_DEFAULT_SEGMENTS)


def _checked_scales(scales: Iterable[int], smallest: int, fewest: int) -> Ints:
    sizes = [whole_number("a scale", scale, smallest, 2**62) for scale in scales]
    if len(set(sizes)) < fewest:
        raise ValueError(f"scales must hold at least {fewest} different values, not {sizes}")
    return np.array(sizes, np.int64)
