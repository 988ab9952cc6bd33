"""A stream's description of its channels."""

from dataclasses import dataclass
from typing import Any
from xml.etree.ElementTree import Element, SubElement

from devices.channels import Channel
from devices.stream_xml import described_channels, field_text

SAMPLE_FORMATS = dict(
    enumerate(("float32", "double64", "string", "int32", "int16", "int8", "int64"), start=1)
)


@dataclass(frozen=True)
class Layout:
    """One entry for every channel, blank where the stream says nothing."""

    channels: tuple[Channel, ...]
    served: str = ""  # This is "replay" or "simulation" if `serve` sends one, and not a patient.


def read_layout(info: Any) -> Layout:
    """Read the description of a stream that an inlet has fetched.

    liblsl's tree is copied, because its text need not be valid XML: a label may hold control
    characters.
    """
    root = Element("info")
    SubElement(root, "channel_count").text = str(info.channel_count())
    SubElement(root, "channel_format").text = SAMPLE_FORMATS.get(info.channel_format())
    _copy(info.desc(), SubElement(root, "desc"), depth=3)
    return Layout(tuple(described_channels(root)), field_text(root, "desc/acquisition/served"))


def _copy(node: Any, element: Element, depth: int) -> None:
    element.text = node.child_value()
    child = node.first_child()
    while depth and not child.empty():
        if not child.is_text():
            _copy(child, SubElement(element, child.name()), depth - 1)
        child = child.next_sibling()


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
