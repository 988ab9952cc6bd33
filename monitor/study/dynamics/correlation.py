"""Correlation dimension, K2 and pointwise dimension (Indic's thesis, section 3.4)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from kernels.dynamics.phase_space import COUNT_LANES, RADII_PER_OCTAVE, count_pairs, pair_radii
from kernels.jit import Floats, Ints
from kernels.public.checks import whole
from monitor.study.dynamics.embedding import embed, neighbours, span, spread
from monitor.study.dynamics.lag import NO_RECURRENCE, drifts, theiler_window
from monitor.study.dynamics.series import (
    Estimate,
    exact_period,
    geometric,
    is_smooth_cycle,
    standardised,
)

FEWEST_STATES = 400
FEWEST_PAIRS = 100  # under a radius; fewer make its slope too noisy
LARGEST_RADIUS = 0.75  # standard deviations; beyond it the attractor's edge bends the curves
NARROWEST_OCTAVES = 2
FLATNESS = 0.12  # how far any local slope in a scaling region may lie from their mean
SATURATION = 0.15  # how far the slopes of three successive dimensions may differ
_LONGEST_HOP = 64  # a longer cycle may be a sharp-edged wave
_AMPLE_PAIRS = 20_000
_COMPARED = 3
_HIGHEST_DIMENSION = 12


@dataclass(frozen=True, eq=False)
class CorrelationSums:
    """Row m - 1 of each table is for embedding dimension m."""

    radii: Floats  # in standard deviations
    pairs: Ints  # closer than each radius
    total: int

    @property
    def sums(self) -> Floats:
        """C(r), the share of pairs closer than each radius."""
        return self.pairs / self.total

    @property
    def slopes(self) -> Floats:
        """The slope of ln C against ln r over the octave from each radius; NaN with few pairs."""
        logs = np.log2(np.where(self.pairs >= FEWEST_PAIRS, self.pairs, np.nan))
        return logs[:, RADII_PER_OCTAVE:] - logs[:, :-RADII_PER_OCTAVE]


@dataclass(frozen=True, eq=False)
class Correlation:
    """The estimates, and the sums and range of radii that they come from."""

    dimension: Estimate
    k2: Estimate  # nats per sample
    sums: CorrelationSums
    region: tuple[float, float] | None = None


def correlation_sums(x: ArrayLike, lag: int, highest: int, theiler: int) -> CorrelationSums:
    """Grassberger and Procaccia's sums for dimensions 1 to `highest`, by the maximum norm.

    Pairs within `theiler` samples of each other are left out. Time grows as the length squared.
    """
    needed = span(lag, highest) + whole("theiler", theiler, 0) + 2
    x = standardised(x, needed, "The correlation sum")
    radii = pair_radii()
    counts = np.zeros((highest, COUNT_LANES, radii.size + 1), np.int64)
    count_pairs(x, lag, theiler, np.empty(x.size), np.empty(2 * x.size, np.uint8), counts)
    pairs = counts.sum(axis=1).cumsum(axis=1)
    return CorrelationSums(radii, pairs[:, :-1], int(pairs[0, -1]))


def correlation_dimension(x: ArrayLike, lag: int, dimension: int) -> Correlation:
    """D2 and K2 from C(r) ∝ r^D2 exp(-m · lag · K2), or None where there is no scaling region.

    A scaling region is two octaves or more of radius over which the slope of ln C is level, and
    the same in three successive dimensions m. The lowest such m from `dimension` up is used.
    """
    needed = FEWEST_STATES + span(lag, dimension) + (_COMPARED - 1) * lag
    plain = standardised(x, needed, "The correlation dimension")
    x = geometric(plain, needed, "The correlation dimension")
    highest = max(min(_HIGHEST_DIMENSION, x.size // (4 * lag)), dimension + _COMPARED - 1)
    sums = correlation_sums(x, lag, highest, theiler_window(x, lag, dimension))
    if drifts(x):
        return Correlation(Estimate(None, NO_RECURRENCE), Estimate(None, NO_RECURRENCE), sums)
    period = exact_period(plain)
    if period and period <= _LONGEST_HOP and not is_smooth_cycle(plain, period):
        points = Estimate(0.0, f"The series hops through a cycle of {period} points.")
        return Correlation(points, points, sums)
    note = (
        "No scaling region: the slope of the correlation sum does not level off with radius and "
        f"dimension ({dimension} to {highest}), as for noise, many dimensions or too few cycles."
    )
    for first in range(dimension - 1, highest - _COMPARED + 1):
        if found := _scaling_region(sums, first):
            low, high = found
            slope = float(_fitted_slopes(sums, first, low, high).mean())
            # A short piece of narrow-band noise levels off too: this is the usual rule for length.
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
                f"dimensions {first + 1} to {first + _COMPARED}."
            )
            k2 = _k2(sums, lag, first, low, high)
            return Correlation(Estimate(slope, note), k2, sums, region)
    return Correlation(Estimate(None, note), Estimate(None, note), sums)


def pointwise_dimension(
    x: ArrayLike, lag: int, dimension: int, mass: int = 40, references: int = 1000
) -> tuple[Ints, Floats]:
    """The dimension around states spread over the series: their sample numbers, and its values.

    Each is the maximum-likelihood exponent of the number of neighbours against distance, over the
    nearest `mass` of them (Farmer's pointwise dimension, at Havstad and Ehlers' fixed mass). There
    is no test for scaling: noise gives about the embedding dimension.
    """
    needed = span(lag, dimension) + 10 * whole("mass", mass, 3)
    x = geometric(x, needed, "The pointwise dimension")
    states = embed(x, lag, dimension)
    queries = spread(len(states), whole("references", references, 1))
    theiler = min(theiler_window(x, lag, dimension), len(states) // 4)
    _, distances = neighbours(states, queries, theiler, mass)
    return queries, (mass - 2) / np.log(distances[:, -1:] / distances[:, :-1]).sum(axis=1)


def _scaling_region(sums: CorrelationSums, first: int) -> tuple[int, int] | None:
    """The widest range of radii, as their indices, that scales in three dimensions from `first`."""
    slopes = sums.slopes[first : first + _COMPARED]
    top = int(np.searchsorted(sums.radii, LARGEST_RADIUS))
    for width in range(top, NARROWEST_OCTAVES * RADII_PER_OCTAVE - 1, -1):
        for low in range(top - width + 1):
            local = slopes[:, low : low + width - RADII_PER_OCTAVE + 1]
            level = local.mean()
            # Below one half the steps between separate clusters would pass for a plateau.
            if not (level > 0.5 and np.abs(local - level).max() <= FLATNESS * level):
                continue
            if np.ptp(_fitted_slopes(sums, first, low, low + width)) <= SATURATION:
                return low, low + width
    return None


def _fitted_slopes(sums: CorrelationSums, first: int, low: int, high: int) -> Floats:
    pairs = sums.pairs[first : first + _COMPARED, low : high + 1]
    # One close return fills the smallest radii with its pairs, so sparse radii count for less.
    weights = np.sqrt(np.minimum(pairs[-1], _AMPLE_PAIRS))
    return np.polyfit(np.log(sums.radii[low : high + 1]), np.log(pairs).T, 1, w=weights)[0]


def _k2(sums: CorrelationSums, lag: int, first: int, low: int, high: int) -> Estimate:
    """K2 is a limit in m, so it comes from the highest dimensions that still have pairs enough."""
    pairs = sums.pairs[:, low : high + 1]
    enough = pairs >= FEWEST_PAIRS
    last = int(np.flatnonzero(enough.sum(axis=1) > RADII_PER_OCTAVE)[-1])
    start = max(first, last - 4)
    logs = np.log(pairs[start : last + 1, enough[last]])
    rates = -np.polyfit(np.arange(len(logs)) * lag, logs, 1)[0]
    note = f"Over the scaling region, in dimensions {start + 1} to {last + 1}."
    return Estimate(max(float(np.median(rates)), 0.0), note)
