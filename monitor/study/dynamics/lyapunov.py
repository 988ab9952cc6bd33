"""The largest Lyapunov exponent (Rosenstein et al., 1993; Gajic et al., 2015, equation 18)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from kernels.dynamics.phase_space import mean_log_distance
from kernels.jit import Floats
from monitor.study.dynamics.embedding import embed, neighbours, span, spread
from monitor.study.dynamics.lag import NO_RECURRENCE, drifts, theiler_window
from monitor.study.dynamics.series import FINEST, Estimate, geometric

FEWEST_STATES = 400
# Growth slows as distances near their limit. The fit ends this far under it: the first that serves.
HEADROOMS_NATS = (1.6, 2.2, 1.2)
LEAST_GROWTH_NATS = 1.0
STRAIGHTNESS = 0.7  # the least ratio between the slopes of the two halves of the fit
REGULAR_NATS = 0.25  # the most that distances on a cycle or torus wander
_PAIRS = 4000
_HORIZON_LAGS = 100


@dataclass(frozen=True, eq=False)
class Divergence:
    """How nearest neighbours part. `curve[k]` is their mean log distance after k samples."""

    exponent: Estimate  # nats per sample
    curve: Floats
    ceiling: float  # the mean log distance of unrelated states
    region: tuple[int, int] | None = None  # the first and last sample of the fit


def largest_lyapunov(x: ArrayLike, lag: int, dimension: int) -> Divergence:
    """The slope of the straight part of the divergence curve, or None where it has none.

    The fit begins once the states hold no sample that they were matched on, since until then noise
    diverges too, and ends well short of the attractor's size. Neighbours that stay close
    throughout, as on a cycle, give a slope of about zero.
    """
    x = geometric(x, FEWEST_STATES + 3 * span(lag, dimension), "The Lyapunov exponent")
    states = np.ascontiguousarray(embed(x, lag, dimension))
    horizon = min(max(_HORIZON_LAGS, 4 * dimension) * lag, len(states) // 3)
    first = spread(len(states) - horizon, _PAIRS)
    theiler = min(theiler_window(x, lag, dimension), len(states) // 6)
    second = neighbours(states[:-horizon], first, theiler)[0][:, 0].copy()
    curve, unrelated = np.empty(horizon + 1), np.empty(1)
    mean_log_distance(states, first, second, FINEST, curve)
    strangers = np.random.default_rng(0).permutation(first)
    mean_log_distance(states, first, strangers, 0.01, unrelated)
    ceiling = float(unrelated[0])

    start = min(span(lag, dimension) + 1, horizon // 2)
    if drifts(x):
        return Divergence(Estimate(None, NO_RECURRENCE), curve, ceiling)
    slope = _slope(curve, start, horizon)
    if curve.max() < ceiling - min(HEADROOMS_NATS) and abs(slope) * horizon < REGULAR_NATS:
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
        if growth >= LEAST_GROWTH_NATS and min(halves) >= STRAIGHTNESS * max(halves):
            note = f"Distances grow evenly by {growth:.1f} nats."
            return Divergence(Estimate(slope, note), curve, ceiling, (start, stop))
    note = "No scaling region: neighbours do not part at a steady exponential rate."
    return Divergence(Estimate(None, note), curve, ceiling)


def _slope(curve: Floats, start: int, stop: int) -> float:
    return float(np.polyfit(np.arange(start, stop + 1), curve[start : stop + 1], 1)[0])
