"""How many dimensions unfold the attractor: false neighbours and Cao's method."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from kernels.jit import Floats
from monitor.study.dynamics.embedding import embed, nearest_neighbours, spread_indices, state_span
from monitor.study.dynamics.lag import is_drifting, theiler_window
from monitor.study.dynamics.series import Estimate, standardised_without_ties

MAX_DIMENSION = 10
MIN_STATES = 200
RATIO = 10.0  # Oprisan et al. (2015) find that any ratio above 7 works.
MAX_NEIGHBOUR_DISTANCE = 2.0  # In standard deviations, from Kennel et al. (1992).
MIN_SEPARATION = 0.1  # In standard deviations. A smaller separation is measurement noise.
MAX_FALSE_SHARE = 0.01  # With fewer false neighbours than this, the attractor is unfolded.
MAX_NOISE_FLOOR = 0.10  # White noise has a larger share of false neighbours in every dimension.
CAO_TOLERANCE = 0.05  # E1 has levelled off once it grows by less. From Gajic et al. (2015).
_MAX_QUERIES = 2000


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

    The dimension is the first in which under 1% of neighbours are false. Where noise keeps the
    share above that but under 10%, it is the first within 1% of the lowest share.

    Parameters
    ----------
    x : array_like, shape (n,)
        The series, in any unit.
    lag : int
        The lag of the embedding, in samples.
    ratio : float
        A neighbour is false if the next coordinate separates it by this many times its distance,
        or takes its distance above two standard deviations.

    Returns
    -------
    FalseNeighbours
        `dimension` is the estimate, with no value for noise or drift. `shares[d - 1]` is the share
        of false neighbours in dimension d, up to 10.

    Examples
    --------
    >>> x = [0.1, 0.1]
    >>> for _ in range(3000):
    ...     x.append(1 - 1.4 * x[-1] ** 2 + 0.3 * x[-2])
    >>> false_neighbours(x, lag=1).dimension.value
    2
    """
    x = standardised_without_ties(x, MIN_STATES + state_span(lag, 5), "The false-neighbour test")
    theiler = theiler_window(x, lag, 2)
    dimensions = range(1, _max_dimension(x, lag) + 1)
    shares = np.array([false_share(x, lag, d, theiler, ratio) for d in dimensions])
    floor = shares.min()
    if is_drifting(x):
        note = "The series drifts or steps instead of recurring, so it has no attractor to unfold."
        return FalseNeighbours(Estimate(None, note), shares)
    if floor > MAX_NOISE_FLOOR:
        note = (
            f"At least {floor:.0%} of neighbours are false in every dimension up to "
            f"{shares.size}, as for noise."
        )
        return FalseNeighbours(Estimate(None, note), shares)
    index = int(
        np.argmax(
            shares < (MAX_FALSE_SHARE if floor < MAX_FALSE_SHARE else floor + MAX_FALSE_SHARE)
        )
    )
    note = f"{shares[index]:.1%} of nearest neighbours are false in this dimension."
    return FalseNeighbours(Estimate(index + 1, note), shares)


def false_share(x: Floats, lag: int, dimension: int, theiler: int, ratio: float) -> float:
    """The share of false neighbours of a standardised series in one dimension."""
    distance, separation = _separations(x, lag, dimension, theiler, maximum_norm=False)
    parted = separation > np.maximum(ratio * distance, MIN_SEPARATION)
    return float(np.mean(parted | (np.hypot(distance, separation) > MAX_NEIGHBOUR_DISTANCE)))


def cao(x: ArrayLike, lag: int) -> Cao:
    """The embedding dimension by Cao's (1997) method, as Gajic et al. (2015) apply it.

    E(d) is the mean factor by which nearest neighbours separate on going to d + 1 dimensions, and
    E1(d) = E(d + 1) / E(d). The dimension is the first at which E1 is above 0.8 and grows by at
    most 5% to the next.

    Parameters
    ----------
    x : array_like, shape (n,)
        The series, in any unit.
    lag : int
        The lag of the embedding, in samples.

    Returns
    -------
    Cao
        `dimension` is the estimate, with no value for noise. `e1[d - 1]` and `e2[d - 1]` are Cao's
        two ratios in dimension d.

    Examples
    --------
    >>> x = [0.1, 0.1]
    >>> for _ in range(3000):
    ...     x.append(1 - 1.4 * x[-1] ** 2 + 0.3 * x[-2])
    >>> cao(x, lag=1).dimension.value
    2
    """
    x = standardised_without_ties(x, MIN_STATES + state_span(lag, 6), "Cao's method")
    theiler = theiler_window(x, lag, 2)
    growth, parted = [], []
    for dimension in range(1, _max_dimension(x, lag) + 1):
        distance, separation = _separations(x, lag, dimension, theiler, maximum_norm=True)
        growth.append(np.mean(np.maximum(distance, separation) / distance))
        parted.append(separation.mean())
    e1, e2 = np.divide(growth[1:], growth[:-1]), np.divide(parted[1:], parted[:-1])
    level = np.r_[e1[1:] <= (1 + CAO_TOLERANCE) * e1[:-1], False] & (e1 > 0.8)
    if np.all(np.abs(e2 - 1) < 0.1):
        return Cao(Estimate(None, "E2 stays at 1 in every dimension, as for noise."), e1, e2)
    if not level.any():
        return Cao(Estimate(None, f"E1 still grows in dimension {e1.size}."), e1, e2)
    return Cao(Estimate(int(level.argmax()) + 1, "E1 grows by under 5% from here."), e1, e2)


def _max_dimension(x: Floats, lag: int) -> int:
    return min(MAX_DIMENSION, (x.size - MIN_STATES) // lag)


def _separations(
    x: Floats, lag: int, dimension: int, theiler: int, maximum_norm: bool
) -> tuple[Floats, Floats]:
    """Distances to nearest neighbours, and how far apart their next coordinates are."""
    states = embed(x, lag, dimension + 1)
    queries = spread_indices(len(states), _MAX_QUERIES)
    theiler = min(theiler, len(states) // 4)
    found, distances = nearest_neighbours(states[:, :-1], queries, theiler, 1, maximum_norm)
    return distances[:, 0], np.abs(states[queries, -1] - states[found[:, 0], -1])
