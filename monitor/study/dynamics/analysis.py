"""Every method on one channel. One that cannot be applied leaves its reason instead."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from kernels.jit import Floats
from monitor.study.dynamics.correlation import (
    Correlation,
    correlation_dimension,
    pointwise_dimension,
)
from monitor.study.dynamics.embedding import SvdEmbedding, attractor_potential, svd_embedding
from monitor.study.dynamics.lag import Lag, choose_lag
from monitor.study.dynamics.lyapunov import Divergence, largest_lyapunov
from monitor.study.dynamics.phase import Coherence, coherence
from monitor.study.dynamics.series import Estimate, Unsuitable, runs
from monitor.study.dynamics.surrogates import SurrogateTest, surrogate_test
from monitor.study.dynamics.transitions import Transitions, find_transitions
from monitor.study.dynamics.unfolding import Cao, FalseNeighbours, cao, false_neighbours

MOST_SAMPLES = 16_384  # for the methods whose time grows with the square of the length
MOST_THINNING = 16
LAG_AFTER_THINNING = 10  # at least
FLAT_SAMPLES = 64  # equal samples in a row, and over 2% of the series, are a dropout
UNKNOWN_DIMENSION = 5  # used where false neighbours give none
_Result = TypeVar("_Result")


@dataclass(frozen=True, eq=False)
class Piece:
    """The unbroken part of a channel that the steady-state methods see: every `stride`th sample."""

    first: int
    stride: int
    samples: Floats
    lag: int  # in these samples

    @property
    def positions(self) -> Floats:
        """The number in the channel of each sample."""
        return self.first + self.stride * np.arange(self.samples.size, dtype=np.float64)


@dataclass(frozen=True, eq=False)
class Analysis:
    """One channel's results. Only `lags` and `estimates` count samples before any thinning."""

    piece: Piece
    dimension: int
    estimates: dict[str, Estimate]  # the summary's numbers
    lags: Lag | Unsuitable
    false_neighbours: FalseNeighbours | Unsuitable
    cao: Cao | Unsuitable
    surrogates: SurrogateTest | Unsuitable
    correlation: Correlation | Unsuitable
    pointwise: tuple[Any, Floats] | Unsuitable
    divergence: Divergence | Unsuitable
    svd: SvdEmbedding | Unsuitable
    potential: Floats | Unsuitable
    coherence: Coherence | Unsuitable
    transitions: Transitions | Unsuitable


def attempt(method: Callable[..., _Result], *arguments: Any) -> _Result | Unsuitable:
    """The method's result, or its refusal."""
    try:
        return method(*arguments)
    except Unsuitable as refusal:
        return refusal


def unbroken(x: Floats) -> tuple[int, int]:
    """Start and stop of the first run of signal that is long enough, or else of the longest."""
    usable = np.isfinite(x)
    flat = runs(x[1:] == x[:-1])
    shortest = max(FLAT_SAMPLES, min(x.size, MOST_SAMPLES) // 50)
    for start, stop in flat[np.diff(flat)[:, 0] >= shortest]:
        usable[start : stop + 1] = False
    found = runs(usable)
    if not found.size:
        return 0, 0
    start, stop = found[np.minimum(np.diff(found), MOST_SAMPLES).argmax()]
    return int(start), int(stop)


def analyse(x: Floats, lag: int | None = None, dimension: int | None = None) -> Analysis:
    """Transitions from the whole of x, and all else from one unbroken piece of it."""
    start, stop = unbroken(x)
    lags = attempt(choose_lag, x[start : min(stop, start + MOST_SAMPLES)])
    chosen = _estimate(lags, "chosen") if lag is None else Estimate(lag, "As given.")
    piece = _piece(x, start, stop, int(chosen.value or 1))
    y, step = piece.samples, piece.lag

    false = attempt(false_neighbours, y, step)
    unfolded = _estimate(false, "dimension")
    if dimension is not None:
        unfolded = Estimate(dimension, "As given.")
    m = int(unfolded.value or UNKNOWN_DIMENSION)
    surrogates = attempt(surrogate_test, y, step)
    correlation = attempt(correlation_dimension, y, step, m)
    divergence = attempt(largest_lyapunov, y, step, m)
    estimates = {
        "lag": chosen,
        "embedding_dimension": unfolded,
        "surrogate_z": _estimate(surrogates, "verdict"),
        "correlation_dimension": _estimate(correlation, "dimension"),
        "k2": _per_sample(_estimate(correlation, "k2"), piece.stride),
        "lyapunov": _per_sample(_estimate(divergence, "exponent"), piece.stride),
    }
    if stop - start < x.size:
        for key, estimate in estimates.items():
            if estimate.value is None and "needs at least" in estimate.note:
                cause = "That is its longest run without a gap or a flat stretch."
                estimates[key] = Estimate(None, f"{estimate.note} {cause}")
    return Analysis(
        piece,
        m,
        estimates,
        lags,
        false,
        attempt(cao, y, step),
        surrogates,
        correlation,
        attempt(pointwise_dimension, y, step, m),
        divergence,
        attempt(svd_embedding, y),
        attempt(attractor_potential, y),
        attempt(coherence, y, step, step),
        attempt(find_transitions, x),
    )


def _piece(x: Floats, start: int, stop: int, lag: int) -> Piece:
    """An oversampled series is thinned, so that the piece holds more cycles."""
    wanted = math.ceil((stop - start) / MOST_SAMPLES)
    stride = max(min(wanted, lag // LAG_AFTER_THINNING, MOST_THINNING), 1)
    return Piece(start, stride, x[start:stop:stride][:MOST_SAMPLES].copy(), round(lag / stride))


def _estimate(result: object, name: str) -> Estimate:
    return Estimate(None, str(result)) if isinstance(result, Unsuitable) else getattr(result, name)


def _per_sample(estimate: Estimate, stride: int) -> Estimate:
    return estimate if estimate.value is None else Estimate(estimate.value / stride, estimate.note)
