"""What the banner and the header say. The decisions are made here, without Qt."""

import math
from dataclasses import dataclass, replace
from datetime import datetime

from monitor.alarms.model import Alarm, AlarmStatus
from monitor.presentation import words
from monitor.presentation.sensors import Problem
from monitor.settings.keys import Priority
from monitor.support.terminal import clock, printable
from monitor.ui.feed import Feed

FLASH_HZ: dict[Priority, float] = {"high": 2.0, "medium": 0.6, "low": 0.0}  # IEC 60601-1-8
_ELECTRODE_ALARMS = ("lead_off", "poor_signal")
_SWEEP_S = 2.0  # A wait of unknown length is shown by a bar that crosses the banner in this time.


@dataclass(frozen=True)
class Message:
    """The banner."""

    text: str = ""
    priority: Priority | None = None
    lit: bool = False
    aside: str = ""
    plain: bool = False  # All is well, so the banner is not emphasised.
    progress: tuple[float, float] | None = None  # Where its bar starts and ends, from 0 to 1.


@dataclass(frozen=True)
class Heading:
    """The top line."""

    badge: str = ""
    live: bool = False
    bed: str = ""
    about: str = ""
    time: str = ""
    toast: str = ""


def shown_status(feed: Feed) -> AlarmStatus:
    """The alarms that the screen shows.

    Being awake before induction is a state on the depth tile, so that the banner stays free for
    real faults. After the end, and during a seek, no alarm belongs to the present.
    """
    status = feed.monitor.status
    if not feed.running:
        return replace(status, alarms=(), armed=None)
    if status.armed is False:
        return replace(status, alarms=tuple(a for a in status.alarms if a.name != "depth_high"))
    return status


def absence(feed: Feed) -> str:
    """Why there is no present reading, in a word or two."""
    if feed.ended:
        return "Ended"
    if feed.seeking:
        return "Please wait"
    if any(alarm.name == "no_signal" for alarm in feed.monitor.status.alarms):
        return "No signal"
    return "No new data" if feed.history and feed.history.latest else "Starting"


def message(feed: Feed, now_s: float) -> Message:
    """The most urgent alarm as a sentence or, without one, what the monitor is doing."""
    monitor = feed.monitor
    if feed.ended:
        return _ended(feed)
    if feed.ending:
        return Message("Monitoring has stopped. Closing the case…")
    if alarms := shown_status(feed).alarms:
        return _alarm(feed, alarms[0], alarms[1:], now_s)
    if not monitor.ready.is_set():
        waited_s = now_s - feed.opened_at
        at = waited_s / _SWEEP_S % 1
        text = f"Preparing the analysis ({waited_s:.0f} s). Not monitoring yet"
        aside = "Only the first start is slow"
        return Message(text, aside=aside, progress=(max(1.2 * at - 0.2, 0), min(1.2 * at, 1)))
    if feed.seeking:
        return _seeking(feed)
    if feed.history is None or (monitor.live and not feed.history.recent.end):
        return Message(printable(monitor.source.status or "Waiting for the first samples"))
    problems = feed.electrode_problems
    findings = "; ".join(_finding(problem) for problem in problems[:2])
    if monitor.pacer.paused:
        return Message("Paused", aside=findings)
    if feed.reading is None:
        return Message("No new data" if feed.history.latest else "Starting")
    if problems and problems[0].state == "off":
        return Message(f"Check {_finding(problems[0])}", aside=problems[0].advice)
    return Message("No alarms", aside=findings, plain=True)


def heading(feed: Feed, now: datetime, toast: str = "") -> Heading:
    """Whose EEG this is, and a clock whose ticking shows that the screen is alive."""
    monitor, info = feed.monitor, feed.monitor.info
    badge = _badge(feed)
    name = info.name if info else feed.case.request.source
    about = [f"{words.PROFILES[monitor.settings.profile]} profile", name]
    if monitor.live and not feed.ended:
        recording = "recording" if feed.case.session_path else "NOT recording"
        about.insert(0, f"{clock(monitor.time_s)}, {recording}")
    return Heading(
        badge,
        badge == "LIVE",
        printable(monitor.settings.bed),
        printable(" · ".join(about)),
        now.strftime("%H:%M:%S"),
        printable(toast),
    )


def _alarm(feed: Feed, top: Alarm, others: tuple[Alarm, ...], now_s: float) -> Message:
    text = words.for_profile(top.message, feed.monitor.settings.profile)
    lit = not top.acknowledged and (now_s * FLASH_HZ[top.priority]) % 1 < 0.55
    notes = ["acknowledged"] * top.acknowledged + ["nobody has answered"] * top.overdue
    bad = [label for problem in feed.electrode_problems for label in problem.labels]
    if others:
        notes.append(f"also {', '.join(words.alarm_name(alarm.name) for alarm in others)}")
    about_electrodes = any(alarm.name in _ELECTRODE_ALARMS for alarm in (top, *others))
    if about_electrodes and not all(label in text for label in bad):
        notes.append(f"check {words.electrode_names(bad)}")
    aside = words.sentence_case(" · ".join(notes))
    return Message(printable(text), top.priority, lit, printable(aside))


def _finding(problem: Problem) -> str:
    return printable(f"{words.electrode_names(problem.labels)}: {problem.cause}")


def _seeking(feed: Feed) -> Message:
    history, target_s = feed.history, feed.monitor.pacer.hurry_until_s
    if history is None:
        return Message("Opening the case…")
    whole = target_s == math.inf
    share = history.time_s / max((history.info.duration_s or math.inf) if whole else target_s, 1)
    text = "Opening the whole case…" if whole else f"Going to {history.when(target_s)}…"
    return Message(text, progress=(0, round(min(share, 1), 2)))


def _ended(feed: Feed) -> Message:
    history = feed.history
    if error := feed.monitor.error:
        return Message(printable(f"Stopped, NOT monitoring: {error}"), "medium", True)
    span = words.duration(history.time_s) if history else ""
    if history and (began := history.moment(0)):
        span = f"{began:%Y-%m-%d %H:%M} to {history.when(history.time_s, seconds=False)}\n{span}"
    what = "Case ended" if feed.monitor.live else "End of the recording"
    return Message(f"{what}. Nothing is being monitored", aside=span)


def _badge(feed: Feed) -> str:
    info = feed.monitor.info
    if info is None:
        return "ENDED" if feed.ended else "WAITING"
    kind = words.kind_of(info)
    if kind == "live":
        return "ENDED" if feed.ended else "LIVE"
    if feed.origin.mark:
        return f"{kind} · {feed.origin.mark}".upper()
    state = "ENDED" if feed.ended else "PAUSED" if feed.monitor.pacer.paused else ""
    usual = "NOT A PATIENT" if kind == "simulation" else "NOT LIVE"
    return f"{kind.upper()} · {state or usual}"
