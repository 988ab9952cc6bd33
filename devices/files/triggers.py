"""Markers that a file keeps as a channel of codes, as BioSemi's Status and Emotiv's MARKER."""

import re
from contextlib import closing
from dataclasses import replace

import numpy as np

from devices.files.limits import MAX_MARKERS
from devices.files.recording import Recording
from devices.protocol import Gap, Marker, Samples

_LABEL = re.compile(
    r"status|trig(ger)?s?|marker(s|valueint|_?hardware)?|sti ?(014|101)", re.IGNORECASE
)
_CODE_BITS = 0xFFFF  # The higher bits of a Status channel tell the state of the amplifier.
_MOST_CHANGING_SHARE = 0.25  # A channel that changes more often than this holds a signal.


def with_triggers(recording: Recording) -> Recording:
    """Add a marker wherever a channel of codes changes to a code other than 0."""
    markers = list(recording.markers)
    for column, channel in enumerate(recording.channels):
        if _LABEL.fullmatch(channel.label.strip()) and channel.rate_hz and not channel.empty:
            is_status = channel.label.strip().lower() == "status"
            markers += _markers(recording, column, channel.rate_hz, is_status)
    return replace(recording, markers=markers)


def _markers(recording: Recording, column: int, rate_hz: float, is_status: bool) -> list[Marker]:
    """A channel rests at 0 or, if it never is 0, at the code with which it begins."""
    markers: list[Marker] = []
    position, resting, last = 0, None, 0
    with closing(recording.blocks([column], rate_hz)) as blocks:
        for block in blocks:
            if isinstance(block, Gap):
                position += block.samples
            elif isinstance(block, Samples) and len(block.data):
                codes = np.rint(np.nan_to_num(block.data[:, 0]).clip(-1e9, 1e9)).astype(np.int64)
                codes = codes & _CODE_BITS if is_status else codes
                if resting is None:
                    resting = last = codes[0]
                changed = np.diff(codes, prepend=last) != 0
                rows = np.flatnonzero(changed & (codes != 0)).tolist()
                resting = resting if codes.all() else 0
                markers += [Marker((position + row) / rate_hz, str(codes[row])) for row in rows]
                position, last = position + len(codes), codes[-1]
                if len(markers) > min(_MOST_CHANGING_SHARE * position, MAX_MARKERS):
                    return []
    return [marker for marker in markers if marker.text != str(resting)]
