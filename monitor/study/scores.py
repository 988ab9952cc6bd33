"""How well an index agrees with a reference, and the confidence interval of that figure."""

import math
from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

_Person = TypeVar("_Person")


def _finite_pairs(a: ArrayLike, b: ArrayLike) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    x, y = np.asarray(a, dtype=np.float64), np.asarray(b, dtype=np.float64)
    if x.ndim != 1 or x.shape != y.shape:
        raise ValueError(f"expected two series of one length, not shapes {x.shape} and {y.shape}")
    both = np.isfinite(x) & np.isfinite(y)
    return x[both], y[both]


def _untied_pairs(values: NDArray[np.float64]) -> float:
    counts = np.unique(values, return_counts=True)[1].astype(np.float64)
    return float(values.size**2 - counts @ counts) / 2


def prediction_probability(index: ArrayLike, reference: ArrayLike) -> float:
    """Pk: the chance that the index orders two moments as the reference does; ties count half.

    1 is perfect, 0.5 is chance, and an index that falls as the reference rises scores under 0.5.
    Pairs with a NaN are left out. NaN if the reference never varies.

    >>> round(prediction_probability([1, 3, 2, 4], [1, 2, 3, 4]), 3)
    0.833
    """
    from scipy.stats import kendalltau  # It is slow to import, and only Pk needs it.

    x, y = _finite_pairs(index, reference)
    in_index, in_reference = _untied_pairs(x), _untied_pairs(y)
    if not in_reference:
        return math.nan
    if not in_index:
        return 0.5
    # Kendall's tau-b finds concordant minus discordant pairs in O(n log n).
    surplus = float(kendalltau(x, y).statistic) * math.sqrt(in_index * in_reference)
    return min(max(0.5 + surplus / in_reference / 2, 0.0), 1.0)


def correlation(index: ArrayLike, reference: ArrayLike) -> float:
    """Pearson's r over the finite pairs; NaN if either series is constant."""
    x, y = _finite_pairs(index, reference)
    if x.size < 2 or np.ptp(x) == 0 or np.ptp(y) == 0:
        return math.nan
    return float(np.corrcoef(x, y)[0, 1])


def concordance(index: ArrayLike, reference: ArrayLike) -> float:
    """Lin's concordance over the finite pairs: r, lowered by any difference of level or scale."""
    x, y = _finite_pairs(index, reference)
    if x.size < 2:
        return math.nan
    spread = x.var() + y.var() + (x.mean() - y.mean()) ** 2
    return float(2 * np.mean((x - x.mean()) * (y - y.mean())) / spread) if spread else math.nan


def finite_mean(values: Sequence[float]) -> float:
    """The mean of the values that are defined; NaN if none is."""
    finite = [value for value in values if math.isfinite(value)]
    return sum(finite) / len(finite) if finite else math.nan


def bootstrap_interval(
    people: Sequence[_Person],
    statistic: Callable[[list[_Person]], float] | None = None,
    *,
    level: float = 0.95,
    resamples: int = 2000,
    seed: int = 0,
) -> tuple[float, float]:
    """A percentile interval of a statistic, from drawing whole people with replacement.

    `people` holds one item per person. Without a `statistic` they are numbers, and it is their
    finite mean. Draws where it is undefined are left out. Fewer than two people give NaN.
    """
    if len(people) < 2:
        return math.nan, math.nan
    measure: Callable[..., float] = statistic or finite_mean
    draws = np.random.default_rng(seed).integers(len(people), size=(resamples, len(people)))
    values = np.array([measure([people[i] for i in draw]) for draw in draws.tolist()], dtype=float)
    values = values[np.isfinite(values)]
    if not values.size:
        return math.nan, math.nan
    low, high = np.quantile(values, [(1 - level) / 2, (1 + level) / 2])
    return float(low), float(high)
