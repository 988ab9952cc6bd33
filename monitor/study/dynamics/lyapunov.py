"""The largest Lyapunov exponent (Rosenstein et al., 1993; Gajic et al., 2015, equation 18)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from kernels.dynamics.phase_space import mean_log_distance
from kernels.jit import Floats
from monitor.study.dynamics.embedding import embed, nearest_neighbours, spread_indices, state_span
from monitor.study.dynamics.lag import DRIFT_NOTE, is_drifting, theiler_window
from monitor.study.dynamics.series import ROUNDING_ERROR, Estimate, standardised_without_ties

MIN_STATES = 400
# Growth slows as distances near their limit, so the fit ends this far below it. These are tried in
# turn until one gives a straight line.
HEADROOMS_NATS = (1.6, 2.2, 1.2)
MIN_GROWTH_NATS = 1.0
MIN_SLOPE_RATIO = 0.7  # The smallest ratio between the slopes of the two halves of the fit.
MAX_REGULAR_NATS = 0.25  # Log distances on a cycle or a torus drift by less than this.
_PAIRS = 4000
_HORIZON_LAGS = 100


@dataclass(frozen=True, eq=False)
class Divergence:
    """How nearest neighbours diverge. `curve[k]` is their mean log distance after k samples."""

    exponent: Estimate  # In nats per sample.
    curve: Floats
    ceiling: float  # The mean log distance between unrelated states.
    region: tuple[int, int] | None = None  # The first and last sample of the fit.


def largest_lyapunov(x: ArrayLike, lag: int, dimension: int) -> Divergence:
    """The largest Lyapunov exponent, as the slope of Rosenstein's divergence curve.

    The fit begins once the states hold none of the samples that they were matched on, since until
    then noise diverges too. It ends well short of the attractor's size.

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
    Divergence
        `exponent` is the estimate in nats per sample. It is about 0 for a cycle, and has no value
        if the curve has no straight part. `curve` and `region` show what was fitted.

    Examples
    --------
    The exponent of the logistic map is ln 2:

    >>> x = [0.3]
    >>> for _ in range(2000):
    ...     x.append(4 * x[-1] * (1 - x[-1]))
    >>> round(largest_lyapunov(x, lag=1, dimension=2).exponent.value, 1)
    0.7
    """
    x = standardised_without_ties(
        x, MIN_STATES + 3 * state_span(lag, dimension), "The Lyapunov exponent"
    )
    states = np.ascontiguousarray(embed(x, lag, dimension))
    horizon = min(max(_HORIZON_LAGS, 4 * dimension) * lag, len(states) // 3)
    first = spread_indices(len(states) - horizon, _PAIRS)
    theiler = min(theiler_window(x, lag, dimension), len(states) // 6)
    second = nearest_neighbours(states[:-horizon], first, theiler)[0][:, 0].copy()
    curve, unrelated = np.empty(horizon + 1), np.empty(1)
    mean_log_distance(states, first, second, ROUNDING_ERROR, curve)
    shuffled = np.random.default_rng(0).permutation(first)
    mean_log_distance(states, first, shuffled, 0.01, unrelated)
    ceiling = float(unrelated[0])

    start = min(state_span(lag, dimension) + 1, horizon // 2)
    if is_drifting(x):
        return Divergence(Estimate(None, DRIFT_NOTE), curve, ceiling)
    slope = _slope(curve, start, horizon)
    if curve.max() < ceiling - min(HEADROOMS_NATS) and abs(slope) * horizon < MAX_REGULAR_NATS:
        note = f"Neighbours stay close for {horizon} samples: the motion is regular."
        return Divergence(Estimate(slope, note), curve, ceiling, (start, horizon))
    for headroom in HEADROOMS_NATS:
        # The curve's own top is the limit: orbits that keep their phase never reach the ceiling.
        stop = int(np.argmax(curve > min(ceiling, curve.max()) - headroom)) - 1
        if stop - start < max(2, 2 * lag):
            continue
        middle = (start + stop) // 2
        slope = _slope(curve, start, stop)
        halves = _slope(curve, start, middle), _slope(curve, middle, stop)
        growth = slope * (stop - start)
        if growth >= MIN_GROWTH_NATS and min(halves) >= MIN_SLOPE_RATIO * max(halves):
            note = f"Distances grow evenly by {growth:.1f} nats."
            return Divergence(Estimate(slope, note), curve, ceiling, (start, stop))
    note = "No scaling region: neighbours do not part at a steady exponential rate."
    return Divergence(Estimate(None, note), curve, ceiling)


def _slope(curve: Floats, start: int, stop: int) -> float:
    return float(np.polyfit(np.arange(start, stop + 1), curve[start : stop + 1], 1)[0])
