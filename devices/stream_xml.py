"""A stream's description of its channels, in the XML that live LSL and XDF files have in common."""

import math
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from devices.channels import Channel
from devices.text import one_line
from devices.units import uv_per_unit


def parse_info(xml: str) -> Element:
    """Parse an <info> element, or raise ValueError.

    A description has no use for a document type, whose entities could grow without bound.
    """
    if "<!DOCTYPE" in xml:
        raise ValueError("the description declares a document type")
    try:
        return ElementTree.fromstring(xml.replace("\0", ""))
    except ElementTree.ParseError as error:
        raise ValueError("the description is not well-formed XML") from error


def field_text(element: Element, path: str) -> str:
    """The text of a child element, fit for a label; empty if there is none."""
    return one_line(element.findtext(path) or "")


def described_channels(info: Element) -> list[Channel]:
    """One entry for each of the stream's channels, blank where the stream says nothing.

    The caller checks `channel_count` against its own limit first.
    """
    count = int(field_text(info, "channel_count"))
    sends_counts = field_text(info, "channel_format").startswith("int")
    entries = info.findall("desc/channels/channel")[:count]
    return [_channel(entry, sends_counts) for entry in entries] + [Channel("")] * (
        count - len(entries)
    )


def _channel(entry: Element, sends_counts: bool) -> Channel:
    unit = field_text(entry, "unit")
    factor, scale_uv = _number(entry, "scaling_factor"), uv_per_unit(unit)
    # Connectors that send floats have already applied the factor, although they still state it.
    if sends_counts and scale_uv and factor > 0:
        unit = f"{factor * scale_uv!r}uV"
    low, high = _number(entry, "range_min"), _number(entry, "range_max")
    return Channel(
        field_text(entry, "label") or field_text(entry, "name"),
        field_text(entry, "type"),
        unit,
        limits=(low, high) if low < high else None,
    )


def _number(entry: Element, tag: str) -> float:
    try:
        value = float(field_text(entry, tag).replace(",", "."))
    except ValueError:
        return math.nan
    return value if math.isfinite(value) else math.nan
