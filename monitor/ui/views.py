"""What the numbers, the banner and the header say. Every such decision is made here, without Qt."""

import math
import textwrap
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import datetime

from monitor.alarms.model import RANK, AlarmStatus
from monitor.engine.indices import INDICES
from monitor.engine.indices.anaesthesia import DOUBTFUL_QUALITY
from monitor.engine.results import Reading
from monitor.presentation import words
from monitor.settings.keys import Priority
from monitor.support.terminal import clock, printable
from monitor.ui.feed import Feed

FLASH_HZ: dict[Priority, float] = {"high": 2.0, "medium": 0.6, "low": 0.0}  # IEC 60601-1-8
_BARS = ("quality", "muscle_power")
_NOTES_S = 30.0  # what was inferred about a source is shown for this long, and then under Help
_LONGEST_NOTE = 150


@dataclass(frozen=True)
class Number:
    """One tile."""

    value: str = words.NO_VALUE
    detail: str = ""  # the state in words, or why there is no value
    limits: str = ""
    bar: float | None = None  # 0 to 1
    alarm: Priority | None = None
    hollow: bool = False
    caution: str = ""


@dataclass(frozen=True)
class Message:
    """The banner."""

    text: str = ""
    priority: Priority | None = None
    lit: bool = False
    aside: str = ""
    plain: bool = False  # all is well, so it keeps quiet


@dataclass(frozen=True)
class Heading:
    """The top line."""

    badge: str = ""
    live: bool = False
    bed: str = ""
    about: str = ""
    time: str = ""
    toast: str = ""


def number(name: str, reading: Reading | None, status: AlarmStatus, absence: str) -> Number:
    """The tile of an index. `absence` says why there is no reading, if there is none."""
    values = reading.values if reading else {}
    value = values.get(name, math.nan)
    rules = sorted((r for r in status.rules if r.index == name), key=lambda rule: rule.limit)
    names = {rule.alarm for rule in rules} | ({"seizure"} if name == "seizure_burden" else set())
    standing = [alarm.priority for alarm in status.alarms if alarm.name in names]
    alarm = max(standing, key=RANK.__getitem__, default=None)
    limits = "–".join(f"{rule.limit:g}" for rule in rules)
    if len(rules) == 1:
        limits = f"{'max' if rules[0].side == 'high' else 'min'} {limits}"
    present = math.isfinite(value)
    seizing = reading is not None and any(event.type == "sz" for event in reading.open_events)
    if name == "depth":
        reason = (reading.reasons.get(name) or "no reading") if reading else absence
        doubtful = present and not values["quality"] >= DOUBTFUL_QUALITY
        ratio = values.get("suppression_ratio", 0.0)
        state = words.depth_state(value, ratio) if present else _sentence(reason)
        cautions = [_arming(status), "Doubtful signal" * doubtful]
        if present and seizing:
            cautions[1], doubtful = "Unreliable in a seizure", True
        caution = " · ".join(filter(None, cautions))
        limits = limits or "no limits"
        return Number(words.number(name, value), state, limits, None, alarm, doubtful, caution)
    low, high = INDICES[name].range
    bar = round(min(max((value - low) / (high - low), 0), 1), 2) if present else 0.0
    reasons = reading.reasons if reading else {}
    detail = _detail(name, values) if present else _sentence(reasons.get(name, ""))
    if name == "seizure_burden" and seizing:
        detail = "SEIZURE NOW"
    return Number(words.number(name, value), detail, limits, bar if name in _BARS else None, alarm)


def without_alarms(status: AlarmStatus) -> AlarmStatus:
    """For the tiles once a run is over, or while it seeks: only the limits still hold."""
    return replace(status, alarms=(), armed=None)


def absence(feed: Feed) -> str:
    """Why there is no present reading, in a word or two."""
    if feed.ended:
        return "Ended"
    if feed.seeking:
        return "Seeking"
    if any(alarm.name == "no_signal" for alarm in feed.monitor.status.alarms):
        return "No signal"
    return "No new data" if feed.history and feed.history.latest else "Starting"


