"""Depth: a level, raised by any evidence of waking, and overridden by suppression."""

import math

from kernels.detection.depth import network
from monitor.engine.depth.features import Features
from monitor.engine.depth.model import shipped_model
from monitor.engine.frame import Frame
from monitor.engine.signal.gaps import NO_SIGNAL_AFTER_S

LOWEST, HIGHEST = 20.0, 98.0  # of EEG without suppression
AWAKE = 75.0

# Evidence of waking is in log odds. The short window is noisier, so it must show more.
SHORT_HANDICAP = 3.0
SHORT_SMOOTHING_S = 3.0
UNDECIDED = 1.2  # either side of zero, depth is between the level and the awake value
BARELY_AWAKE = 82.0
PER_LOG_ODDS = 1.4
RISE_S, FALL_S = 2.0, 5.0

OVERRIDE_SHARES = (0.05, 0.25)  # suppression begins to count at one, and decides from the other
SUPPRESSED_CEILING = 45.0
LONGEST_UNWATCHED_S = 35
_WITH_THEIR_OWN_ALARM = ("seizure", "lead off", "implausible scale")


def _ramp(value: float, start: float, end: float) -> float:
    return min(max((value - start) / (end - start), 0.0), 1.0)


def with_waking(level: float, log_odds: float) -> float:
    """Evidence of waking only ever raises the level."""
    awake = max(level, BARELY_AWAKE + PER_LOG_ODDS * max(log_odds, 0.0))
    return min(
        max(level + _ramp(log_odds, -UNDECIDED, UNDECIDED) * (awake - level), LOWEST), HIGHEST
    )


def with_suppression(depth: float, share: float) -> float:
    """Falls steadily with the share of the last half minute that was suppressed, to 0."""
    suppressed = min(depth, SUPPRESSED_CEILING) * (1 - share)
    return depth + _ramp(share, *OVERRIDE_SHARES) * (suppressed - depth)


class Depth:
    """Fills `depth`. Cross-validation gives it another `model` before the first second."""

    def __init__(self, frame: Frame) -> None:
        self.model = shipped_model()
        self._frame = frame
        self._features = Features(frame)
        self._short_odds = self._depth = math.nan
        self._unwatched_s = 0

    def step(self) -> None:
        frame = self._frame
        if self._features.advance():
            self._follow()
        elif not self._features.ready:
            self._depth = math.nan
        share = frame.suppressed_share
        decided = share >= OVERRIDE_SHARES[1]
        frame.awake = self._depth >= AWAKE and not decided
        if "depth" not in frame.reasons:
            self._report(share, decided)
        self._watch()

    def _report(self, share: float, decided: bool) -> None:
        frame = self._frame
        if "sz" in frame.events.open:
            # Rhythmic discharges look like deep anaesthesia to any spectral index.
            frame.reasons["depth"] = "seizure"
        elif not math.isnan(self._depth) and not math.isnan(share):
            frame.values["depth"] = with_suppression(self._depth, share)
        elif decided:
            frame.values["depth"] = with_suppression(SUPPRESSED_CEILING, share)
        else:
            frame.reasons["depth"] = "starting"

    def _watch(self) -> None:
        """Whatever keeps depth empty, it must not stay so in silence."""
        frame = self._frame
        reason = frame.reasons.get("depth")
        alarmed = reason in _WITH_THEIR_OWN_ALARM or frame.gap_s >= NO_SIGNAL_AFTER_S
        self._unwatched_s = 0 if reason is None or alarmed else self._unwatched_s + 1
        if self._unwatched_s >= LONGEST_UNWATCHED_S:
            frame.faults.setdefault("poor_signal", "Too little usable EEG for a depth")

    def _follow(self) -> None:
        model, features = self.model, self._features
        first = math.isnan(self._depth)
        odds = network(model.waking, features.short)
        self._short_odds = _towards(odds if first else self._short_odds, odds, SHORT_SMOOTHING_S)
        odds = max(network(model.waking, features.long), self._short_odds - SHORT_HANDICAP)
        depth = with_waking(network(model.level, features.long), odds)
        lag_s = RISE_S if depth > self._depth else FALL_S
        self._depth = depth if first else _towards(self._depth, depth, lag_s)


def _towards(value: float, target: float, lag_s: float) -> float:
    return value + (target - value) / lag_s
