"""From what is typed in the limits form to checked settings, and keeping them. No Qt."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from devices.protocol import InputError
from monitor.engine.indices import INDICES
from monitor.presentation.words import rule_name
from monitor.settings.files import read_settings, save_settings, saved_settings_path
from monitor.settings.keys import Priority
from monitor.settings.limits import Rule, limit_rules, seizure_priority
from monitor.settings.schema import Settings

SEIZURE = "seizure"
# The rest describes one patient or one amplifier, and must not be there for the next.
_KEPT = {"profile", "alarms", "volume", "escalate_after_s", "remind_after_s", "seizure_sensitivity"}


@dataclass(frozen=True)
class Line:
    """One alarm, as it stands in the form."""

    alarm: str
    words: str
    enabled: bool
    limit: str = ""
    delay_s: str = ""
    priority: Priority = "medium"
    index: str = ""


def lines_of(settings: Settings) -> list[Line]:
    """The alarms in force, and those of the profile that were switched off."""
    in_force = {rule.alarm: rule for rule in limit_rules(settings)}
    rules = _usual(settings) | in_force
    lines = [
        Line(
            name,
            _words(rule),
            name in in_force,
            f"{rule.limit:g}",
            f"{rule.delay_s:g}",
            rule.priority,
            rule.index,
        )
        for name, rule in rules.items()
    ]
    priority = seizure_priority(settings)
    return [*lines, Line(SEIZURE, "Seizure", priority is not None, priority=priority or "high")]


def further_lines(present: Sequence[Line]) -> list[Line]:
    """The limits that could be added."""
    names = {line.words for line in present}
    sided = [(index, side) for index in INDICES for side in ("high", "low")]
    rules = [Rule(f"{index}_{side}", index, side, 0, 0, 0, "medium") for index, side in sided]  # type: ignore[arg-type]
    return [
        Line(r.alarm, _words(r), True, "", "10", index=r.index)
        for r in rules
        if _words(r) not in names
    ]


def with_lines(settings: Settings, lines: Sequence[Line]) -> Settings:
    """Only what differs from the profile is set, so that its other defaults still apply."""
    usual = _usual(settings)
    tables: dict[str, dict[str, Any]] = {}
    for line in lines:
        rule, before = usual.get(line.alarm), settings.alarms.get(line.alarm)
        table: dict[str, Any] = {"enabled": False}
        if line.enabled and line.alarm == SEIZURE:
            table = {} if line.priority == "high" else {"priority": line.priority}
        elif line.enabled:
            table = {
                "limit": number(line.limit, f"{line.words}: the limit"),
                "delay_s": number(line.delay_s, f"{line.words}: the delay"),
                "priority": line.priority,
                "hysteresis": before and before.hysteresis,
            }
            table = {k: v for k, v in table.items() if v not in (None, getattr(rule, k, None))}
        if table and (line.enabled or rule or line.alarm == SEIZURE):
            tables[line.alarm] = table
    try:
        return _without_alarms(settings).changed({"alarms": tables}, "Not applied")
    except InputError as error:
        raise InputError(_in_words(str(error), lines)) from None


def with_keys(settings: Settings, keys: Mapping[str, Any]) -> Settings:
    """Another profile brings its own limits: those set for the last do not carry over."""
    other = keys.get("profile", settings.profile) != settings.profile
    return (_without_alarms(settings) if other else settings).changed(keys, "Not applied")


def stepped(line: Line, steps: int) -> str:
    """The limit after a tap on plus or minus, for a screen without a keyboard."""
    index = INDICES[line.index]
    low, high = index.range
    step = 5.0 if high - low >= 100 else 1.0 if high - low >= 10 else 0.05
    try:
        value = (round(number(line.limit, "") / step) + steps) * step
    except InputError:
        value = (low + high) / 2
    return f"{min(max(value, low), high) if index.bounded else value:g}"


def number(typed: str, what: str) -> float:
    """A decimal comma is as good as a point."""
    try:
        if math.isfinite(value := float(typed.replace(",", ".").replace("−", "-"))):
            return value
    except ValueError:
        pass
    raise InputError(f"{what} must be a number.")


def keep(settings: Settings) -> Path:
    """Save the alarm settings for later cases, leaving the rest of the saved file as it is."""
    path = saved_settings_path()
    before = read_settings(path) if path.exists() else {}
    others = {key: value for key, value in before.items() if key not in _KEPT}
    kept = settings.model_dump(include=_KEPT, exclude_defaults=True)
    # Changes to a limit that only this patient's target or paralysis brought in go with them.
    own = _usual(settings).keys() - _usual(Settings(profile=settings.profile)).keys()
    # Nor may an alarm that was switched off for one patient be off after a restart.
    tables = kept.get("alarms", {}).items()
    kept["alarms"] = {n: t for n, t in tables if n not in own and t.get("enabled", True)}
    save_settings(Settings().changed(others | kept, str(path)), path)
    return path


def _without_alarms(settings: Settings) -> Settings:
    return settings.model_copy(update={"alarms": {}})


def _usual(settings: Settings) -> dict[str, Rule]:
    return {rule.alarm: rule for rule in limit_rules(_without_alarms(settings))}


def _words(rule: Rule) -> str:
    return rule_name(rule).replace("Suppression ratio", "Suppression")


def _in_words(sentence: str, lines: Sequence[Line]) -> str:
    for line in lines:
        sentence = sentence.replace(f"alarms.{line.alarm}.limit", f"“{line.words}”")
        sentence = sentence.replace(f"alarms.{line.alarm}.delay_s", f"the delay of “{line.words}”")
    return sentence
