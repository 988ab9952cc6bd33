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
from monitor.study.dynamics.series import Estimate, Unsuitable
from monitor.study.dynamics.surrogates import SurrogateTest, surrogate_test
from monitor.study.dynamics.transitions import Transitions, find_transitions
from monitor.study.dynamics.unfolding import Cao, FalseNeighbours, cao, false_neighbours
from monitor.study.intervals import runs

MOST_SAMPLES = 16_384  # for the methods whose time grows with the square of the length
MOST_THINNING = 16
LAG_AFTER_THINNING = 10  # at least
FLAT_SAMPLES = 64  # equal samples in a row, and over 2% of the series, are a dropout
WILD_RANGES = 5  # this many times the usual range outside it, a sample is a glitch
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
    if usable.any():
        # One wild sample would set the scale, and make everything else look like a point.
        low, high = np.quantile(x[usable], [0.005, 0.995])
        reach = WILD_RANGES * (high - low) or np.inf
        usable &= (x > low - reach) & (x < high + reach)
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
        **_invariants(correlation, divergence, piece.stride),
    }
    natural = int(_estimate(lags, "chosen").value or 1)
    if 2 * step * piece.stride < natural or m < (_estimate(false, "dimension").value or 0):
        estimates |= _confirmed(estimates, _piece(x, start, stop, natural))
    if stop - start < x.size:
        for key, estimate in estimates.items():
            if estimate.value is None and "needs at least" in estimate.note:
                cause = "That is its longest run without a gap, a flat stretch or a glitch."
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


def _invariants(
    correlation: Correlation | Unsuitable, divergence: Divergence | Unsuitable, stride: int
) -> dict[str, Estimate]:
    return {
        "correlation_dimension": _estimate(correlation, "dimension"),
        "k2": _per_sample(_estimate(correlation, "k2"), stride),
        "lyapunov": _per_sample(_estimate(divergence, "exponent"), stride),
    }


def _confirmed(estimates: dict[str, Estimate], piece: Piece) -> dict[str, Estimate]:
    """The invariants from too small an embedding, kept only if the automatic one agrees.

    Over a short window any smooth series looks low-dimensional and chaotic, noise included.
    """
    y, lag = piece.samples, piece.lag
    m = int(_estimate(attempt(false_neighbours, y, lag), "dimension").value or UNKNOWN_DIMENSION)
    checks = _invariants(
        attempt(correlation_dimension, y, lag, m),
        attempt(largest_lyapunov, y, lag, m),
        piece.stride,
    )
    kept = {}
    for key, check in checks.items():
        kept[key], value = estimates[key], estimates[key].value
        if value is None:
            continue
        if check.value is None or not math.isclose(value, check.value, rel_tol=0.2, abs_tol=1e-3):
            instead = "no scaling region" if check.value is None else f"{check.value:.3g}"
            kept[key] = Estimate(
                None,
                f"The given embedding is too small to trust: it gives {value:.3g}, but lag "
                f"{lag * piece.stride} and dimension {m} give {instead}.",
            )
    return kept


def _per_sample(estimate: Estimate, stride: int) -> Estimate:
    return estimate if estimate.value is None else Estimate(estimate.value / stride, estimate.note)
