"""A stream's description of its channels, in the XML that LSL and XDF have in common."""

import math
from dataclasses import dataclass
from typing import Any

from devices.channels import Channel
from devices.text import one_line
from devices.units import uv_per_unit

_INTEGER_FORMATS = (4, 5, 6, 7)  # liblsl's int32, int16, int8 and int64


@dataclass(frozen=True)
class Layout:
    """One entry for every channel, blank where the stream says nothing."""

    channels: tuple[Channel, ...]
    served: str = ""  # "replay" or "simulation" if `serve` sends it, so that it is no patient


def read_layout(info: Any) -> Layout:
    """Read by hand, since pylsl's getters print to stdout when a description is incomplete."""
    channels = []
    counts = info.channel_format() in _INTEGER_FORMATS
    node = info.desc().child("channels").child("channel")
    for _ in range(info.channel_count()):
        label, kind, unit = (one_line(node.child_value(key)) for key in ("label", "type", "unit"))
        # Some connectors send counts with their size. Others state the size but send it applied.
        factor, scale_uv = _number(node, "scaling_factor"), uv_per_unit(unit)
        if counts and scale_uv and factor > 0:
            unit = f"{factor * scale_uv!r}uV"
        low, high = _number(node, "range_min"), _number(node, "range_max")
        label = label or one_line(node.child_value("name"))
        channels.append(Channel(label, kind, unit, limits=(low, high) if low < high else None))
        node = node.next_sibling("channel")
    return Layout(tuple(channels), one_line(info.desc().child("acquisition").child_value("served")))


def write_layout(info: Any, layout: Layout) -> None:
    parent = info.desc().append_child("channels")
    for channel in layout.channels:
        node = parent.append_child("channel")
        node.append_child_value("label", channel.label)
        node.append_child_value("unit", channel.unit)
        node.append_child_value("type", channel.kind)
        for key, limit in zip(("range_min", "range_max"), channel.limits or (), strict=False):
            node.append_child_value(key, repr(float(limit)))
    acquisition = info.desc().append_child("acquisition")
    acquisition.append_child_value("manufacturer", "eeg-monitor")
    if layout.served:
        acquisition.append_child_value("served", layout.served)


def _number(node: Any, key: str) -> float:
    try:
        value = float(node.child_value(key).replace(",", "."))
    except ValueError:
        return math.nan
    return value if math.isfinite(value) else math.nan
