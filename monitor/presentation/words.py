"""The wording that the screen, the ward page and the report share."""

import math
import re
from collections.abc import Sequence

from devices.protocol import SourceInfo
from monitor.alarms.seizures import BURDEN_STEPS
from monitor.engine.indices import INDICES
from monitor.engine.reasons import Reason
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
TARGET_DEPTH = (40.0, 60.0)  # General anaesthesia, by the convention of commercial monitors.
SERVED = re.compile(r"This stream is a (replay|simulation)\b")  # The note on `serve`'s streams.
_AWAKE_DEPTH = 80
_BURDEN_FLAGS = tuple(zip((10, *BURDEN_STEPS), ("frequent", "abundant", "continuous"), strict=True))
_ALARM_NAMES = {
    "depth_high": "high depth",
    "depth_low": "low depth",
    "lead_off": "electrode off",
    "poor_signal": "poor signal",
    "rate_mismatch": "wrong sample rate",
    "implausible_scale": "wrong unit",
    "overrun": "analysis behind",
    "recording_failed": "recording failed",
    "engine_fault": "analysis failed",
    "output_failed": "alarms not delivered",
}
# The other reasons are clear as they are.
_REASONS: dict[str, str] = {
    Reason.LEAD_OFF: "electrode off",
    Reason.IMPLAUSIBLE_SCALE: "wrong unit or gain",
    Reason.NO_EVIDENCE: "unclear: read the EEG",
    Reason.SEIZURE: "not shown in a seizure",
    Reason.CLIPPING: "signal out of range",
}
_SWITCHES = (
    "profile",
    "bed",
    "paralysed",
    "seizure_sensitivity",
    "volume",
    "escalate_after_s",
    "remind_after_s",
)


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


def countdown(seconds: float) -> str:
    """As m:ss."""
    whole = math.ceil(seconds)
    return f"{whole // 60}:{whole % 60:02}"


def reason(text: str, profile: str) -> str:
    """Why there is no number, as a tile says it."""
    return sentence_case(for_profile(_REASONS.get(text, text), profile))


def rule_name(rule: Rule) -> str:
    """Such as "Depth above"."""
    return f"{INDICES[rule.index].label} {'above' if rule.side == 'high' else 'below'}"


def alarm_name(name: str) -> str:
    """An alarm in a word or two, such as "high depth" for `depth_high`."""
    index, _, side = name.rpartition("_")
    if name not in _ALARM_NAMES and index in INDICES and side in ("high", "low"):
        return f"{side} {index.replace('_', ' ')}"
    return _ALARM_NAMES.get(name, name.replace("_", " "))


def switched_off(settings: Settings) -> dict[str, str]:
    """The alarms that the user has switched off, each with the index that it would watch."""
    usual = {r.alarm: r.index for r in limit_rules(settings.model_copy(update={"alarms": {}}))}
    usual["seizure"] = "seizure"
    names = (name for name, table in settings.alarms.items() if not table.enabled)
    return {name: usual.get(name, name.rpartition("_")[0]) for name in names}


def electrode_names(labels: Sequence[str], most: int = 4) -> str:
    """Such as "Fp1, Fp2", or "Fp1, Fp2, F7 and 3 more"."""
    if len(labels) <= most:
        return ", ".join(labels)
    return f"{', '.join(labels[: most - 1])} and {len(labels) - most + 1} more"


def for_profile(text: str, profile: str) -> str:
    """Only a theatre has electrocautery. Elsewhere the same signal is muscle or interference."""
    if profile == "theatre":
        return text
    return re.sub("(muscle or )?electrocautery", "muscle or interference", text)


def sentence_case(text: str) -> str:
    """With a capital first letter. Unlike `str.capitalize`, it leaves "ECG" and "Fp1" alone."""
    return text[:1].upper() + text[1:]


def counted(count: int, noun: str) -> str:
    """Such as "1 seizure" or "3 seizures"."""
    return f"{count} {noun}{'s' * (count != 1)}"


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
