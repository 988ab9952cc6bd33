"""Depth: the network's level, lowered by suppression, and withheld without evidence."""

from monitor.engine.measure import Results, Second, Setup
from monitor.engine.reasons import Reason

# Suppression counts from the first share of the last half minute, and decides from the second.
OVERRIDE_SHARES = (0.05, 0.25)
SUPPRESSED_CEILING = 45.0

# A level says nothing with this much expected error. Near the border of waking, less is too much.
WORTHLESS_ERROR, DOUBTFUL_ERROR = 12.5, 8.0
BORDER = (45.0, 78.0)
# Every change of state brings some seconds of doubt, so only lasting doubt withholds depth.
# At first, doubt is borne for no longer than the network has been sure.
LONGEST_DOUBT_S = 12


def with_suppression(level: float, share: float) -> float:
    """Falls steadily with the share of the last half minute that was suppressed, to 0."""
    start, end = OVERRIDE_SHARES
    weight = min(max((share - start) / (end - start), 0.0), 1.0)
    return level + weight * min(SUPPRESSED_CEILING * (1 - share) - level, 0.0)


class Depth:
    """Fills `depth`."""

    def __init__(self, setup: Setup) -> None:
        self._doubt_s = 0
        self._doubtful = False
        self._sure_s = 0

    def step(self, second: Second, earlier: Results) -> Results:
        self._follow_doubt(earlier["level"], earlier.get("expected_error"))
        return {"depth": self._depth(second, earlier)}

    def _follow_doubt(self, level: float | Reason, expected_error: float | Reason | None) -> None:
        if not (isinstance(level, float) and isinstance(expected_error, float)):
            self._doubt_s, self._doubtful, self._sure_s = 0, False, 0
        elif expected_error > (
            DOUBTFUL_ERROR if BORDER[0] < level < BORDER[1] else WORTHLESS_ERROR
        ):
            self._doubt_s = min(self._doubt_s + 1, LONGEST_DOUBT_S)
            self._doubtful |= self._doubt_s >= min(self._sure_s, LONGEST_DOUBT_S)
        else:
            self._doubt_s = max(self._doubt_s - 2, 0)
            self._doubtful &= self._doubt_s > 0
            self._sure_s += 1

    def _depth(self, second: Second, earlier: Results) -> float | Reason:
        enough, level, share = earlier["enough_eeg"], earlier["level"], earlier["suppressed_share"]
        if isinstance(enough, Reason):
            return enough
        if earlier.get("ictal") == 1:
            return Reason.SEIZURE
        if isinstance(share, Reason):
            return share
        if share >= OVERRIDE_SHARES[1]:
            return with_suppression(
                SUPPRESSED_CEILING if isinstance(level, Reason) else level, share
            )
        if isinstance(level, Reason):
            return level
        if not second.verdict.brain_like:
            return Reason.NOISE
        return Reason.NO_EVIDENCE if self._doubtful else with_suppression(level, share)
