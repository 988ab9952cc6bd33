"""How many dimensions unfold the attractor: false neighbours and Cao's method."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from kernels.jit import Floats
from monitor.study.dynamics.embedding import embed, neighbours, span, spread
from monitor.study.dynamics.lag import drifts, theiler_window
from monitor.study.dynamics.series import Estimate, geometric

HIGHEST_DIMENSION = 10
FEWEST_STATES = 200
RATIO = 10.0  # Oprisan et al. (2015) find any ratio above 7 to serve
LONELY = 2.0  # standard deviations; Kennel et al. (1992)
NEGLIGIBLE = 0.1  # standard deviations; a smaller parting is measurement noise, not a fold
UNFOLDED = 0.01
NOISY_FLOOR = 0.10  # white noise stays above this
CAO_SATURATED = 0.05  # Gajic et al. (2015)
_QUERIES = 2000


@dataclass(frozen=True, eq=False)
class FalseNeighbours:
    """`shares[d - 1]` is the share of nearest neighbours in d dimensions that are false."""

    dimension: Estimate
    shares: Floats


@dataclass(frozen=True, eq=False)
class Cao:
    """Cao's ratios from dimension 1 up. E1 levels off once unfolded; E2 stays at 1 for noise."""

    dimension: Estimate
    e1: Floats
    e2: Floats


def false_neighbours(x: ArrayLike, lag: int, ratio: float = RATIO) -> FalseNeighbours:
    """The embedding dimension by false nearest neighbours (Kennel et al., 1992).

    A neighbour is false if the next coordinate parts it by `ratio` times its distance, or to over
    two standard deviations. The dimension is the first with under 1% false or, where noise leaves
    a floor under 10%, the first within 1% of that floor.
    """
    x = geometric(x, FEWEST_STATES + span(lag, 5), "The false-neighbour test")
    theiler = theiler_window(x, lag, 2)
    dimensions = range(1, _highest(x, lag) + 1)
    shares = np.array([false_share(x, lag, d, theiler, ratio) for d in dimensions])
    floor = shares.min()
    if drifts(x):
        note = "The series drifts or steps instead of recurring, so it has no attractor to unfold."
        return FalseNeighbours(Estimate(None, note), shares)
    if floor > NOISY_FLOOR:
        note = (
            f"At least {floor:.0%} of neighbours are false in every dimension up to "
            f"{shares.size}, as for noise."
        )
        return FalseNeighbours(Estimate(None, note), shares)
    index = int(np.argmax(shares < (UNFOLDED if floor < UNFOLDED else floor + UNFOLDED)))
    note = f"{shares[index]:.1%} of nearest neighbours are false in this dimension."
    return FalseNeighbours(Estimate(index + 1, note), shares)


def false_share(x: Floats, lag: int, dimension: int, theiler: int, ratio: float) -> float:
    """The share of false neighbours of a standardised series in one dimension."""
    distance, parting = _partings(x, lag, dimension, theiler, maximum_norm=False)
    parted = parting > np.maximum(ratio * distance, NEGLIGIBLE)
    return float(np.mean(parted | (np.hypot(distance, parting) > LONELY)))


def cao(x: ArrayLike, lag: int) -> Cao:
    """The embedding dimension by Cao's (1997) method, as Gajic et al. (2015) apply it.

    E(d) is the mean factor by which nearest neighbours part on going to d + 1 dimensions, and
    E1(d) = E(d + 1) / E(d). The dimension is the first after which E1 never grows by over 5%.
    """
    x = geometric(x, FEWEST_STATES + span(lag, 6), "Cao's method")
    theiler = theiler_window(x, lag, 2)
    growth, parted = [], []
    for dimension in range(1, _highest(x, lag) + 1):
        distance, parting = _partings(x, lag, dimension, theiler, maximum_norm=True)
        growth.append(np.mean(np.maximum(distance, parting) / distance))
        parted.append(parting.mean())
    e1, e2 = np.divide(growth[1:], growth[:-1]), np.divide(parted[1:], parted[:-1])
    level = np.r_[e1[1:] <= (1 + CAO_SATURATED) * e1[:-1], False] & (e1 > 0.8)
    if np.all(np.abs(e2 - 1) < 0.1):
        return Cao(Estimate(None, "E2 stays at 1 in every dimension, as for noise."), e1, e2)
    if not level.any():
        return Cao(Estimate(None, f"E1 still grows in dimension {e1.size}."), e1, e2)
    return Cao(Estimate(int(level.argmax()) + 1, "E1 grows by under 5% from here."), e1, e2)


def _highest(x: Floats, lag: int) -> int:
    return min(HIGHEST_DIMENSION, (x.size - FEWEST_STATES) // lag)


def _partings(
    x: Floats, lag: int, dimension: int, theiler: int, maximum_norm: bool
) -> tuple[Floats, Floats]:
    """Distances to nearest neighbours, and how far apart their next coordinates are."""
    states = embed(x, lag, dimension + 1)
    queries = spread(len(states), _QUERIES)
    theiler = min(theiler, len(states) // 4)
    found, distances = neighbours(states[:, :-1], queries, theiler, 1, maximum_norm)
    return distances[:, 0], np.abs(states[queries, -1] - states[found[:, 0], -1])
