"""Delay and singular-value embeddings, and the neighbours of their states."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from kernels.dynamics.phase_space import find_neighbours
from kernels.jit import Floats, Ints
from kernels.public.checks import as_series, whole_number
from monitor.study.dynamics.series import require_length, standardised

SVD_WINDOW = 15  # From Indic's thesis, section 8.5.
POTENTIAL_MODES = 6  # From the thesis, figure 10.25.
SIGNIFICANT_SHARE = 0.01  # A mode with this share of the variance counts. The threshold is ours.


def state_span(lag: int, dimension: int) -> int:
    """The samples from a state's first coordinate to its last. Checks both arguments."""
    return (whole_number("dimension", dimension, 1) - 1) * whole_number("lag", lag, 1)


def embed(x: ArrayLike, lag: int, dimension: int) -> Floats:
    """The delay embedding of a series (Takens, 1981).

    Parameters
    ----------
    x : array_like, shape (n,)
        The series, in any unit.
    lag : int
        The lag of the embedding, in samples.
    dimension : int
        The embedding dimension.

    Returns
    -------
    ndarray, shape (n - (dimension - 1) × lag, dimension)
        A read-only view in which row i is the state (x[i], x[i + lag], ...).

    Examples
    --------
    >>> embed([1, 2, 3, 4], lag=2, dimension=2).tolist()
    [[1.0, 3.0], [2.0, 4.0]]
    """
    x, window = as_series(x, 0), state_span(lag, dimension) + 1
    require_length(x.size, window, "This embedding")
    return np.lib.stride_tricks.sliding_window_view(x, window)[:, ::lag]


def spread_indices(count: int, most: int) -> Ints:
    """Up to `most` ascending indices below `count`.

    One is drawn at random from each of `most` equal parts, since even spacing could alias a rhythm.
    """
    if count <= most:
        return np.arange(count)
    return np.random.default_rng(0).integers(
        np.arange(most) * count // most, np.arange(1, most + 1) * count // most
    )


def nearest_neighbours(
    states: Floats, queries: Ints, theiler: int, count: int = 1, maximum_norm: bool = False
) -> tuple[Ints, Floats]:
    """The rows nearest to each queried row, and their distances, as (queries, count) arrays."""
    require_length(len(states), 2 * theiler + count + 1, "The search for neighbours")
    order = np.argsort(states[:, 0], kind="stable")
    rank = np.empty_like(order)
    rank[order] = np.arange(order.size)
    found, distances = np.empty((queries.size, count), np.int64), np.empty((queries.size, count))
    ascending = np.ascontiguousarray(states[order])
    find_neighbours(ascending, order, rank[queries], theiler, maximum_norm, found, distances)
    return order[found], distances


@dataclass(frozen=True, eq=False)
class SvdEmbedding:
    """The trajectory in its principal axes, strongest first."""

    dimension: int  # The number of modes that each hold at least 1% of the variance.
    variances: Floats  # The eigenvalues of the covariance, which sum to the window's length.
    modes: Floats  # Each row is an eigenvector.
    trajectory: Floats  # Shape (states, modes).


def svd_embedding(x: ArrayLike, window: int = SVD_WINDOW, lag: int = 1) -> SvdEmbedding:
    """The singular value decomposition of the trajectory matrix (Broomhead and King, 1986).

    Parameters
    ----------
    x : array_like, shape (n,)
        The series, in any unit.
    window : int
        The number of samples in each row of the trajectory matrix.
    lag : int
        The distance between those samples, in samples.

    Returns
    -------
    SvdEmbedding
        `dimension` counts the modes with at least 1% of the variance. `variances` has shape
        (window,), `modes` (window, window) and `trajectory` (states, window), strongest first.

    Examples
    --------
    A sine lies in a plane:

    >>> svd_embedding(np.sin(np.arange(500) / 3)).dimension
    2
    """
    x = standardised(x, state_span(lag, window) + 4 * window, "The SVD embedding")
    states = embed(x, lag, window)
    left, singular, modes = np.linalg.svd(states, full_matrices=False)
    variances = singular**2 / len(states)
    significant = int(np.sum(variances >= SIGNIFICANT_SHARE * variances.sum()))
    return SvdEmbedding(significant, variances, modes, left * singular)


def attractor_potential(x: ArrayLike, window: int = SVD_WINDOW, lag: int = 1) -> Floats:
    """Indic's attractor potential, V = ΦᵀΦ″ + λ (equation 8.35), for the first six SVD modes Φ.

    λ is the mode's variance in the standardised series. Φ″ is its second difference, with the end
    values repeated. Indic first fits Legendre polynomials of an unstated order; we do not.

    Parameters
    ----------
    x : array_like, shape (n,)
        The series, in any unit.
    window : int
        The number of samples in each row of the trajectory matrix.
    lag : int
        The distance between those samples, in samples.

    Returns
    -------
    ndarray, shape (min(window, 6),)
        The potential of each mode, strongest first.

    Examples
    --------
    The two modes of a sine share a variance of 15, and curve only slightly:

    >>> potential = attractor_potential(np.sin(np.arange(500) / 3))
    >>> round(potential[:2].sum())
    15
    """
    svd = svd_embedding(x, whole_number("window", window, 3), lag)
    modes = svd.modes[:POTENTIAL_MODES]
    curvature = np.pad(np.diff(modes, 2), ((0, 0), (1, 1)), mode="edge")
    return np.sum(modes * curvature, axis=1) + svd.variances[:POTENTIAL_MODES]
