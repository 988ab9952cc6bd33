"""The recurrence plot and quadrant scan (Rapp, Darmon and Cellucci, 2014)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from kernels.jit import Floats, Ints
from kernels.public.checks import series, whole
from monitor.study.dynamics.embedding import embed, neighbours, span, spread
from monitor.study.dynamics.series import FINEST, Unsuitable, require

NEIGHBOURS = 100  # the paper's figures 2 and 3
MOST_STATES = 3000


@dataclass(frozen=True, eq=False)
class Recurrence:
    """A recurrence plot: state i, at sample `times[i]`, has the states `nearest[i]` nearest."""

    times: Floats  # the middle of each state's window
    nearest: Ints
    lag: int
    dimension: int


def recurrence_plot(
    x: ArrayLike,
    lag: int = 1,
    dimension: int = 5,
    count: int = NEIGHBOURS,
    most_states: int = MOST_STATES,
) -> Recurrence:
    """The `count` nearest neighbours of each state (Eckmann et al., 1987).

    States with missing values are left out. A long series is thinned to `most_states`, spread
    through it, so that time and memory do not grow with the square of its length.
    """
    x, window = series(x, 0), span(lag, dimension)
    fewest = 2 * whole("count", count, 1)
    require(x.size, window + fewest, "The recurrence plot")
    starts = np.flatnonzero(whole_states(x, lag, dimension))
    if starts.size < fewest:
        raise Unsuitable(
            f"The recurrence plot needs at least {window + fewest} samples without a gap."
        )
    starts = starts[spread(starts.size, whole("most_states", most_states, fewest))]
    states = embed(x, lag, dimension)[starts]
    states /= np.abs(states).max() or 1.0
    states -= states.mean()
    # Ties must fall at random: settled by order, they would look like a change with time.
    states += np.random.default_rng(0).normal(0, FINEST * (states.std() or 1.0), states.shape)
    nearest, _ = neighbours(states, np.arange(starts.size), 0, count)
    return Recurrence(starts.astype(np.float64) + window / 2, nearest, lag, dimension)


def whole_states(x: Floats, lag: int, dimension: int) -> np.ndarray:
    """Which states have every coordinate."""
    finite, states = np.isfinite(x), max(x.size - span(lag, dimension), 0)
    present = np.ones(states, np.bool_)
    for coordinate in range(dimension):
        present &= finite[coordinate * lag :][:states]
    return present


def quadrant_scan(plot: Recurrence) -> tuple[Floats, Floats]:
    """The sample numbers between successive states, and Q at each.

    Q is the density of neighbours on one side of that time, as a share of that density plus the
    density of neighbours across it: 0.5 where past and future are alike, 1 where they never meet.
    """
    return (plot.times[1:] + plot.times[:-1]) / 2, scan(np.arange(plot.times.size), plot.nearest)


def scan(places: Ints, nearest: Ints) -> Floats:
    """Q at each cut, when state i stands at `places[i]` in time."""
    size = places.size
    own, other = places[:, None], places[nearest]
    opened = np.bincount(np.minimum(own, other).ravel(), minlength=size)
    closed = np.bincount(np.maximum(own, other).ravel(), minlength=size)
    across = np.cumsum(opened - closed)[:-1]
    past = np.arange(1.0, size)
    cells_across = 2 * past * (size - past)
    regular = (nearest.size - across) / (size**2 - cells_across)
    return regular / (regular + across / cells_across)
