"""Further public measures of one series: they check their arguments and call the kernels."""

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
from kernels.public.checks import positive, series, whole
from kernels.public.entropy import renyi_permutation_entropy

_SHORTEST_SEGMENT = 4
_SEGMENTS = 10  # the longest default segment fits this many times
_FEWEST_BLOCKS = 10


def fuzzy_entropy(x: ArrayLike, m: int = 2, r: float = 0.2, power: int = 2) -> float:
    """Fuzzy entropy in nats (Chen et al., 2007): ln φ(m) - ln φ(m + 1).

    φ is the mean of exp(-(d / tolerance)^power) over pairs of templates, each less its own mean;
    d is their Chebyshev distance, the tolerance r times the standard deviation, and the power 1
    or 2. NaN if x is constant or not finite.

    >>> round(fuzzy_entropy([1, 2, 1, 2, 1, 3, 1, 2], r=1), 4)
    0.5704
    """
    m, squared = whole("m", m, 1, MAX_TEMPLATE), whole("power", power, 1, 2) == 2
    x = series(x, m + 2)
    return fuzzy_entropy_of(x, m, positive("r", r), squared, fuzzy_workspace(x.size, m))


def multiscale_entropy(
    x: ArrayLike, scales: int | Iterable[int] = 20, m: int = 2, r: float = 0.2
) -> Floats:
    """Multiscale entropy in nats (Costa et al., 2005; Gao et al., 2015), one value a scale.

    The sample entropy of the means of blocks of each size, the tolerance being r times the standard
    deviation of x itself. A number n as `scales` means 1 to n. NaN where no templates match.
    """
    m = whole("m", m, 1, MAX_TEMPLATE)
    if not isinstance(scales, Iterable):
        scales = range(1, whole("scales", scales, 1) + 1)
    sizes = _scales(scales, smallest=1, fewest=1)
    x = series(x, int(sizes.max()) * max(_FEWEST_BLOCKS, m + 2))
    out = np.empty(sizes.size)
    work = template_workspace(x.size)
    multiscale_entropy_of(x, sizes, m, positive("r", r), np.empty(x.size), work, out)
    return out


def tsallis_permutation_entropy(
    x: ArrayLike, m: int = 3, lag: int = 1, order: float = 0.1
) -> float:
    """Tsallis permutation entropy, normalised to 0-1: (1 - Σ p^order) / (1 - m!^(1 - order))."""
    share = renyi_permutation_entropy(x, m, lag, order)
    patterns = math.factorial(m)
    return tsallis_of_renyi(share * math.log(patterns), float(order), patterns)


def dfa(x: ArrayLike, scales: Iterable[int] | None = None) -> float:
    """The exponent of detrended fluctuation analysis: 0.5 for white noise, 1.5 for its sum.

    The slope of ln F against ln s, F being the RMS of the summed series about a straight line in
    each segment of s samples, laid from the start. The scales rise by fifths from 4 to a tenth
    of the length unless given. NaN if x is constant or not finite.
    """
    return _exponent(x, scales, 2.0, both_ends=False, floor=0.0)


def multifractal_dfa(
    x: ArrayLike, q: float = 2.0, scales: Iterable[int] | None = None, floor: float = 0.0
) -> float:
    """The generalised Hurst exponent h(q) (Kantelhardt et al., 2002).

    As `dfa`, but segments are laid from both ends and F is their power mean of order q, so that
    a negative q follows the smallest fluctuations. One nearly flat segment then decides it, unless
    `floor` leaves out those with no more than that share of their scale's mean variance.
    """
    if not math.isfinite(q):
        raise ValueError(f"q must be finite, not {q}")
    if not 0 <= floor < 1:
        raise ValueError(f"floor must be from 0 to under 1, not {floor}")
    return _exponent(x, scales, float(q), both_ends=True, floor=float(floor))


def _exponent(
    x: ArrayLike, scales: Iterable[int] | None, q: float, both_ends: bool, floor: float
) -> float:
    if scales is None:
        x = series(x, 2 * _SHORTEST_SEGMENT * _SEGMENTS)
        sizes = _default_scales(x.size)
    else:
        sizes = np.unique(_scales(scales, smallest=3, fewest=2))
        x = series(x, 2 * int(sizes[-1]))
    return hurst_exponent_of(x, sizes, q, both_ends, floor, fluctuation_workspace(x.size))


@lru_cache(maxsize=16)
def _default_scales(samples: int) -> Ints:
    return geometric_scales(_SHORTEST_SEGMENT, samples / _SEGMENTS)


def _scales(scales: Iterable[int], smallest: int, fewest: int) -> Ints:
    sizes = [whole("a scale", scale, smallest, 2**62) for scale in scales]
    if len(set(sizes)) < fewest:
        raise ValueError(f"scales must hold at least {fewest} different, not {sizes}")
    return np.array(sizes, np.int64)
