"""Vital Recorder's files, as in VitalDB, through the optional vitaldb package."""

import gzip
import io
import math
from collections import deque
from collections.abc import Sequence
from contextlib import redirect_stdout, suppress
from pathlib import Path
from typing import Any

import numpy as np

from devices.channels import Channel, choose_channels
from devices.files.limits import (
    MAX_DURATION_S,
    MAX_LOADED_BYTES,
    MAX_SIGNALS,
    check_limit,
    check_pause,
)
from devices.files.recording import (
    BLOCK_BYTES,
    Blocks,
    Recording,
    Reference,
    epoch_date,
    library_errors,
    require_extra,
)
from devices.protocol import InputError, Marker, Samples, SourceOptions

_WAVE, _NUMBER = 1, 2  # kinds of track
_FLOAT_FORMATS = (1, 2)
_LATE_S = 0.25  # Pieces are dated on arrival. One that is less late than this follows no gap.
_MIN_SQI = 15  # Below this signal quality, in percent, a BIS monitor shows no number.
_ANONYMISED_YEAR = 2100

Pieces = list[tuple[int, np.ndarray]]  # each with the number of its first sample


def read(path: Path, options: SourceOptions) -> Recording:
    """The chosen tracks are loaded whole. Time starts with their first sample."""
    name = path.name
    _check_content(path)
    waves = {
        label: Channel(label, unit=track.unit, rate_hz=float(f"{track.srate:.6g}"))
        for label, track in _load(path, None).items()
        if track.type == _WAVE and 0 < track.srate < math.inf
    }
    check_limit(name, "channels", len(waves), MAX_SIGNALS)
    labels, channels = list(waves), list(waves.values())
    chosen = choose_channels(name, channels, options.channels).columns
    tracks = _load(path, [*(labels[column] for column in chosen), "EVENT"])
    dates = [rec["dt"] for c in chosen for rec in getattr(tracks.get(labels[c]), "recs", ())]
    if not dates:
        raise InputError(f"{name}: its EEG tracks hold no samples.")
    start = min(dates)
    check_limit(name, "seconds of recording", float(np.ptp(dates)), MAX_DURATION_S)
    pieces = {column: _placed(name, tracks.get(labels[column]), start) for column in chosen}
    length = max(
        (track[-1][0] + len(track[-1][1]) for track in pieces.values() if track), default=0
    )

    def blocks(columns: Sequence[int], rate_hz: float) -> Blocks:
        return _blocks([deque(pieces[column]) for column in columns], length)

    events = getattr(tracks.get("EVENT"), "recs", ())
    began = epoch_date(start)
    return Recording(
        channels,
        blocks,
        samples=length,
        start_time=began if began and began.year < _ANONYMISED_YEAR - 1 else None,
        markers=[Marker(e["dt"] - start, str(e["val"])) for e in events if math.isfinite(e["dt"])],
        read_reference=lambda: _reference(path, start),
    )


def _reference(path: Path, start: float) -> Reference | None:
    """The BIS track. It holds 0 while the sensor is off."""
    tracks = _load(path, ["/BIS", "/SQI"])
    label = next((label for label in tracks if label.endswith("/BIS")), None)
    if label is None:
        return None
    dates, bis = _numbers(tracks[label])
    shown = (bis > 0) & (bis <= 100)
    quality_dates, quality = _numbers(tracks.get(label.removesuffix("BIS") + "SQI"))
    if len(quality):
        shown &= np.interp(dates, quality_dates, quality) >= _MIN_SQI
    during = dates >= start
    return Reference(dates[during] - start, np.where(shown, bis, np.nan)[during])


def _numbers(track: Any) -> tuple[np.ndarray, np.ndarray]:
    """The dates and values of a track of numbers, in order of time."""
    records = track.recs if track and track.type == _NUMBER else []
    pairs = np.array(sorted((r["dt"], r["val"]) for r in records), np.float64).reshape(-1, 2)
    return pairs[:, 0], pairs[:, 1]


def _check_content(path: Path) -> None:
    with library_errors(path.name, "Vital Recorder"), gzip.open(path) as file:
        if file.read(4) != b"VITA":
            raise ValueError("no signature")
        with suppress(EOFError):  # a file cut short is read as far as it goes
            while file.read(BLOCK_BYTES):
                check_limit(path.name, "bytes or more to load", file.tell(), MAX_LOADED_BYTES)


def _load(path: Path, wanted: list[str] | None) -> dict[str, Any]:
    """The wanted tracks; or, for None, every track without its samples."""
    require_extra(path.name, ".vital files", "vitaldb", extra="vital")
    from vitaldb import VitalFile

    # It prints its errors, and would fetch a URL or a case number: it gets an absolute path only.
    with library_errors(path.name, "Vital Recorder"), redirect_stdout(io.StringIO()):
        file = VitalFile()
        if (
            not file.load_vital(str(path.resolve()), wanted, header_only=wanted is None)
            and not file.trks
        ):
            raise ValueError("nothing was read")
    return file.trks


def _placed(name: str, track: Any, start: float) -> Pieces:
    pieces: Pieces = []
    position = 0
    for record in sorted(track.recs if track else (), key=lambda record: record["dt"]):
        dated = round((record["dt"] - start) * track.srate)
        check_pause(name, (dated - position) / track.srate)
        if dated - position > _LATE_S * track.srate:
            position = dated
        values = record["val"]
        if track.fmt not in _FLOAT_FORMATS:
            values = values * np.float64(track.gain) + track.offset
        pieces.append((position, values))
        position += len(values)
    return pieces


def _blocks(tracks: list[deque[tuple[int, np.ndarray]]], length: int) -> Blocks:
    """Where a track has nothing it is NaN, which the engine takes as a gap."""
    step = BLOCK_BYTES // (8 * len(tracks))
    for first in range(0, length, step):
        data = np.full((min(step, length - first), len(tracks)), np.nan)
        for column, pieces in enumerate(tracks):
            while pieces and pieces[0][0] < first + len(data):
                position, values = pieces.popleft()
                room = first + len(data) - position
                data[position - first : position - first + len(values), column] = values[:room]
                if len(values) > room:
                    pieces.appendleft((position + room, values[room:]))
        yield Samples(data)
