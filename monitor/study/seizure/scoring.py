"""Detections against labels, by SzCORE's event rules and by a stricter one for short clips."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import median
from typing import Any

from timescoring.annotations import Annotation
from timescoring.scoring import EventScoring

from monitor.engine.seizure.episodes import HYSTERESIS, Episodes
from monitor.sources.seizure_lists import Spans

EARLY_S = 5  # An alarm more than this before the onset is false, though SzCORE allows 30 s.
LATE_S = 15  # So, for a seizure of SHORTEST_S or more, is one more than this after its end.
SHORTEST_S = 10  # ACNS 2021 counts no shorter discharge as a seizure.
END_TOLERANCE_S = 30
_RULES = EventScoring.Parameters()
_DAY_S = 86_400


@dataclass(frozen=True)
class Detection:
    """An `sz` event."""

    onset_s: float
    end_s: float
    detected_at_s: float


@dataclass(frozen=True)
class Tally:
    """Counts that add up over recordings."""

    seconds: float = 0.0  # Those with a reading.
    recorded_s: float = 0.0
    seizures: int = 0  # As SzCORE joins and cuts them.
    caught: int = 0
    false_alarms: int = 0
    szcore_caught: int = 0
    szcore_false_alarms: int = 0
    long_seizures: int = 0  # As they are labelled, of SHORTEST_S or more.
    long_caught: int = 0
    ends: int = 0  # Caught seizures after which the recording goes on for END_TOLERANCE_S.
    ends_in_time: int = 0
    clips: int = 0  # Recordings with a seizure.
    clips_alarmed_early: int = 0
    clips_alarmed_falsely: int = 0  # Before a seizure or after one.
    delays_s: tuple[float, ...] = ()

    @property
    def long_sensitivity(self) -> float:
        """The share of seizures of SHORTEST_S or more that were caught."""
        return _ratio(self.long_caught, self.long_seizures)

    @property
    def coverage(self) -> float:
        """The share of the time that had a reading."""
        return _ratio(self.seconds, self.recorded_s)

    @property
    def sensitivity(self) -> float:
        """The share of seizures that were caught."""
        return _ratio(self.caught, self.seizures)

    @property
    def false_per_day(self) -> float:
        """False alarms in 24 h."""
        return _ratio(self.false_alarms * _DAY_S, self.seconds)

    @property
    def median_delay_s(self) -> float:
        """From the labelled onset to the alarm, over the seizures that were caught."""
        return median(self.delays_s) if self.delays_s else math.nan

    def figures(self) -> dict[str, Any]:
        """Everything that is reported of it."""
        return {
            "hours": self.seconds / 3600,
            "seizures": self.seizures,
            **self._rates(self.caught, self.false_alarms),
            "median_delay_s": self.median_delay_s,
            "share_with_reading": self.coverage,
            "long_seizures": self.long_seizures,
            "long_caught": self.long_caught,
            "long_sensitivity": self.long_sensitivity,
            "ends": self.ends,
            "ends_in_time": self.ends_in_time,
            "clips": self.clips,
            "clips_alarmed_early": self.clips_alarmed_early,
            "clips_alarmed_falsely": self.clips_alarmed_falsely,
            "szcore": self._rates(self.szcore_caught, self.szcore_false_alarms),
        }

    def _rates(self, caught: int, false: int) -> dict[str, float]:
        return {
            "caught": caught,
            "false_alarms": false,
            "sensitivity": _ratio(caught, self.seizures),
            "precision": _ratio(caught, caught + false),
            "f1": _ratio(2 * caught, caught + self.seizures + false),
            "false_alarms_per_day": _ratio(false * _DAY_S, self.seconds),
        }


def total(tallies: Iterable[Tally]) -> Tally:
    """Their sum."""
    *counts, delays = zip(*(vars(tally).values() for tally in (Tally(), *tallies)), strict=True)
    return Tally(*map(sum, counts), tuple(d for some in delays for d in some))  # type: ignore[call-arg,arg-type]


def score(
    seizures: Spans, detections: Sequence[Detection], seconds: float, judged_s: float | None = None
) -> Tally:
    """Score one recording.

    SzCORE joins events under 90 s apart and cuts them at 5 min. A detection that overlaps a
    seizure, from 30 s before it to 60 s after, catches it. The strict figures first set aside as
    false every detection whose alarm came outside EARLY_S before a seizure to 60 s after it.
    The figures of long seizures, ends and clips allow only LATE_S after it.
    """
    true = [d for d in detections if any(_timely(d, span) for span in seizures)]
    stray = [d for d in detections if d not in true]
    szcore, strict = (_szcore(seizures, some, seconds) for some in (detections, true))
    delays = []
    for span in _joined(seizures, _RULES.minDurationBetweenEvents):
        if alarms := [d.detected_at_s for d in true if _timely(d, span)]:
            delays.append(min(alarms) - span[0])
    catches = [(span, [d for d in true if _timely(d, span, LATE_S)]) for span in seizures]
    long = [bool(found) for (onset_s, end_s), found in catches if end_s - onset_s >= SHORTEST_S]
    ends = [
        found[-1].end_s < seconds - 1 and abs(found[-1].end_s - end_s) <= END_TOLERANCE_S
        for (_, end_s), found in catches
        if found and end_s + END_TOLERANCE_S < seconds
    ]
    catching = {detection for _, found in catches for detection in found}
    return Tally(
        seconds=seconds if judged_s is None else judged_s,
        recorded_s=seconds,
        seizures=szcore.refTrue,
        caught=strict.tp,
        false_alarms=strict.fp + _szcore((), stray, seconds).fp,
        szcore_caught=szcore.tp,
        szcore_false_alarms=szcore.fp,
        long_seizures=len(long),
        long_caught=sum(long),
        ends=len(ends),
        ends_in_time=sum(ends),
        clips=bool(seizures),
        clips_alarmed_early=bool(seizures)
        and any(d.detected_at_s < min(seizures)[0] for d in stray),
        clips_alarmed_falsely=bool(seizures) and len(catching) < len(detections),
        delays_s=tuple(delays),
    )


def _timely(
    detection: Detection, span: tuple[float, float], late_s: float = _RULES.toleranceEnd
) -> bool:
    return span[0] - EARLY_S <= detection.detected_at_s <= span[1] + late_s


def detect(
    opening: Sequence[float],
    holding: Sequence[float],
    threshold: float,
    hysteresis: float = HYSTERESIS,
) -> list[Detection]:
    """The events that this evidence, one value a second, gives at a threshold."""
    episodes, found = Episodes(threshold, hysteresis), []
    for now_s, (opens, holds) in enumerate(zip(opening, holding, strict=True), 1):
        if ended := episodes.miss() if math.isnan(opens) else episodes.observe(now_s, opens, holds):
            found.append(Detection(ended.onset_s, ended.end_s, ended.detected_at_s))
    if last := episodes.open:
        found.append(Detection(last.onset_s, len(opening), last.detected_at_s))
    return found


def _szcore(seizures: Spans, detections: Sequence[Detection], seconds: float) -> EventScoring:
    length = max(math.ceil(seconds), 1)
    found = tuple((d.onset_s, d.end_s) for d in detections)

    def inside(start: float, end: float) -> tuple[float, float]:
        return max(start, 0), min(max(end, start + 1), length)

    # timescoring takes its events to be in order, apart, and of some length inside the recording.
    reference, hypothesis = (
        Annotation(_joined(tuple(inside(*span) for span in spans), 0), 1, length)
        for spans in (seizures, found)
    )
    return EventScoring(reference, hypothesis, _RULES)


def _joined(spans: Spans, closer_than_s: float) -> list[tuple[float, float]]:
    joined: list[tuple[float, float]] = []
    for start, end in sorted(spans):
        if joined and start - joined[-1][1] < closer_than_s:
            joined[-1] = (joined[-1][0], max(end, joined[-1][1]))
        else:
            joined.append((start, end))
    return joined


def _ratio(part: float, whole: float) -> float:
    return part / whole if whole else math.nan
