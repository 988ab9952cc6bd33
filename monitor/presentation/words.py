"""How the screen and the report put things."""

import math
import re

from devices.protocol import SourceInfo
from monitor.alarms.seizures import BURDEN_STEPS
from monitor.engine.indices import INDICES
from monitor.settings.limits import Rule, limit_rules, seizure_priority
from monitor.settings.schema import Settings

DISCLAIMER = "Research software, not a certified medical device"
CAUTION = (
    "Depth indices mislead with ketamine, nitrous oxide and dexmedetomidine, in children and in "
    "the very old. Muscle activity pushes the number up, and it lags a change in the patient. "
    "Read it together with the raw EEG and the patient."
)
PROFILES = {"theatre": "Theatre", "icu": "ICU", "epilepsy": "Epilepsy"}
NO_VALUE = "– –"
TARGET_DEPTH = (40.0, 60.0)  # general anaesthesia, by the convention of commercial monitors
SERVED = re.compile(r"This stream is a (replay|simulation)\b")  # the note of `serve`'s streams
_AWAKE_DEPTH = 80
_BURDEN_FLAGS = tuple(zip((10, *BURDEN_STEPS), ("frequent", "abundant", "continuous"), strict=True))
_SWITCHES = ("profile", "bed", "paralysed", "seizure_sensitivity", "volume", "escalate_after_s")


def kind_of(info: SourceInfo) -> str:
    """Live, replay or simulation. A stream that `serve` sends is what it is made from."""
    return next((found[1] for note in info.notes if (found := SERVED.match(note))), info.kind)


def depth_state(depth: float, suppression_ratio: float = 0.0) -> str:
    """The state that a depth stands for, judged as the number is shown."""
    shown = round(depth)
    if shown > _AWAKE_DEPTH:
        return "Awake"
    if shown > TARGET_DEPTH[1]:
        return "Sedated"
    if shown >= TARGET_DEPTH[0]:
        return "General anaesthesia"
    if shown == 0:
        return "Isoelectric"
    return "Deep, suppressed" if suppression_ratio > 10 else "Deep"


def burden_flag(percent: float) -> str:
    """The word for a seizure burden; empty below the first step."""
    return next((word for step, word in reversed(_BURDEN_FLAGS) if percent >= step), "")


def number(name: str, value: float) -> str:
    """An index's value, without its unit."""
    return f"{value:z.{INDICES[name].decimals}f}" if math.isfinite(value) else NO_VALUE


def duration(seconds: float) -> str:
    """As it is said: 45 s, 3 min 20 s, 2 h 5 min."""
    minutes, rest_s = divmod(round(seconds), 60)
    parts = ((minutes // 60, "h"), (minutes % 60, "min"), (rest_s * (minutes < 60), "s"))
    return " ".join(f"{count} {unit}" for count, unit in parts if count) or "0 s"


def rule_name(rule: Rule) -> str:
    """Such as "Depth above"."""
    return f"{INDICES[rule.index].label} {'above' if rule.side == 'high' else 'below'}"


def settings_change(before: Settings, after: Settings) -> str:
    """What differs, as a sentence; empty if nothing that bears on the alarms does."""
    parts = [
        f"{key.removesuffix('_s').replace('_', ' ')} {_said(getattr(after, key))}"
        for key in _SWITCHES
        if getattr(before, key) != getattr(after, key)
    ]
    old, new = ({rule.alarm: rule for rule in limit_rules(s)} for s in (before, after))
    parts += [f"{rule_name(rule)} {rule.limit:g} off" for n, rule in old.items() if n not in new]
    for name, rule in new.items():
        if (was := old.get(name)) != rule:
            earlier = f" (was {was.limit:g})" if was and was.limit != rule.limit else ""
            parts.append(
                f"{rule_name(rule)} {rule.limit:g}{earlier} for {duration(rule.delay_s)}, "
                f"{rule.priority}"
            )
    if seizure_priority(before) != seizure_priority(after):
        parts.append(f"seizure alarm {seizure_priority(after) or 'off'}")
    return f"Settings: {'; '.join(parts)}" if parts else ""


def _said(value: object) -> str:
    return ("on" if value else "off") if isinstance(value, bool) else str(value)