def message(feed: Feed, now_s: float) -> Message:
    """The most urgent alarm as a sentence or, without one, what the monitor is doing."""
    monitor = feed.monitor
    alarms = monitor.status.alarms
    if feed.ended:
        if monitor.error:
            return Message(printable(f"Stopped, NOT monitoring: {monitor.error}"), "medium", True)
        return Message("Ended: nothing is being monitored", aside="Tap a trend to review")
    if feed.seeking:
        return Message(f"Analysing up to {clock(monitor.pacer.hurry_until_s)}…")
    if alarms:
        top = alarms[0]
        flash_hz = FLASH_HZ[top.priority]
        lit = not top.acknowledged and (now_s * flash_hz) % 1 < 0.55
        notes = ["acknowledged"] * top.acknowledged + ["unanswered"] * top.overdue
        if others := alarms[1:]:
            notes.append(f"also {', '.join(a.name.replace('_', ' ') for a in others)}")
        return Message(printable(top.message), top.priority, lit, _sentence(" · ".join(notes)))
    if not monitor.ready.is_set():
        return Message("Getting ready, not monitoring yet", aside="The first start takes longest")
    if feed.history is None or (monitor.live and not feed.history.recent.end):
        return Message(printable(monitor.source.status or "Waiting for the first samples"))
    if monitor.pacer.paused:
        return Message("Paused")
    if feed.reading is None:
        return Message("No new data" if feed.history.latest else "Starting")
    return Message("No alarms", plain=True)


def heading(feed: Feed, now: datetime, toast: str = "") -> Heading:
    """Whose EEG this is, and a clock whose ticking shows that the screen is alive."""
    monitor, info = feed.monitor, feed.monitor.info
    badge = _badge(feed)
    name = info.name if info else feed.case.request.source
    about = [f"{words.PROFILES[monitor.settings.profile]} profile", name]
    if monitor.live and not feed.ended:
        about += ["recording" if feed.case.session_path else "not recording", clock(monitor.time_s)]
    return Heading(
        badge,
        badge == "LIVE",
        printable(monitor.settings.bed),
        printable(" · ".join(about)),
        now.strftime("%H:%M:%S"),
        printable(toast),
    )


def notices(feed: Feed) -> tuple[str, ...]:
    """What is wrong without being an alarm. It stays on the screen for as long as it is so."""
    history, settings = feed.history, feed.monitor.settings
    found = [
        *feed.case.warnings,
        "Sound is switched off." if feed.case.loudspeaker is None else "",
        *_switched_off(name for name, table in settings.alarms.items() if not table.enabled),
        history.latest.note if history and history.latest else "",
        history.store.problem if history else "",
        feed.overlay.problem,
        *_opening_notes(feed),
    ]
    return tuple(printable(notice).rstrip(".") for notice in found if notice)


def _badge(feed: Feed) -> str:
    info = feed.monitor.info
    if info is None:
        return "ENDED" if feed.ended else "WAITING"
    kind = words.kind_of(info)
    if kind == "live":
        return "ENDED" if feed.ended else "LIVE"
    state = "ENDED" if feed.ended else "PAUSED" if feed.monitor.pacer.paused else ""
    usual = "NOT A PATIENT" if kind == "simulation" else "NOT LIVE"
    return f"{kind.upper()} · {state or usual}"


def _opening_notes(feed: Feed) -> list[str]:
    if feed.history is None or feed.history.time_s > _NOTES_S:
        return []
    notes = " ".join(note for note in feed.history.info.notes if not words.SERVED.match(note))
    return [textwrap.shorten(notes, _LONGEST_NOTE, placeholder="… (more under Help)")]


def _switched_off(names: Iterable[str]) -> list[str]:
    listed = ", ".join(name.replace("_", " ") for name in names)
    return [f"Alarms switched off: {listed}"] if listed else []


def countdown(seconds: float) -> str:
    """As m:ss."""
    whole = math.ceil(seconds)
    return f"{whole // 60}:{whole % 60:02}"


def _arming(status: AlarmStatus) -> str:
    if status.armed is not False:
        return ""
    return "Not armed" if status.arms_in_s is None else f"Arms in {countdown(status.arms_in_s)}"


def _detail(name: str, values: Mapping[str, float]) -> str:
    if name == "suppression_ratio" and math.isfinite(bursts := values["bursts_per_minute"]):
        return f"{bursts:.0f} bursts/min"
    if name == "seizure_burden":
        hour = values["seizure_burden_hour"]
        return words.burden_flag(values[name]) or (f"{hour:.0f}% of 1 h" if hour >= 0 else "")
    return ""


def _sentence(text: str) -> str:
    return text[:1].upper() + text[1:]
