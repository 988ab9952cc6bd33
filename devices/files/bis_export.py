"""What a BIS monitor exports to a USB drive: files that share a name such as L03021430.

The .r2a or .r4a file holds two or four channels of 16-bit counts and nothing else. Their scale is
in the .h_a, their start in the .t_a, and the monitor's own readings in the .spa.
"""

import re
import struct
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from devices.bis import signal as bis
from devices.channels import Channel
from devices.files.recording import BLOCK_BYTES, Blocks, Recording, Reference, namesake
from devices.files.side_tables import side_text
from devices.protocol import Gap, InputError, Samples, SourceOptions
from devices.units import OPENING_S, signal_size

_RATE_AT, _GAINS_AT, _OFFSETS_AT = 186, 702, 766  # byte offsets in the .h_a
_RATES_HZ = (128, 256)
_LARGEST_RMS_UV = 150.0  # Text and other files give several hundred when read as counts.
_LOST_RUN = 8  # A lost packet of 16 samples is filled with count 0, which EEG does not repeat.
_SHORTEST_PAUSE_S = 3  # Rows of the .spa are dated in whole seconds, so they may slip by one.


@dataclass(frozen=True, eq=False)
class _Trends:
    """The rows of a .spa file."""

    start_time: datetime
    elapsed_s: NDArray[np.float64]
    bis: NDArray[np.float64]


def read(path: Path, options: SourceOptions) -> Recording:
    """Lost packets become gaps, and so do the pauses that the .spa shows."""
    width = 4 if path.suffix.lower() == ".r4a" else 2
    _check_content(path, width)
    length = path.stat().st_size // (2 * width)
    rate_hz, gains_uv, offsets, notes = _scale(path, width)
    trends = None
    if trends_path := namesake(path, ".spa"):
        try:
            trends = _read_trends(trends_path)
        except InputError as error:
            notes.append(f"The monitor's own readings are not used. {error}")
    pauses_s, reference = _align(trends, length / rate_hz) if trends else ({}, None)
    gaps = {second * rate_hz: pause_s * rate_hz for second, pause_s in pauses_s.items()}
    rails_uv = (np.array(bis.RAIL_COUNTS) - offsets[:, None]) * gains_uv[:, None]
    channels = [
        Channel(label, "EEG", "µV", float(rate_hz), (low, high))
        for label, (low, high) in zip(bis.channel_labels(width), rails_uv.tolist(), strict=True)
    ]

    def blocks(columns: Sequence[int], _: float) -> Blocks:
        step = BLOCK_BYTES // (2 * width)
        for start, stop in pairwise([0, *gaps, length]):
            if start:
                yield Gap(gaps[start])
            for first in range(start, stop, step):
                counts = _read_counts(path, width, first, min(first + step, stop))
                yield from _split_at_losses(((counts - offsets) * gains_uv)[:, columns])

    return Recording(
        channels,
        blocks,
        samples=length + sum(gaps.values()),
        start_time=_start_time(path) or (trends.start_time if trends else None),
        notes=notes,
        read_reference=lambda: reference,
    )


def _check_content(path: Path, width: int) -> None:
    """The file has no signature. With no header beside it, it must at least be of EEG's size."""
    if namesake(path, ".h_a"):
        return
    opening = _read_counts(path, width, 0, round(OPENING_S * bis.RATE_HZ))
    if signal_size(opening, bis.RATE_HZ) * bis.DEFAULT_GAIN_UV > _LARGEST_RMS_UV:
        raise InputError(
            f"{path.name}: it does not look like a BIS monitor's EEG, and it has no header "
            f"({path.stem}.h_a) beside it. Copy the whole folder of the export."
        )


def _scale(
    path: Path, width: int
) -> tuple[int, NDArray[np.float64], NDArray[np.float64], list[str]]:
    """The rate, each channel's gain and offset, and a note if the usual ones are assumed."""
    header_path = namesake(path, ".h_a")
    if header_path is None:
        note = (
            f"The header {path.stem}.h_a is missing, so the usual {bis.RATE_HZ} Hz and "
            f"{bis.DEFAULT_GAIN_UV:g} µV a count are assumed."
        )
        usual = np.outer([bis.DEFAULT_GAIN_UV, bis.DEFAULT_OFFSET_COUNTS], np.ones(width))
        return bis.RATE_HZ, usual[0], usual[1], [note]
    with header_path.open("rb") as file:
        header = file.read(2048).ljust(2048, b"\0")
    (rate_hz,) = struct.unpack_from("<H", header, _RATE_AT)
    gains_uv = np.array(struct.unpack_from(f"<{width}f", header, _GAINS_AT))
    offsets = np.array(struct.unpack_from(f"<{width}f", header, _OFFSETS_AT))
    plausible = (gains_uv > 1e-3) & (gains_uv < 10) & (np.abs(offsets) <= 32768)
    if rate_hz not in _RATES_HZ or not plausible.all():
        raise InputError(
            f"{path.name}: its header {header_path.name} is damaged: it holds no usable rate and "
            "gain. Copy it again, or move it away to have the usual values assumed."
        )
    return rate_hz, gains_uv, offsets, []


