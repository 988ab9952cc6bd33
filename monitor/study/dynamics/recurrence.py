"""The recurrence plot and quadrant scan (Rapp, Darmon and Cellucci, 2014)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from kernels.jit import Floats, Ints
from kernels.public.checks import as_series, whole_number
from monitor.study.dynamics.embedding import embed, nearest_neighbours, spread_indices, state_span
from monitor.study.dynamics.series import ROUNDING_ERROR, Unsuitable, require_length

NEIGHBOURS = 100  # From the paper's figures 2 and 3.
MAX_STATES = 3000


@dataclass(frozen=True, eq=False)
class Recurrence:
    """A recurrence plot. State i is at sample `times[i]`, and `nearest[i]` lists its neighbours."""

    times: Floats  # The middle of each state's window.
    nearest: Ints
    lag: int
    dimension: int


def recurrence_plot(
    x: ArrayLike,
    lag: int = 1,
    dimension: int = 5,
    count: int = NEIGHBOURS,
    most_states: int = MAX_STATES,
) -> Recurrence:
    """The nearest neighbours of each state (Eckmann et al., 1987).

    Parameters
    ----------
    x : array_like, shape (n,)
        The series, in any unit. States that include a NaN are left out.
    lag : int
        The lag of the embedding, in samples.
    dimension : int
        The embedding dimension.
    count : int
        The number of neighbours of each state.
    most_states : int
        A longer series is thinned to this many states, which bounds the time and memory.

    Returns
    -------
    Recurrence
        `times`, of shape (states,), is the middle of each state in samples. `nearest`, of shape
        (states, count), holds the indices of its neighbours, nearest first.

    Examples
    --------
    >>> recurrence_plot([0, 5, 0.1, 5.1], dimension=1, count=1).nearest.tolist()
    [[2], [3], [0], [1]]
    """
    x, window = as_series(x, 0), state_span(lag, dimension)
    fewest = 2 * whole_number("count", count, 1)
    require_length(x.size, window + fewest, "The recurrence plot")
    starts = np.flatnonzero(complete_states(x, lag, dimension))
    if starts.size < fewest:
        raise Unsuitable(
            f"The recurrence plot needs at least {window + fewest} samples without a gap."
        )
    starts = starts[spread_indices(starts.size, whole_number("most_states", most_states, fewest))]
    states = embed(x, lag, dimension)[starts]
    states /= np.abs(states).max() or 1.0
    states -= states.mean()
    # Break ties at random. Ties broken by order would look like a change over time.
    states += np.random.default_rng(0).normal(
        0, ROUNDING_ERROR * (states.std() or 1.0), states.shape
    )
    nearest, _ = nearest_neighbours(states, np.arange(starts.size), 0, count)
    return Recurrence(starts.astype(np.float64) + window / 2, nearest, lag, dimension)


def complete_states(x: Floats, lag: int, dimension: int) -> np.ndarray:
    """A mask of the states that have no missing coordinate."""
    finite, states = np.isfinite(x), max(x.size - state_span(lag, dimension), 0)
    present = np.ones(states, np.bool_)
    for coordinate in range(dimension):
        present &= finite[coordinate * lag :][:states]
    return present


def quadrant_scan(plot: Recurrence) -> tuple[Floats, Floats]:
    """How sharply each moment divides a recurrence plot into a past and a future.

    Q is a / (a + b), where a is the density of neighbours that lie on the same side of that
    moment, and b is the density of neighbours that lie across it.

    Parameters
    ----------
    plot : Recurrence
        The result of `recurrence_plot`.

    Returns
    -------
    times : ndarray, shape (states - 1,)
        The moments between successive states, in samples.
    q : ndarray, shape (states - 1,)
        0.5 where past and future are alike, and 1 where they share no neighbours.

    Examples
    --------
    >>> x = np.random.default_rng(0).normal(size=600)
    >>> x[400:] += 10
    >>> times, q = quadrant_scan(recurrence_plot(x, dimension=1))
    >>> times[q.argmax()].item(), q.max().round(2).item()
    (399.5, 1.0)
    """
    return (plot.times[1:] + plot.times[:-1]) / 2, quadrant_ratios(
        np.arange(plot.times.size), plot.nearest
    )


def quadrant_ratios(places: Ints, nearest: Ints) -> Floats:
    """Q between each two successive places, when state i is at `places[i]` in the order of time."""
    size = places.size
    own, other = places[:, None], places[nearest]
    opened = np.bincount(np.minimum(own, other).ravel(), minlength=size)
    closed = np.bincount(np.maximum(own, other).ravel(), minlength=size)
    across = np.cumsum(opened - closed)[:-1]
    past = np.arange(1.0, size)
    cells_across = 2 * past * (size - past)
    regular = (nearest.size - across) / (size**2 - cells_across)
    return regular / (regular + across / cells_across)
