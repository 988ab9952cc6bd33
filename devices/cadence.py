"""How a sender stamps its samples: at what rate, and how steadily."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

CLEAR_PAUSE_S = 0.25  # scheduling and radio links seldom delay a packet by more
SMALLEST_UNSTEADY_GAP_S = 0.04  # just under one packet of a Muse headband

# What amplifiers offer: powers of two, round numbers, and the Bonn data's rate.
COMMON_RATES_HZ = np.array(
    [
        *(2**power for power in range(4, 16)),
        *(100, 120, 125, 150, 160, 173.61, 180, 200, 220, 240, 250, 300, 400, 500, 600, 800),
        *(1000, 1200, 2000, 2400, 2500, 4000, 4800, 5000, 8000, 10_000, 16_000, 20_000, 25_000),
    ],
    dtype=np.float64,
)


@dataclass(frozen=True)
class Cadence:
    """What the steps between recent timestamps have been like."""

    period_s: float
    exact: bool  # the stamps are computed, so every step is a whole number of periods
    usual_step_s: float  # from one packet to the next
    longest_step_s: float  # in a usual second
    jitter_s: float
    tolerance_s: float  # a lasting delay of more than this is lost samples


def measure_cadence(steps: NDArray[np.float64], block: int, nominal_s: float) -> Cadence:
    """Describe steps between timestamps, gaps and all. `block` of them make about a second."""
    period_s, error = _even_period(steps)
    if period_s:
        jitter_s = _jitter(steps, period_s)
        tolerance_s = max(0.5 * period_s, 1.5 * jitter_s)
        return Cadence(period_s, error < 0.02, period_s, period_s, jitter_s, tolerance_s)
    maxima = np.sort([part.max() for part in np.array_split(steps, max(len(steps) // block, 1))])
    longest_s = float(maxima[(len(maxima) - 1) // 2])
    period_s = _uneven_period(steps, block, nominal_s, longest_s)
    between_packets = steps[steps > 0.5 * period_s]
    usual_s = float(np.median(between_packets)) if len(between_packets) else period_s
    jitter_s = _jitter(steps, period_s)
    tolerance_s = max(SMALLEST_UNSTEADY_GAP_S, 1.5 * jitter_s)
    return Cadence(period_s, False, usual_s, max(longest_s, period_s), jitter_s, tolerance_s)


def snap_rate(rate_hz: float, within: float) -> float:
    """A measured rate made round: a common one `within` this share of it, or a whole one nearer."""
    common = float(COMMON_RATES_HZ[np.abs(COMMON_RATES_HZ - rate_hz).argmin()])
    for candidate, share in ((common, within), (float(round(rate_hz)), within / 10)):
        if abs(candidate - rate_hz) <= share * rate_hz:
            return candidate
    return float(f"{rate_hz:.6g}")


def _even_period(steps: NDArray[np.float64]) -> tuple[float, float]:
    """The period if each sample has a steady stamp, else 0; and the worst error, in periods."""
    middle_s = float(np.sort(steps)[(len(steps) - 1) // 2])
    if middle_s < 1e-7:
        return 0.0, 0.0
    period_s = float(steps[np.abs(steps - middle_s) < 0.5 * middle_s].mean())
    periods = steps[steps < period_s + CLEAR_PAUSE_S] / period_s
    error = float(np.abs(periods - np.maximum(np.round(periods), 1)).max())
    return (0.0 if error > 0.35 or _slips_at_every_packet(steps, period_s) else period_s), error


def _slips_at_every_packet(steps: NDArray[np.float64], period_s: float) -> bool:
    """liblsl dates a packet's samples back at the declared rate. If that is too high, each packet
    seems to follow a gap, but all that is wrong is the rate."""
    slips = np.flatnonzero(steps > 1.5 * period_s)
    if len(slips) < 3:
        return False
    spacing = np.diff(slips)
    throughout = max(slips[0], len(steps) - slips[-1]) <= 1.5 * spacing.max()
    return bool(throughout and np.ptp(spacing) <= 0.5 * np.median(spacing))


def _packet_ends(steps: NDArray[np.float64], period_s: float) -> NDArray[np.intp]:
    """Where samples share a stamp, only the last of them was stamped on time."""
    return np.flatnonzero(steps[1:] > 0.5 * period_s)


def _uneven_period(
    steps: NDArray[np.float64], block: int, nominal_s: float, longest_s: float
) -> float:
    times = np.cumsum(np.where(steps > 1.5 * longest_s + CLEAR_PAUSE_S, longest_s, steps))
    ends = _packet_ends(steps, min(nominal_s, longest_s))
    later = np.searchsorted(ends, ends + block)
    first, last = ends[later < len(ends)], ends[later[later < len(ends)]]
    if not len(first):
        return nominal_s
    low, middle, high = np.quantile(
        (times[last] - times[first]) / (last - first), [0.25, 0.5, 0.75]
    )
    # The declared rate is believed unless the stamps clearly speak against it.
    agrees = abs(middle - nominal_s) <= 0.5 * (high - low)
    return nominal_s if agrees or middle < 1e-7 else float(middle)


def _jitter(steps: NDArray[np.float64], period_s: float) -> float:
    """The most that the stamps have caught up. Lost samples only ever make them later."""
    delays = np.cumsum(steps - period_s)[_packet_ends(steps, period_s)]
    return float((np.maximum.accumulate(delays) - delays).max(initial=0.0))
