"""Burst suppression: the flags of each second, the ratio, and bursts per minute."""

import math

from kernels.detection.suppression import BLOCKS, REACH
from monitor.engine.measure import Results, Second, Setup
from monitor.engine.reasons import Reason
from monitor.engine.signal.leads_off import LONGEST_CHECK_S
from monitor.engine.signal.verdict import Condition
from monitor.engine.suppression.quiet import LOW_VOLTAGE_AFTER_S, Background, LowAmplitudeDetector
from monitor.engine.suppression.stretches import (
    FILTER_DELAY,
    MIN_CONFIRMED_BLOCKS,
    RATIO_WINDOW_S,
    Stretches,
    ones,
)

OVERRIDE_WINDOW_S = 30  # The window of the share that overrides depth.
FEWEST_USABLE_S = 10
AWAKE_FROM, AWAKE_DOWN_TO = 78.0, 68.0  # The levels that enter and leave the AWAKE state.

# An amplifier goes quiet after an overload, and around an impedance check. It is blamed for only so
# long, or else sharp bursts could hide the suppression between them.
BLANKING_BUDGET_S = 20.0
BUDGET_REGAINED_PER_S = 0.05
_NOT_THE_AMPLIFIER = (Condition.MOVEMENT, Condition.NOISE, Condition.ABSENT)


class Suppression:
    """Fills `suppressed`, `suppression_ratio` and `bursts_per_minute`.

    It gives later measures `suppressed_share`, which is of the last half minute.
    """

    def __init__(self, setup: Setup) -> None:
        self._labels = setup.info.labels
        self._detector = LowAmplitudeDetector()
        self._stretches = Stretches(setup.events)
        self._channel: int | None = None
        self._recovering_s = 0  # The time left in which quiet is put down to the amplifier.
        self._blanking_budget_s = BLANKING_BUDGET_S
        self._line_s = 0

    def step(self, second: Second, earlier: Results) -> Results:
        stretches = self._stretches
        stretches.begin_second(second.time_s)
        self._blanking_budget_s = min(
            self._blanking_budget_s + BUDGET_REGAINED_PER_S, BLANKING_BUDGET_S
        )
        level = earlier["level"]
        least = AWAKE_DOWN_TO if self._detector.background is Background.AWAKE else AWAKE_FROM
        flags = self._flags(second, awake=isinstance(level, float) and level >= least)
        if isinstance(flags, Reason):
            stretches.close()
            return {"suppressed": flags, **self._ratios(second, earlier)}
        stretches.add(flags >> REACH)
        # The second's last blocks are still in the filters, so the newest flag stands for them.
        latest = (flags & ones(BLOCKS - FILTER_DELAY)).bit_count() + FILTER_DELAY * (flags & 1)
        return {"suppressed": latest / BLOCKS, **self._ratios(second, earlier)}

    def _flags(self, second: Second, awake: bool) -> int | Reason:
        """The quiet blocks of this second and of the REACH before it."""
        verdict, detector, stretches = second.verdict, self._detector, self._stretches
        channel = verdict.primary
        if verdict.withheld:
            return verdict.withheld
        if self._channel is not None and verdict.conditions[self._channel] is Condition.SHORTED:
            stretches.take_back(stretches.run)
        self._channel = channel
        sizes = second.details.sizes
        line_uv = 0.0 if channel is None else sizes["line_uv"].item(channel)
        self._line_s = self._line_s + 1 if 0 < line_uv < math.inf else 0
        if channel is None or not verdict.condition.usable:
            if verdict.condition not in _NOT_THE_AMPLIFIER:
                self._blame_amplifier()
            return verdict.condition.reason

        detector.measure(second.details.despiked, sizes["floor_density"].item(channel))
        quiet = detector.level_uv < detector.ceiling_uv
        if self._recovering_s and quiet and self._blanking_budget_s >= 1:
            self._recovering_s -= 1
            self._blanking_budget_s -= 1
            return Reason.FLAT
        self._recovering_s = 0
        if 0 < self._line_s <= 2 and line_uv > detector.ceiling_uv:
            detector.forget_activity()  # Until it was found, the line passed for the brain's.
        fast_uv = sizes["fast_uv"].item(channel)
        flags = detector.flags(fast_uv, awake, verdict.condition is Condition.ECG)
        if detector.was_low_voltage:
            stretches.take_back(2 * LOW_VOLTAGE_AFTER_S * BLOCKS)
        stretches.channels = (self._labels[channel],)
        return flags if stretches.usable >> BLOCKS & 1 else flags & ones(BLOCKS)

    def _blame_amplifier(self) -> None:
        """Outside burst suppression, the quiet on either side of this second is not believed."""
        stretches = self._stretches
        run_s = stretches.run / BLOCKS
        before = stretches.counts(OVERRIDE_WINDOW_S)[0] - stretches.run
        if before <= MIN_CONFIRMED_BLOCKS and run_s <= min(
            LONGEST_CHECK_S, self._blanking_budget_s
        ):
            self._blanking_budget_s -= run_s
            self._recovering_s = self._recovering_s or LONGEST_CHECK_S
            stretches.take_back(stretches.run)

    def _ratios(self, second: Second, earlier: Results) -> Results:
        stretches, enough = self._stretches, earlier["enough_eeg"]
        if isinstance(enough, Reason):
            reason = enough
        elif stretches.usable & 1 and stretches.usable & (stretches.usable + 1) == 0:
            reason = Reason.STARTING
        else:
            reason = Reason.TOO_LITTLE_EEG
        results: dict[str, float | Reason] = dict.fromkeys(
            ("suppressed_share", "suppression_ratio", "bursts_per_minute"), reason
        )
        suppressed, usable = stretches.counts(OVERRIDE_WINDOW_S)
        if usable >= FEWEST_USABLE_S * BLOCKS:
            results["suppressed_share"] = suppressed / usable
        elif not suppressed:
            results["suppressed_share"] = 0.0
        suppressed, usable = stretches.counts(RATIO_WINDOW_S)
        if 2 * usable >= RATIO_WINDOW_S * BLOCKS and not second.verdict.withheld:
            results["suppression_ratio"] = 100 * suppressed / usable
            results["bursts_per_minute"] = 60 * BLOCKS * stretches.bursts.bit_count() / usable
        return results
