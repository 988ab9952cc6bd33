"""From a profile and the user's settings to the limits in force."""

from dataclasses import dataclass, replace
from difflib import get_close_matches
from typing import Literal

from monitor.engine.indices import INDICES
from monitor.settings.keys import AlarmSettings, Priority, SettingsKeys


@dataclass(frozen=True)
class Rule:
    """A limit on one index."""

    alarm: str
    index: str
    side: Literal["high", "low"]
    limit: float
    delay_s: float
    hysteresis: float
    priority: Priority


# 40-60 is general anaesthesia. Patients spend long stretches under 40, so that alarm waits minutes.
_USUAL = {
    rule.alarm: rule
    for rule in (
        Rule("depth_high", "depth", "high", 60, 10, 3, "high"),
        Rule("depth_low", "depth", "low", 40, 180, 3, "low"),
        Rule("suppression", "suppression_ratio", "high", 10, 10, 3, "medium"),
        Rule("seizure_burden", "seizure_burden", "high", 10, 0, 2, "medium"),
    )
}
_PROFILES = {
    "theatre": ("depth_high", "depth_low", "suppression"),
    "icu": ("depth_low", "suppression", "seizure_burden"),
    "epilepsy": ("seizure_burden",),
}
_TARGET_DELAY_S = 60
_OTHER_DELAY_S = 10


def limit_rules(settings: SettingsKeys) -> tuple[Rule, ...]:
    """Every limit in force. Raises ValueError, naming the key, for one that cannot work."""
    rules = {name: _USUAL[name] for name in _PROFILES[settings.profile]}
    if settings.paralysed:
        rules["depth_high"] = _USUAL["depth_high"]
    if settings.suppression_target:
        rules = {n: r for n, r in rules.items() if n not in ("suppression", "depth_low")}
        rules |= {rule.alarm: rule for rule in _target_rules(*settings.suppression_target)}
    for name, table in settings.alarms.items():
        if name == "seizure":
            _check_seizure(table)
        elif rule := _customised(name, rules.pop(name, None), table):
            rules[name] = rule
    for low in rules.values():
        for high in rules.values():
            crossed = (low.side, high.side) == ("low", "high") and low.limit >= high.limit
            if crossed and low.index == high.index:
                raise ValueError(
                    f"alarms.{low.alarm}.limit ({low.limit:g}) must be below "
                    f"alarms.{high.alarm}.limit ({high.limit:g})"
                )
    return tuple(rules.values())


def seizure_priority(settings: SettingsKeys) -> Priority | None:
    """The priority of the seizure alarm, which every profile has; None if it is switched off."""
    table = settings.alarms.get("seizure")
    if table is None:
        return "high"
    return (table.priority or "high") if table.enabled else None


def _target_rules(low: float, high: float) -> list[Rule]:
    if not 0 <= low < high <= 100:
        raise ValueError("suppression_target must be [low, high] with 0 <= low < high <= 100")
    slack = min(3, (high - low) / 2)
    index, delay_s = "suppression_ratio", _TARGET_DELAY_S
    below = Rule(f"{index}_low", index, "low", low, delay_s, slack, "medium")
    above = Rule(f"{index}_high", index, "high", high, delay_s, slack, "medium")
    return [below] * (low > 0) + [above] * (high < 100)


def _check_seizure(table: AlarmSettings) -> None:
    for key in ("limit", "delay_s", "hysteresis"):
        if getattr(table, key) is not None:
            raise ValueError(f"alarms.seizure has no {key}; set seizure_sensitivity instead")


def _customised(name: str, rule: Rule | None, table: AlarmSettings) -> Rule | None:
    rule = rule or _USUAL.get(name) or _new_rule(name, table)
    if rule is None or not table.enabled:
        return None
    rule = replace(rule, **table.model_dump(exclude={"enabled"}, exclude_none=True))
    index = INDICES[rule.index]
    low, high = index.range
    if not index.bounded:
        low, high = (0 if low == 0 else -float("inf")), float("inf")
    can_pass = rule.limit < high if rule.side == "high" else rule.limit > low
    if not (low <= rule.limit <= high and can_pass):
        raise ValueError(
            f"alarms.{name}.limit = {rule.limit:g} can never be crossed: "
            f"{index.name} runs from {low:g} to {high:g}"
        )
    room = rule.limit - low if rule.side == "high" else high - rule.limit
    if table.hysteresis is not None and table.hysteresis > room:
        raise ValueError(f"alarms.{name}.hysteresis = {rule.hysteresis:g}: it could never clear")
    return replace(rule, hysteresis=min(rule.hysteresis, room))


def _new_rule(name: str, table: AlarmSettings) -> Rule | None:
    index, _, side = name.rpartition("_")
    if index not in INDICES or side not in ("high", "low"):
        known = [*_USUAL, "seizure", *(f"{i}_{s}" for i in INDICES for s in ("high", "low"))]
        close = get_close_matches(name, known, n=1, cutoff=0.75)
        hint = f"did you mean {close[0]}?" if close else "use INDEX_high or INDEX_low"
        raise ValueError(f"alarms.{name} is not an alarm that can be set; {hint}")
    if table.limit is None:
        if table.enabled:
            raise ValueError(f"alarms.{name} needs a limit")
        return None
    low, high = INDICES[index].range
    slack = (high - low) / 50
    return Rule(
        name,
        index,
        "high" if side == "high" else "low",
        table.limit,
        _OTHER_DELAY_S,
        slack,
        "medium",
    )
