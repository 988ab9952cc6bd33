"""The level of anaesthesia that the network reads from the primary channel."""

import numpy as np

from kernels.detection.artefacts import MUSCLE_UV
from kernels.detection.description import FEATURES
from monitor.engine.measure import Results, Second, Setup
from monitor.engine.network import Network, load_weights
from monitor.engine.reasons import Reason
from monitor.engine.signal.verdict import Condition

FIRST_LEVEL_S = 9
LOWEST, HIGHEST = 15.0, 98.0
# Like any regression the network shrinks towards the mean, which would leave relaxed people who are
# awake just short of 80. So the middle of these levels is raised by LIFT, and the ends are not.
LIFTED, LIFT = (62.0, 75.0, 95.0), 4.0
# Small changes are smoothed over SLOWEST_S. A rise of WAKING_RISE must show at once, and is
# smoothed over FASTEST_S; smaller rises lie between.
SLOWEST_S, FASTEST_S = 18.0, 2.5
WAKING_RISE = 45.0
# After a gap or another pause of this length, what came before says nothing of the patient now.
LONGEST_GAP_S = 5
LONGEST_UNREAD_S = 25
_NOT_THE_PATIENT = (Condition.NOISE, Condition.LOOSE)


def _calibrated(level: float) -> float:
    start, middle, end = LIFTED
    share = min((level - start) / (middle - start), (end - level) / (end - middle))
    return min(max(level + LIFT * max(share, 0.0), LOWEST), HIGHEST)


def _is_only_movement(second: Second, channel: int) -> bool:
    """Without muscle, a movement may as well be the surgeon's as the patient's."""
    moving = second.verdict.condition is Condition.MOVEMENT
    return moving and second.details.sizes["fast_uv"].item(channel) < MUSCLE_UV


class Level:
    """Gives later measures `level`, on the scale of depth, and its `expected_error`."""

    def __init__(self, setup: Setup) -> None:
        self._network = Network(load_weights("depth.json", setup.options.models), 1)
        self._nothing = np.full((1, len(FEATURES)), np.nan)
        self._channel: int | None = None
        self._was_doubted = False
        self._taken_s = self._paused_s = 0
        self._level = self._expected_error = 0.0
        self._why_not_yet = Reason.STARTING

    def step(self, second: Second, earlier: Results) -> Results:
        verdict = second.verdict
        channel = (
            None if verdict.withheld or verdict.condition is Condition.NOISE else verdict.primary
        )
        # Noise takes some seconds to be recognised, so the latest levels were read from it too.
        if self._channel is not None and (
            verdict.conditions[self._channel] in _NOT_THE_PATIENT
            or (channel not in (None, self._channel) and self._was_doubted)
        ):
            self._restart(Reason.NOISE)
        self._was_doubted = not verdict.brain_like and self._taken_s >= FIRST_LEVEL_S
        # The network has learnt to pass over plain electrocautery, so that has done no harm.
        self._channel = None if verdict.condition is Condition.CAUTERY else channel
        # Rhythmic discharges look like deep anaesthesia to any spectral index.
        if channel is None or earlier.get("ictal") == 1 or _is_only_movement(second, channel):
            self._network.step(self._nothing)
            self._paused_s += 1
            if self._paused_s >= LONGEST_UNREAD_S or second.gap_s > LONGEST_GAP_S:
                self._restart(Reason.STARTING)
        else:
            self._network.step(second.details.features[channel : channel + 1])
            self._paused_s = 0
            self._taken_s += 1
            self._follow(*self._network.outputs[0].tolist())
        if self._taken_s < FIRST_LEVEL_S:
            return {"level": self._why_not_yet}
        return {"level": self._level, "expected_error": self._expected_error}

    def _restart(self, reason: Reason) -> None:
        self._network.forget()
        self._taken_s, self._why_not_yet = 0, reason

    def _follow(self, level: float, expected_error: float) -> None:
        level = _calibrated(level)
        urgency = min(max(level - self._level, 0.0) / WAKING_RISE, 1.0) ** 2
        rate = 1 / SLOWEST_S + urgency * (1 / FASTEST_S - 1 / SLOWEST_S)
        # At first this is the plain mean of the levels since shortly before the first reading.
        rate = max(rate, 1 / max(self._taken_s - FIRST_LEVEL_S + 2, 1))
        self._level += rate * (level - self._level)
        self._expected_error = expected_error
