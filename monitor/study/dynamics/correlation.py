"""Correlation dimension, K2 and pointwise dimension (Indic's thesis, section 3.4)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from kernels.dynamics.phase_space import COUNT_LANES, RADII_PER_OCTAVE, count_pairs, pair_radii
from kernels.jit import Floats, Ints
from kernels.public.checks import whole_number
from monitor.study.dynamics.embedding import embed, nearest_neighbours, spread_indices, state_span
from monitor.study.dynamics.lag import DRIFT_NOTE, is_drifting, theiler_window
from monitor.study.dynamics.series import (
    Estimate,
    exact_period,
    is_smooth_cycle,
    standardised,
    standardised_without_ties,
)

MIN_STATES = 400
MIN_PAIRS = 100  # With fewer pairs inside a radius, the slope there is too noisy.
MAX_RADIUS = 0.75  # In standard deviations. Beyond it, the attractor's edge bends the curves.
MIN_REGION_OCTAVES = 2
SLOPE_TOLERANCE = 0.12  # How far a local slope may lie from the region's mean, as a share of it.
SATURATION_TOLERANCE = 0.15  # How far the slopes of three successive dimensions may differ.
_MAX_DISCRETE_PERIOD = 64  # A longer cycle may be a wave with sharp edges, not a set of points.
_FULL_WEIGHT_PAIRS = 20_000
_COMPARED_DIMENSIONS = 3
_MAX_DIMENSION = 12


@dataclass(frozen=True, eq=False)
class CorrelationSums:
    """Row m - 1 of each table is for embedding dimension m."""

    radii: Floats  # In standard deviations.
    pairs: Ints  # The number of pairs closer than each radius.
    total: int

    @property
    def sums(self) -> Floats:
        """C(r), the share of pairs closer than each radius."""
        return self.pairs / self.total

    @property
    def slopes(self) -> Floats:
        """The slope of ln C against ln r over the octave from each radius; NaN with few pairs."""
        logs = np.log2(np.where(self.pairs >= MIN_PAIRS, self.pairs, np.nan))
        return logs[:, RADII_PER_OCTAVE:] - logs[:, :-RADII_PER_OCTAVE]


@dataclass(frozen=True, eq=False)
class Correlation:
    """The estimates, and the sums and range of radii that they come from."""

    dimension: Estimate
    k2: Estimate  # In nats per sample.
    sums: CorrelationSums
    region: tuple[float, float] | None = None


def correlation_sums(x: ArrayLike, lag: int, highest: int, theiler: int) -> CorrelationSums:
    """Grassberger and Procaccia's correlation sums, by the maximum norm.

    The time taken grows with the square of the length.

    Parameters
    ----------
    x : array_like, shape (n,)
        The series, in any unit.
    lag : int
        The lag of the embedding, in samples.
    highest : int
        The sums are computed for embedding dimensions 1 to `highest`.
    theiler : int
        Pairs of states that are at most this many samples apart in time are left out.

    Returns
    -------
    CorrelationSums
        `radii` is in standard deviations. `pairs` and `sums`, of shape (highest, radii), are the
        number and the share of pairs closer than each radius. `slopes` are those of ln C on ln r.

    Examples
    --------
    Of the 6 pairs in this series, 2 are equal and the others are 2 standard deviations apart:

    >>> found = correlation_sums([0, 1, 0, 1], lag=1, highest=1, theiler=0)
    >>> found.total, found.pairs[0, found.radii == 1].tolist()
    (6, [2])
    """
    needed = state_span(lag, highest) + whole_number("theiler", theiler, 0) + 2
    x = standardised(x, needed, "The correlation sum")
    radii = pair_radii()
    counts = np.zeros((highest, COUNT_LANES, radii.size + 1), np.int64)
    count_pairs(x, lag, theiler, np.empty(x.size), np.empty(2 * x.size, np.uint8), counts)
    pairs = counts.sum(axis=1).cumsum(axis=1)
    return CorrelationSums(radii, pairs[:, :-1], int(pairs[0, -1]))


def correlation_dimension(x: ArrayLike, lag: int, dimension: int) -> Correlation:
    """The correlation dimension D2 and the entropy K2, from C(r) ∝ r^D2 exp(-m · lag · K2).

    Both need a scaling region: two or more octaves of radius over which the slope of ln C is
    level, and is the same in three successive embedding dimensions m.

    Parameters
    ----------
    x : array_like, shape (n,)
        The series, in any unit.
    lag : int
        The lag of the embedding, in samples.
    dimension : int
        The lowest embedding dimension in which to look for a scaling region.

    Returns
    -------
    Correlation
        `dimension` and `k2` (nats per sample) are estimates, with no value if there is no scaling
        region. `region` is its range of radii in standard deviations, and `sums` holds the curves.

    Examples
    --------
    The Hénon attractor has a dimension of about 1.2:

    >>> x = [0.1, 0.1]
    >>> for _ in range(3000):
    ...     x.append(1 - 1.4 * x[-1] ** 2 + 0.3 * x[-2])
    >>> round(correlation_dimension(x, lag=1, dimension=2).dimension.value, 1)
    1.2
    """
    needed = MIN_STATES + state_span(lag, dimension) + (_COMPARED_DIMENSIONS - 1) * lag
    plain = standardised(x, needed, "The correlation dimension")
    x = standardised_without_ties(plain, needed, "The correlation dimension")
    highest = max(min(_MAX_DIMENSION, x.size // (4 * lag)), dimension + _COMPARED_DIMENSIONS - 1)
    sums = correlation_sums(x, lag, highest, theiler_window(x, lag, dimension))
    if is_drifting(x):
        return Correlation(Estimate(None, DRIFT_NOTE), Estimate(None, DRIFT_NOTE), sums)
    period = exact_period(plain)
    if period and period <= _MAX_DISCRETE_PERIOD and not is_smooth_cycle(plain, period):
        points = Estimate(0.0, f"The series hops through a cycle of {period} points.")
        return Correlation(points, points, sums)
    note = (
        "No scaling region: the slope of the correlation sum does not level off with radius and "
        f"dimension ({dimension} to {highest}), as for noise, many dimensions or too few cycles."
    )
    for first in range(dimension - 1, highest - _COMPARED_DIMENSIONS + 1):
        if found := _scaling_region(sums, first):
            low, high = found
            slope = float(_fitted_slopes(sums, first, low, high).mean())
            # Short narrow-band noise also levels off, so the usual rule for length is applied.
            needed = round(10 ** (2 + 0.4 * slope))
            if x.size < needed:
                note = (
                    f"No scaling region that can be trusted: a dimension of {slope:.1f} needs at "
                    f"least {needed} samples; the series has {x.size}."
                )
                break
            region = float(sums.radii[low]), float(sums.radii[high])
            note = (
                f"Scaling region from {region[0]:.2g} to {region[1]:.2g} standard deviations, in "
                f"dimensions {first + 1} to {first + _COMPARED_DIMENSIONS}."
            )
            k2 = _k2(sums, lag, first, low, high)
            return Correlation(Estimate(slope, note), k2, sums, region)
    return Correlation(Estimate(None, note), Estimate(None, note), sums)


def pointwise_dimension(
    x: ArrayLike, lag: int, dimension: int, mass: int = 40, references: int = 1000
) -> tuple[Ints, Floats]:
    """Farmer's pointwise dimension, at Havstad and Ehlers' fixed mass.

    Around each reference state, it is the maximum-likelihood exponent of the number of neighbours
    against distance. There is no test for scaling, so noise gives about the embedding dimension.

    Parameters
    ----------
    x : array_like, shape (n,)
        The series, in any unit.
    lag : int
        The lag of the embedding, in samples.
    dimension : int
        The embedding dimension.
    mass : int
        The number of neighbours of each reference state, at least 3.
    references : int
        The largest number of reference states. They are spread over the series.

    Returns
    -------
    samples : ndarray of int, shape (k,)
        The index in x at which each reference state begins.
    dimensions : ndarray, shape (k,)
        The dimension around each.

    Examples
    --------
    >>> noise = np.random.default_rng(0).normal(size=2000)
    >>> samples, dimensions = pointwise_dimension(noise, lag=1, dimension=2)
    >>> round(np.median(dimensions))
    2
    """
    needed = state_span(lag, dimension) + 10 * whole_number("mass", mass, 3)
    x = standardised_without_ties(x, needed, "The pointwise dimension")
    states = embed(x, lag, dimension)
    queries = spread_indices(len(states), whole_number("references", references, 1))
    theiler = min(theiler_window(x, lag, dimension), len(states) // 4)
    _, distances = nearest_neighbours(states, queries, theiler, mass)
    return queries, (mass - 2) / np.log(distances[:, -1:] / distances[:, :-1]).sum(axis=1)


def _scaling_region(sums: CorrelationSums, first: int) -> tuple[int, int] | None:
    """The widest range of radii, as their indices, that scales in three dimensions from `first`."""
    slopes = sums.slopes[first : first + _COMPARED_DIMENSIONS]
    top = int(np.searchsorted(sums.radii, MAX_RADIUS))
    for width in range(top, MIN_REGION_OCTAVES * RADII_PER_OCTAVE - 1, -1):
        for low in range(top - width + 1):
            local = slopes[:, low : low + width - RADII_PER_OCTAVE + 1]
            level = local.mean()
            # Below one half the steps between separate clusters would pass for a plateau.
            if not (level > 0.5 and np.abs(local - level).max() <= SLOPE_TOLERANCE * level):
                continue
            if np.ptp(_fitted_slopes(sums, first, low, low + width)) <= SATURATION_TOLERANCE:
                return low, low + width
    return None


def _fitted_slopes(sums: CorrelationSums, first: int, low: int, high: int) -> Floats:
    pairs = sums.pairs[first : first + _COMPARED_DIMENSIONS, low : high + 1]
    # One close return fills the smallest radii with its pairs, so sparse radii count for less.
    weights = np.sqrt(np.minimum(pairs[-1], _FULL_WEIGHT_PAIRS))
    return np.polyfit(np.log(sums.radii[low : high + 1]), np.log(pairs).T, 1, w=weights)[0]


def _k2(sums: CorrelationSums, lag: int, first: int, low: int, high: int) -> Estimate:
    """K2 is a limit in m, so it comes from the highest dimensions that still have enough pairs."""
    pairs = sums.pairs[:, low : high + 1]
    enough = pairs >= MIN_PAIRS
    last = int(np.flatnonzero(enough.sum(axis=1) > RADII_PER_OCTAVE)[-1])
    start = max(first, last - 4)
    logs = np.log(pairs[start : last + 1, enough[last]])
    rates = -np.polyfit(np.arange(len(logs)) * lag, logs, 1)[0]
    note = f"Over the scaling region, in dimensions {start + 1} to {last + 1}."
    return Estimate(max(float(np.median(rates)), 0.0), note)
