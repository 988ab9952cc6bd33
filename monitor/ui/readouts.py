"""What each tile says. The decisions are made here, without Qt."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from monitor.alarms.model import RANK, AlarmStatus
from monitor.engine.indices import INDICES
from monitor.engine.indices.anaesthesia import DOUBTFUL_QUALITY
from monitor.engine.results import Event, Reading
from monitor.presentation import words
from monitor.presentation.history import History
from monitor.presentation.log import end_of
from monitor.settings.keys import Priority
from monitor.settings.schema import Settings

_BARS = ("quality", "muscle_power")
_ON_A_BIS_MONITOR = {"depth": "BIS", "suppression_ratio": "BIS SR", "quality": "BIS SQI"}


@dataclass(frozen=True)
class Readout:
    """One tile."""

    value: str = words.NO_VALUE
    detail: str = ""  # The state in words, or why there is no value.
    limits: str = ""
    bar: float | None = None  # From 0 to 1.
    alarm: Priority | None = None
    hollow: bool = False
    caution: str = ""
    switched_off: str = ""  # Which of its alarms the user has switched off.
    reference: str = ""  # What a connected BIS monitor shows.


@dataclass(frozen=True)
class Moment:
    """All that the tiles depend on. `absence` says why there is no reading, if there is none."""

    reading: Reading | None
    status: AlarmStatus
    settings: Settings
    absence: str = ""
    history: History | None = None

    @property
    def seizure(self) -> Event | None:
        """The seizure that is under way."""
        events = self.reading.open_events if self.reading else ()
        return next((event for event in events if event.type == "sz"), None)

    def value(self, name: str) -> float:
        """NaN without a reading."""
        return self.reading.values.get(name, math.nan) if self.reading else math.nan

    def reason(self, name: str) -> str:
        """Why an index has no value."""
        if self.reading is None:
            return self.absence
        return words.reason(self.reading.reasons.get(name, ""), self.settings.profile)


def readouts(names: tuple[str, ...], now: Moment) -> dict[str, Readout]:
    """The tiles of these indices. Without a seizure tile, the burden's tile stands in for it."""
    found = {}
    for name in names:
        stands_in = name == "seizure_burden" and "seizure" not in names
        plain = _plain(name, (name, "seizure") if stands_in else (name,), now)
        if name == "depth":
            found[name] = _depth(plain, now)
        elif name == "seizure":
            found[name] = _seizure(plain, now)
        else:
            found[name] = (
                replace(plain, detail="SEIZURE NOW") if stands_in and now.seizure else plain
            )
    return found


def _plain(name: str, watched: tuple[str, ...], now: Moment) -> Readout:
    value = now.value(name)
    rules = sorted((r for r in now.status.rules if r.index == name), key=lambda rule: rule.limit)
    alarms = {rule.alarm for rule in rules} | ({"seizure"} & set(watched))
    standing = [alarm.priority for alarm in now.status.alarms if alarm.name in alarms]
    limits = "–".join(f"{rule.limit:g}" for rule in rules)
    if len(rules) == 1:
        limits = f"{'max' if rules[0].side == 'high' else 'min'} {limits}"
    low, high = INDICES[name].range
    bar = round(min(max((value - low) / (high - low), 0), 1), 2) if math.isfinite(value) else 0.0
    off = [alarm for alarm, index in words.switched_off(now.settings).items() if index in watched]
    return Readout(
        words.number(name, value),
        _detail(name, now.reading.values)
        if now.reading and math.isfinite(value)
        else now.reason(name),
        limits,
        bar if name in _BARS else None,
        max(standing, key=RANK.__getitem__, default=None),
        switched_off=_switched_off(off, others_are_on=bool(rules) or len(watched) > 1),
        reference=_reference(name, now),
    )


def _depth(plain: Readout, now: Moment) -> Readout:
    depth, status = now.value("depth"), now.status
    state, doubt = now.reason("depth") or "No reading", ""
    if math.isfinite(depth):
        state = words.depth_state(depth, now.value("suppression_ratio"))
        if now.seizure:
            doubt = "Unreliable in a seizure"
        elif not now.value("quality") >= DOUBTFUL_QUALITY:
            doubt = "Doubtful signal"
    arming = ""
    if status.armed is False:
        waiting_s = status.arms_in_s
        arming = "Not armed" if waiting_s is None else f"Arms in {words.countdown(waiting_s)}"
    caution = " · ".join(filter(None, (arming, doubt)))
    return replace(plain, detail=state, hollow=bool(doubt), caution=caution)


def _seizure(plain: Readout, now: Moment) -> Readout:
    """It says "No seizure" only while the detector has EEG to judge."""
    sensitivity = now.settings.seizure_sensitivity
    plain = replace(plain, limits=f"{sensitivity} sensitivity" * (sensitivity != "medium"))
    if now.reading is None or (plain.value == words.NO_VALUE and not now.seizure):
        return replace(plain, detail=now.reason("seizure") or "No reading")
    time_s = now.reading.time_s
    if seizure := now.seizure:
        return replace(
            plain, value="SEIZURE", detail=f"for {words.duration(time_s - seizure.onset_s)}"
        )
    past = now.history.log.events("sz", 0, time_s) if now.history else []
    if not past:
        return replace(plain, value="No seizure", detail="None detected so far")
    ago_s = max(time_s - end_of(past[-1], time_s), 1)
    ago = words.duration(ago_s if ago_s < 60 else ago_s // 60 * 60)
    value = "Ended" if plain.alarm else "No seizure"
    return replace(plain, value=value, detail=f"{len(past)} so far, the last ended {ago} ago")


def _detail(name: str, values: Mapping[str, float]) -> str:
    if name == "suppression_ratio" and (bursts := values.get("bursts_per_minute", -1)) >= 0:
        return f"{bursts:.0f} bursts/min"
    if name == "seizure_burden":
        hour = values.get("seizure_burden_hour", math.nan)
        flag = words.sentence_case(words.burden_flag(values[name]))
        return flag or (f"{hour:.0f}% in the last hour" if hour >= 0 else "")
    return ""


def _switched_off(alarms: list[str], others_are_on: bool) -> str:
    if len(alarms) == 1 and others_are_on:
        return f"{words.sentence_case(words.alarm_name(alarms[0]))} alarm OFF"
    return f"Alarm{'s' * (len(alarms) > 1)} OFF" if alarms else ""


def _reference(name: str, now: Moment) -> str:
    if not (now.history and now.reading and name in now.history.references):
        return ""
    value = now.history.reference_value(name, now.reading.time_s)
    return f"{_ON_A_BIS_MONITOR[name]} {words.number(name, value)}"
