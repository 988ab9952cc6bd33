"""Rows with timestamps and marks become packets on the sample clock."""

from collections import deque
from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from devices.files.recording import Blocks
from devices.protocol import Fault, Gap, Marker, Samples
from devices.timestamps import Timeline


class Mark(NamedTuple):
    """A text that belongs `early_s` before a row of its block."""

    row: int
    text: str
    early_s: float = 0.0


@dataclass(frozen=True, eq=False)
class Rows:
    """Consecutive samples of a file."""

    data: NDArray[Any]
    stamps_s: NDArray[np.float64] | None = None
    marks: Sequence[Mark] = ()


def on_sample_clock(blocks: Generator[Rows, None, None], rate_hz: float) -> Blocks:
    """Insert the gaps that the stamps show, and time the marks with those gaps counted."""
    marks: deque[Mark] = deque()
    row = position = 0
    with closing(blocks):
        for packet in _with_gaps(blocks, rate_hz, marks):
            if isinstance(packet, Gap):
                position += packet.samples
            elif isinstance(packet, Samples):
                while marks and marks[0].row < row + len(packet.data):
                    mark = marks.popleft()
                    time_s = (position + mark.row - row) / rate_hz - mark.early_s
                    yield Marker(max(time_s, 0.0), mark.text)
                row += len(packet.data)
                position += len(packet.data)
            yield packet


def _with_gaps(
    blocks: Generator[Rows, None, None], rate_hz: float, marks: deque[Mark]
) -> Generator[Samples | Gap | Fault, None, None]:
    timeline = Timeline(rate_hz, hold=True)
    first = 0
    for block in blocks:
        marks.extend(mark._replace(row=first + mark.row) for mark in block.marks)
        first += len(block.data)
        if block.stamps_s is None:
            yield Samples(block.data)
        else:
            yield from timeline.feed(block.data, block.stamps_s)
    yield from timeline.finish()