def _read_counts(path: Path, width: int, first: int, stop: int) -> NDArray[np.float64]:
    """Samples × channels, NaN where lost. A margin shows the runs that cross the block's edges."""
    begin = max(first - _LOST_RUN, 0)
    values = np.fromfile(path, "<i2", (stop + _LOST_RUN - begin) * width, offset=2 * width * begin)
    counts = values[: len(values) // width * width].reshape(-1, width).astype(np.float64)
    for channel in counts.T:
        edges = np.flatnonzero(np.diff(channel == 0, prepend=False, append=False)).reshape(-1, 2)
        for run_start, run_stop in edges[edges[:, 1] - edges[:, 0] >= _LOST_RUN]:
            channel[run_start:run_stop] = np.nan
    return counts[first - begin : stop - begin]


def _split_at_losses(data: NDArray[np.float64]) -> Blocks:
    lost = np.count_nonzero(np.isfinite(data), axis=1) == 0
    for start, stop in pairwise([0, *(np.flatnonzero(np.diff(lost)) + 1).tolist(), len(data)]):
        if stop > start:
            yield Gap(stop - start) if lost[start] else Samples(data[start:stop])


def _start_time(path: Path) -> datetime | None:
    start_path = namesake(path, ".t_a")
    if start_path is None:
        return None
    with start_path.open("rb") as file:
        return _date(file.read(200).decode("latin-1"))


def _date(text: str) -> datetime | None:
    parts = re.match(r"\s*(\d\d?)/(\d\d?)/(\d{4})\s+(\d\d?):(\d\d):(\d\d)", text)
    if parts is None:
        return None
    month, day, year, hour, minute, second = map(int, parts.groups())
    try:
        return datetime(year, month, day, hour, minute, second)
    except ValueError:
        return None


def _read_trends(path: Path) -> _Trends:
    """Line 1 names a channel over the first column of its block, and line 2 names the columns."""
    lines = [line.split("|") for line in side_text(path).split("\n")]
    blocks, names = lines[0], lines[1] if len(lines) > 1 else []
    columns, block = {}, ""
    for column, name in enumerate(names):
        if column < len(blocks) and blocks[column].strip().lower().startswith("ch"):
            block = blocks[column].replace(" ", "").lower()
        if re.fullmatch(r"DB13U\d+", name.strip()):
            columns[column] = block
    rows = [(date, cells) for cells in lines[2:] if (date := _date(cells[0]))]
    if not columns or not rows:
        raise InputError(f"{path.name} has no rows with a BIS column (DB13U01).")
    # The number on the monitor's screen is that of both channels together, where there is one.
    preferred = sorted(columns, key=lambda column: columns[column] != "ch12")
    series = [np.array([_bis(cells, column) for _, cells in rows]) for column in preferred]
    values = next((values for values in series if np.isfinite(values).any()), series[0])
    elapsed_s = np.array([(date - rows[0][0]).total_seconds() for date, _ in rows])
    return _Trends(rows[0][0], elapsed_s, values)


def _bis(cells: list[str], column: int) -> float:
    """NaN for a blank cell and for the negative codes that mean no value."""
    try:
        value = float(cells[column].replace(",", "."))
    except (IndexError, ValueError):
        return np.nan
    return value if 0 <= value <= 100 else np.nan


def _align(trends: _Trends, eeg_s: float) -> tuple[dict[int, int], Reference]:
    """The pause before each second of EEG that follows one, and the BIS on the resulting clock.

    Second k of the EEG belongs to row k. If the dates fit the EEG's length better than the number
    of rows does, then rows are missing and the EEG ran on, so each row goes by its date.
    """
    steps_s = np.diff(trends.elapsed_s, prepend=-1.0)
    pauses_s = np.where(steps_s >= _SHORTEST_PAUSE_S, steps_s - 1, 0)
    rows = len(pauses_s)
    time_s = np.arange(rows) + np.cumsum(pauses_s)
    eeg_paused = abs(rows - eeg_s) < abs(rows + pauses_s.sum() - eeg_s)
    resumed = np.flatnonzero(pauses_s).tolist() if eeg_paused else []
    return {row: int(pauses_s[row]) for row in resumed if row < eeg_s}, Reference(
        time_s, trends.bis
    )
