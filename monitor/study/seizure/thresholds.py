"""Choose the three sensitivity levels from evidence on people whom the networks never saw."""

from collections.abc import Mapping, Sequence
from statistics import fmean

from monitor.study.seizure.report import fully_labelled
from monitor.study.seizure.running import DETECTORS, Outcome
from monitor.study.seizure.scoring import total

# What each level may cost: false alarms a day in seizure-free recordings, and the share of
# recordings with a seizure that also have a false alarm.
BUDGETS = {"low": (1.0, 0.06), "medium": (2.0, 0.12), "high": (5.0, 0.16)}
_APART = 4  # The fewest steps of the curve between levels, however few the recordings.


def choose_thresholds(outcomes: Sequence[Outcome]) -> dict[str, float]:
    """For each level, come down from the top until the next step would overspend its budget."""
    outcomes, steps = fully_labelled(outcomes), DETECTORS["default"].thresholds

    def affordable(step: int, per_day: float, share_of_clips: float) -> bool:
        calm = total(o.curve[step] for o in outcomes if not o.labels.seizures)
        clips = total(o.curve[step] for o in outcomes if o.labels.seizures)
        too_many = clips.clips_alarmed_falsely > share_of_clips * clips.clips
        return not (too_many or calm.false_per_day > per_day)

    thresholds, step = {}, len(steps) - 1
    for later_levels, (level, budget) in zip((2, 1, 0), BUDGETS.items(), strict=True):
        while step > later_levels * _APART and affordable(step - 1, *budget):
            step -= 1
        thresholds[level] = steps[step]
        step -= _APART
    return thresholds


def mean_thresholds(choices: Sequence[Mapping[str, float]]) -> dict[str, float]:
    """Each level's mean over several choices."""
    return {level: round(fmean(choice[level] for choice in choices), 2) for level in BUDGETS}
