"""Delay and singular-value embeddings, and the neighbours of their states."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from kernels.dynamics.phase_space import find_neighbours
from kernels.jit import Floats, Ints
from kernels.public.checks import series, whole
from monitor.study.dynamics.series import require, standardised

SVD_WINDOW = 15  # Indic (thesis), section 8.5
POTENTIAL_MODES = 6  # Indic, figure 10.25
SIGNIFICANT_SHARE = 0.01  # of the variance; the thesis gives no threshold


def span(lag: int, dimension: int) -> int:
    """The samples from a state's first coordinate to its last. Checks both arguments."""
    return (whole("dimension", dimension, 1) - 1) * whole("lag", lag, 1)


def embed(x: ArrayLike, lag: int, dimension: int) -> Floats:
    """The states (x[i], x[i + lag], ...), one a row, as a read-only view (Takens, 1981).

    >>> embed([1, 2, 3, 4], lag=2, dimension=2).tolist()
    [[1.0, 3.0], [2.0, 4.0]]
    """
    x, window = series(x, 0), span(lag, dimension) + 1
    require(x.size, window, "This embedding")
    return np.lib.stride_tricks.sliding_window_view(x, window)[:, ::lag]


def spread(count: int, most: int) -> Ints:
    """At most `most` ascending indices: one from each equal part, so no rhythm is aliased."""
    if count <= most:
        return np.arange(count)
    return np.random.default_rng(0).integers(
        np.arange(most) * count // most, np.arange(1, most + 1) * count // most
    )


def neighbours(
    states: Floats, queries: Ints, theiler: int, count: int = 1, maximum_norm: bool = False
) -> tuple[Ints, Floats]:
    """The rows nearest to each queried row, and their distances: both queries × count."""
    require(len(states), 2 * theiler + count + 1, "The search for neighbours")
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

    dimension: int  # the modes that each hold at least 1% of the variance
    variances: Floats  # eigenvalues of the covariance, which sum to the window's length
    modes: Floats  # one eigenvector a row
    trajectory: Floats  # states × modes


def svd_embedding(x: ArrayLike, window: int = SVD_WINDOW, lag: int = 1) -> SvdEmbedding:
    """Singular value decomposition of the trajectory matrix (Broomhead and King, 1986)."""
    x = standardised(x, span(lag, window) + 4 * window, "The SVD embedding")
    states = embed(x, lag, window)
    left, singular, modes = np.linalg.svd(states, full_matrices=False)
    variances = singular**2 / len(states)
    significant = int(np.sum(variances >= SIGNIFICANT_SHARE * variances.sum()))
    return SvdEmbedding(significant, variances, modes, left * singular)


def attractor_potential(x: ArrayLike, window: int = SVD_WINDOW, lag: int = 1) -> Floats:
    """Indic's potential V = ΦᵀΦ″ + λ (equation 8.35) for the first six modes Φ of the SVD.

    λ is the mode's variance in the standardised series, and Φ″ its second difference, continued
    to the two ends. Indic fits Legendre polynomials of unstated order first; we do not.
    """
    svd = svd_embedding(x, whole("window", window, 3), lag)
    modes = svd.modes[:POTENTIAL_MODES]
    curvature = np.pad(np.diff(modes, 2), ((0, 0), (1, 1)), mode="edge")
    return np.sum(modes * curvature, axis=1) + svd.variances[:POTENTIAL_MODES]
