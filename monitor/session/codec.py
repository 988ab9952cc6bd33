"""Inputs and readings to the rows that store them, and back."""

import json
import math
from collections.abc import Mapping
from dataclasses import asdict
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from devices.protocol import (
    End,
    Fault,
    Gap,
    Impedances,
    Marker,
    ReferenceReading,
    Samples,
    SourceInfo,
)
from monitor.alarms.inputs import Action, Tick
from monitor.alarms.model import AlarmChange
from monitor.engine.reasons import Reason
from monitor.engine.results import Reading
from monitor.engine.signal.verdict import Condition, Verdict
from monitor.pipeline.inputs import AddIndices, Input, Restart, SetSensitivity
from monitor.settings.schema import Settings

Row = tuple[str, str, bytes | None, bytes | None]  # kind, detail, samples, timestamps

_KINDS: dict[type, str] = {
    SourceInfo: "source",
    Samples: "samples",
    Gap: "gap",
    Marker: "marker",
    ReferenceReading: "reference",
    Impedances: "impedances",
    Fault: "fault",
    Tick: "tick",
    Action: "action",
    AddIndices: "indices",
    SetSensitivity: "sensitivity",
    Restart: "restart",
    End: "end",
}
_TYPES = {kind: cls for cls, kind in _KINDS.items()} | {"lost": Gap}
_SAMPLE_TYPES = ("<i2", "<f4", "<i4", "<f8")  # The first that loses nothing is used.
_REASONS = {reason.value: reason for reason in Reason}


def encode(item: Input) -> Row:
    """The columns of an input's row."""
    if isinstance(item, Samples):
        data = _narrowest(item.data)
        detail = {"type": data.dtype.str, "shape": data.shape}
        stamps = None if item.timestamps is None else item.timestamps.astype("<f8").tobytes()
        return "samples", json.dumps(detail), data.tobytes(), stamps
    return _KINDS[type(item)], json.dumps(asdict(item), default=_plain), None, None


def decode(kind: str, detail: str, samples: bytes | None, timestamps: bytes | None) -> Input:
    """The input in a row. A damaged one raises ValueError, TypeError or KeyError."""
    fields = {key: _tuples(value) for key, value in json.loads(detail).items()}
    if kind == "samples":
        if fields["type"] not in _SAMPLE_TYPES:
            raise ValueError(f"unknown sample type {fields['type']}")
        rows, channels = fields["shape"]
        data = np.frombuffer(samples or b"", fields["type"]).reshape(rows, channels)
        return Samples(
            data, None if timestamps is None else np.frombuffer(timestamps, "<f8").reshape(rows)
        )
    for key in ("start_time", "wall_time"):
        if fields.get(key):
            fields[key] = datetime.fromisoformat(fields[key])
    if fields.get("settings") is not None:
        fields["settings"] = Settings.model_validate(fields["settings"])
    item: Input = _TYPES[kind](**fields)
    return item


def encode_reading(reading: Reading) -> tuple[str, str]:
    """Its values, without the empty ones, and the details that were shown beside them."""
    values = {name: value for name, value in reading.values.items() if math.isfinite(value)}
    verdict = reading.verdict
    details = {
        "reasons": dict(reading.reasons),
        "faults": dict(reading.faults),
        "note": reading.note,
        "primary": reading.lead,
        "conditions": [condition.name.lower() for condition in verdict.conditions],
        "condition": verdict.condition.name.lower(),
        "off": verdict.off,
        "clean": verdict.clean,
        "brain_like": verdict.brain_like,
        "withheld": verdict.withheld,
    }
    return _compact(values), _compact(details)


def decode_details(detail: str) -> dict[str, Any]:
    """The fields of Reading that a row of `reading_details` holds."""
    stored = json.loads(detail)
    verdict = Verdict(
        conditions=tuple(Condition[name.upper()] for name in stored["conditions"]),
        off=tuple(stored["off"]),
        primary=stored["primary"],
        condition=Condition[stored["condition"].upper()],
        clean=stored["clean"],
        brain_like=stored["brain_like"],
        withheld=_REASONS.get(stored["withheld"]),
    )
    return {
        "reasons": {name: _REASONS.get(text, text) for name, text in stored["reasons"].items()},
        "faults": dict(stored["faults"]),
        "note": stored["note"],
        "lead": stored["primary"],
        "verdict": verdict,
    }


def decode_alarm(time_s: float, line: Mapping[str, Any]) -> AlarmChange:
    """The change that an alarm line announced."""
    return AlarmChange(
        time_s,
        datetime.fromisoformat(line["wall_time"]) if line["wall_time"] else None,
        line["alarm"],
        line["state"],
        line["priority"],
        line["kind"],
        line["value"],
        line["limit"],
        line["message"],
        line.get("bed", ""),
    )


def _compact(value: object) -> str:
    return json.dumps(value, separators=(",", ":"), default=_plain)


def _narrowest(data: NDArray[Any]) -> NDArray[Any]:
    with np.errstate(invalid="ignore", over="ignore"):
        for sample_type in _SAMPLE_TYPES:
            narrow = data.astype(sample_type)
            if ((narrow == data) | ((narrow != narrow) & (data != data))).all():
                break
    return narrow


def _plain(value: object) -> object:
    if isinstance(value, Settings):
        return value.model_dump(mode="json")
    if isinstance(value, datetime):
        return value.isoformat()
    if isinstance(value, np.generic):
        return value.item()
    raise TypeError(f"cannot store a {type(value).__name__}")


def _tuples(value: Any) -> Any:
    return tuple(map(_tuples, value)) if isinstance(value, list) else value
