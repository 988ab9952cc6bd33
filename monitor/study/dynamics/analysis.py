"""Applies every method to one channel. A method that refuses the series leaves its reason."""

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

MAX_SAMPLES = 16_384  # The limit for methods whose time grows with the square of the length.
MAX_STRIDE = 16
MIN_THINNED_LAG = 10  # Thinning must leave a lag of at least this many samples.
MIN_FLAT_SAMPLES = 64  # This many equal samples in a row are a dropout, if over 2% of the series.
OUTLIER_RANGES = 5  # A sample this many times the usual range outside that range is a glitch.
FALLBACK_DIMENSION = 5  # Used when false neighbours give no dimension.
_Result = TypeVar("_Result")


@dataclass(frozen=True, eq=False)
class Piece:
    """Every `stride`th sample of one unbroken run, for the methods that assume a steady state."""

    first: int
    stride: int
    samples: Floats
    lag: int  # Counted after thinning.

    @property
    def positions(self) -> Floats:
        """Each sample's index in the whole channel."""
        return self.first + self.stride * np.arange(self.samples.size, dtype=np.float64)


@dataclass(frozen=True, eq=False)
class ChannelAnalysis:
    """One channel's results. Only `lags` and `estimates` are in samples of the unthinned series."""

    piece: Piece
    dimension: int
    estimates: dict[str, Estimate]  # The numbers in summary.json.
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


def usable_run(x: Floats) -> tuple[int, int]:
    """Start and stop of the first unbroken run of MAX_SAMPLES, or else of the longest one."""
    usable = np.isfinite(x)
    if usable.any():
        # One outlier would set the scale, and make everything else look like a point.
        low, high = np.quantile(x[usable], [0.005, 0.995])
        reach = OUTLIER_RANGES * (high - low) or np.inf
        usable &= (x > low - reach) & (x < high + reach)
    flat = runs(x[1:] == x[:-1])
    shortest = max(MIN_FLAT_SAMPLES, min(x.size, MAX_SAMPLES) // 50)
    for start, stop in flat[np.diff(flat)[:, 0] >= shortest]:
        usable[start : stop + 1] = False
    found = runs(usable)
    if not found.size:
        return 0, 0
    start, stop = found[np.minimum(np.diff(found), MAX_SAMPLES).argmax()]
    return int(start), int(stop)


def analyse(x: Floats, lag: int | None = None, dimension: int | None = None) -> ChannelAnalysis:
    """Find transitions in the whole of x, and apply the other methods to one unbroken piece."""
    start, stop = usable_run(x)
    lags = attempt(choose_lag, x[start : min(stop, start + MAX_SAMPLES)])
    chosen = _estimate(lags, "chosen") if lag is None else Estimate(lag, "As given.")
    piece = _piece(x, start, stop, int(chosen.value or 1))
    y, step = piece.samples, piece.lag

    false = attempt(false_neighbours, y, step)
    unfolded = _estimate(false, "dimension")
    if dimension is not None:
        unfolded = Estimate(dimension, "As given.")
    m = int(unfolded.value or FALLBACK_DIMENSION)
    surrogates = attempt(surrogate_test, y, step)
    correlation = attempt(correlation_dimension, y, step, m)
    divergence = attempt(largest_lyapunov, y, step, m)
    estimates = {
        "lag": chosen,
        "embedding_dimension": unfolded,
        "surrogate_z": _estimate(surrogates, "verdict"),
        **_invariants(correlation, divergence, piece.stride),
    }
    automatic_lag = int(_estimate(lags, "chosen").value or 1)
    if 2 * step * piece.stride < automatic_lag or m < (_estimate(false, "dimension").value or 0):
        estimates |= _checked_against_automatic(estimates, _piece(x, start, stop, automatic_lag))
    if stop - start < x.size:
        for key, estimate in estimates.items():
            if estimate.value is None and "needs at least" in estimate.note:
                cause = "That is its longest run without a gap, a flat stretch or a glitch."
                estimates[key] = Estimate(None, f"{estimate.note} {cause}")
    return ChannelAnalysis(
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
    wanted = math.ceil((stop - start) / MAX_SAMPLES)
    stride = max(min(wanted, lag // MIN_THINNED_LAG, MAX_STRIDE), 1)
    return Piece(start, stride, x[start:stop:stride][:MAX_SAMPLES].copy(), round(lag / stride))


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


def _checked_against_automatic(estimates: dict[str, Estimate], piece: Piece) -> dict[str, Estimate]:
    """The invariants from too small an embedding, kept only if the automatic one agrees.

    Over a short window any smooth series looks low-dimensional and chaotic, noise included.
    """
    y, lag = piece.samples, piece.lag
    m = int(_estimate(attempt(false_neighbours, y, lag), "dimension").value or FALLBACK_DIMENSION)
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
