"""What the page and the API say of each bed. The page draws this, and decides nothing."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from devices.text import one_line
from monitor.alarms.model import RANK
from monitor.engine.indices.anaesthesia import DOUBTFUL_QUALITY
from monitor.outputs.bed_state import MAX_TEXT, Numbers, StandingAlarm
from monitor.presentation import words
from monitor.ward.bed import Bed

LOST_ALARM = "bed_lost"

_NO_NUMBERS = Numbers()
_NO_URGENCY = (2,)  # It sorts after the urgency of any alarm.
_BADGES = {"live": "", "replay": "REPLAY · NOT LIVE", "simulation": "SIMULATION · NOT A PATIENT"}


@dataclass(frozen=True)
class _Ranked:
    order: tuple[Any, ...]
    tile: dict[str, Any]


def tiles(beds: Collection[Bed], now: float) -> list[dict[str, Any]]:
    """A tile for each bed, the most urgent first. docs/ward.md explains the keys."""
    labels = Counter(_name(bed) for bed in beds)
    ranked = [_tile(bed, now, ambiguous=labels[_name(bed)] > 1) for bed in beds]
    return [each.tile for each in sorted(ranked, key=lambda each: each.order)]


def _tile(bed: Bed, now: float, ambiguous: bool) -> _Ranked:
    state, live = bed.state, bed.status == "live"
    numbers = state.numbers if live else _NO_NUMBERS
    standing = _standing(bed)
    # As on the dashboard, a patient who is awake before induction does not fill the banner.
    shown = [a for a in standing if not (state.armed is False and a.alarm == "depth_high")]
    may_sound = not bed.is_unconfirmed(now)
    name = _name(bed)
    doubtful = numbers.depth is not None and (numbers.quality or 0) < DOUBTFUL_QUALITY
    tile = {
        "id": state.id,
        "bed": state.bed,
        "state": bed.status,
        **numbers.model_dump(),
        "standing": [alarm.alarm for alarm in standing],
        "alarms": [_alarm(alarm, may_sound) for alarm in shown],
        "kind": state.kind,
        "host": state.host,
        "profile": state.profile,
        "case": state.case,
        "display": {
            "name": name,
            "about": _about(bed, ambiguous or not state.bed),
            "badge": _BADGES[state.kind],
            "no_alarm": f"Ended. {bed.reason}" if bed.status == "ended" else "No alarms",
            "caption": _caption(bed, numbers, doubtful, now),
            "doubtful": doubtful or (live and state.seizing),
        },
    }
    urgency = min(map(_urgency, shown), default=_NO_URGENCY)
    order = bed.status == "ended", urgency, state.kind != "live", _natural(name), state.id
    return _Ranked(order, tile)


def _name(bed: Bed) -> str:
    """The label without the characters that could hide it or turn the text around it."""
    return one_line(bed.state.bed, MAX_TEXT) or "Unnamed bed"


def _standing(bed: Bed) -> tuple[StandingAlarm, ...]:
    if bed.status != "lost":
        return bed.state.alarms if bed.status == "live" else ()
    # High at once: if the monitor has died, nothing sounds at the bedside.
    lost = StandingAlarm(
        alarm=LOST_ALARM,
        priority="high",
        kind="technical",
        message=f"Bed lost. {bed.reason[:200]}",
        announced_s=bed.changed_at,
    )
    return lost, *bed.state.alarms


def _alarm(alarm: StandingAlarm, may_sound: bool) -> dict[str, Any]:
    answered = alarm.acknowledged or alarm.audio_paused
    return {**alarm.model_dump(), "sounds": may_sound and alarm.priority == "high" and not answered}


def _urgency(alarm: StandingAlarm) -> tuple[int, ...]:
    """The bedside's order: unanswered first, then by priority, the patient before the machine."""
    answered = alarm.acknowledged or alarm.priority == "low"
    return answered, -RANK[alarm.priority], alarm.kind == "technical"


def _about(bed: Bed, ambiguous: bool) -> str:
    state = bed.state
    profile = words.PROFILES.get(state.profile, state.profile)
    return f"{profile} · on {state.host} · {state.id[-4:]}" if ambiguous else profile


def _caption(bed: Bed, numbers: Numbers, doubtful: bool, now: float) -> str:
    """The line under the numbers."""
    state = bed.state
    if bed.status == "lost":
        since = words.duration(now - bed.changed_at)
        return f"Lost for {'' if bed.was_heard else 'at least '}{since}"
    if bed.status == "ended":
        return f"Last alarm: {state.alarms[0].message}" if state.alarms else ""
    if state.seizing:
        main = "SEIZURE NOW"
    elif numbers.depth is None:
        main = f"No depth: {bed.reason[:1].lower()}{bed.reason[1:]}" if bed.reason else "No depth"
    else:
        main = words.depth_state(numbers.depth, numbers.suppression_ratio or 0.0)
    cautions = ["Not armed" * (state.armed is False), "Doubtful signal" * doubtful]
    return " · ".join(filter(None, [main, *cautions]))


def _natural(name: str) -> list[str | int]:
    """A sort key that puts Bed 2 before Bed 10."""
    parts = re.split(r"([0-9]+)", name.casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]
