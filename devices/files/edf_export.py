"""Our own EDF exports hold stand-in values where samples were missing. This undoes that."""

from collections import deque
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from devices.edf_writer import EQUIPMENT, GAP_TEXT, Missing
from devices.files.recording import Blocks, Recording
from devices.protocol import Gap, Samples

_RECORDING_FIELD = slice(88, 168)  # "Startdate", the date, two codes, then the equipment.


def with_gaps_restored(path: Path, recording: Recording) -> Recording:
    """An export with its `gap` annotations as missing samples. Any other file is left as it is."""
    with path.open("rb") as file:
        equipment = file.read(_RECORDING_FIELD.stop)[_RECORDING_FIELD].split()[4:5]
    rate_hz = recording.channels[0].rate_hz
    if equipment != [EQUIPMENT.encode()] or not rate_hz or not recording.duration_s:
        return recording
    channels: dict[str, int | None] = {GAP_TEXT: None}
    channels |= {f"{GAP_TEXT} {c.label}": n for n, c in enumerate(recording.channels)}
    spans, markers = [], []
    for marker in recording.markers:
        if marker.text in channels and marker.duration_s:
            times_s = marker.time_s, marker.time_s + marker.duration_s
            start, stop = (round(time_s * rate_hz) for time_s in times_s)
            spans.append(Missing(start, stop, channels[marker.text]))
        else:
            markers.append(marker)
    spans.sort(key=lambda span: span.start)
    samples = round(recording.duration_s * rate_hz)
    if (
        spans
        and spans[-1].channel is None
        and samples - rate_hz < spans[-1].start < spans[-1].stop == samples
    ):
        samples = spans.pop().start  # This one only fills up the last record.
    return replace(
        recording,
        blocks=lambda columns, hz: _restored(
            recording.blocks(columns, hz), columns, spans, samples
        ),
        duration_s=samples / rate_hz,
        markers=markers,
    )


def _restored(blocks: Blocks, columns: Sequence[int], spans: list[Missing], samples: int) -> Blocks:
    coming, position = deque(spans), 0
    current: list[Missing] = []
    with closing(blocks):
        for block in blocks:
            if not isinstance(block, Samples):
                yield block
                continue
            data = block.data[: samples - position]
            while coming and coming[0].start < position + len(data):
                current.append(coming.popleft())
            current = [span for span in current if span.stop > position]
            dropped = np.zeros(len(data), dtype=np.bool_)
            for span in current:
                rows = slice(max(span.start - position, 0), span.stop - position)
                if span.channel is None:
                    dropped[rows] = True
                elif span.channel in columns:
                    data[rows, columns.index(span.channel)] = np.nan
            edges = [0, *(np.flatnonzero(np.diff(dropped)) + 1).tolist(), len(data)]
            for start, stop in pairwise(edges if len(data) else ()):
                yield Gap(stop - start) if dropped[start] else Samples(data[start:stop])
            position += len(data)
