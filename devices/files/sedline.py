"""A SedLine's export: one case as many EDF files, each with its own range and rate.

The monitor records what its screen shows. A change of scale changes the range and the step of the
samples, and a change of sweep speed switches between 178 and 89 Hz.
"""

import re
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import pairwise
from pathlib import Path

from devices.files import edf
from devices.files.edf_header import Header, read_edf_header
from devices.files.limits import MIN_FILE_RATE_HZ
from devices.files.recording import Blocks, Recording, real_date
from devices.files.upsampling import slow_rate_note, upsampled
from devices.protocol import MIN_RATE_HZ, Gap, InputError, Marker, Samples, SourceOptions
from devices.units import uv_per_unit

FILE_NAME = re.compile(r"EEG_(\d{6}_\d{6})\.edf", re.IGNORECASE)
_LONGEST_PAUSE_S = 30 * 60  # After a longer one, the next file is taken to be another patient's.
_LONGEST_OVERLAP_S = 5
_SHORTEST_PAUSE_S = (
    1.5  # Start times are whole seconds, so files that follow on may seem 1 s apart.
)


@dataclass(frozen=True)
class Part:
    """One file of a case."""

    path: Path
    start: datetime
    header: Header

    @property
    def end(self) -> datetime:
        return self.start + timedelta(seconds=self.header.records * self.header.record_s)


def cases_in(folder: Path) -> list[list[Part]]:
    """The folder's SedLine files in order of time, as cases. Unreadable ones belong to none."""
    parts = []
    for path in folder.iterdir():
        if name := FILE_NAME.fullmatch(path.name):
            with suppress(InputError, OSError, ValueError):
                header = read_edf_header(path)
                start = real_date(header.start_time) or datetime.strptime(name[1], "%y%m%d_%H%M%S")
                parts.append(Part(path, start, header))
    cases: list[list[Part]] = []
    for part in sorted(parts, key=lambda part: (part.start, part.path)):
        if cases and _continues(cases[-1][-1], part):
            cases[-1].append(part)
        else:
            cases.append([part])
    return cases


def read(path: Path, options: SourceOptions) -> Recording:
    """The first file of a case stands for all of it. A later one is read alone."""
    case = next((c for c in cases_in(path.parent) if path.name in (p.path.name for p in c)), [])
    if len(case) > 1 and case[0].path.name == path.name:
        return _joined(case, [edf.read(part.path, options) for part in case])
    recording = edf.read(path, options)
    if len(case) > 1:
        note = f"This is one of the {len(case)} files of a case. Open {case[0].path.name} for all."
        return replace(recording, notes=[*recording.notes, note])
    return recording


def _continues(before: Part, part: Part) -> bool:
    labels = [[s.label for s in p.header.signals if not s.annotations] for p in (before, part)]
    pause_s = (part.start - before.end).total_seconds()
    return labels[0] == labels[1] and -_LONGEST_OVERLAP_S <= pause_s <= _LONGEST_PAUSE_S


def _joined(case: list[Part], files: list[Recording]) -> Recording:
    """Every file is brought to µV and to the highest rate, and each change of setting is marked."""
    rates_hz = [file.channels[0].rate_hz or 0.0 for file in files]
    rate_hz = max(rates_hz)
    starts_s, end_s = _placed(case, files)
    markers = [
        replace(marker, time_s=marker.time_s + start_s)
        for file, start_s in zip(files, starts_s, strict=True)
        for marker in file.markers
    ]
    settings = list(map(_settings, files))
    changes = [
        Marker(start_s, f"SedLine now records {now}")
        for (before, now), start_s in zip(pairwise(settings), starts_s[1:], strict=True)
        if now != before
    ]
    notes = [f"The {len(case)} files from {case[0].path.name} to {case[-1].path.name} are joined."]
    if changes:
        notes.append(f"The range or the rate changes {len(changes)} time(s); markers show where.")
    if min(rates_hz) < MIN_FILE_RATE_HZ <= rate_hz:
        notes.append(f"Files slower than {MIN_FILE_RATE_HZ:g} Hz cannot be analysed, and are gaps.")
    elif min(rates_hz) < MIN_RATE_HZ <= rate_hz:
        notes.append(slow_rate_note(min(rates_hz), "Part of it"))
    notes += [
        f"{p.path.name}: {note}" for p, f in zip(case, files, strict=True) for note in f.notes
    ]

    def blocks(columns: Sequence[int], _: float) -> Blocks:
        position = 0
        for file, start_s, own_hz in zip(files, starts_s, rates_hz, strict=True):
            if own_hz < min(MIN_FILE_RATE_HZ, rate_hz):
                continue
            if (missing := round(start_s * rate_hz) - position) >= rate_hz / 2:
                position += missing
                yield Gap(missing)
            scales = [uv_per_unit(file.channels[column].unit) or 1.0 for column in columns]
            own = file.blocks(columns, own_hz)
            with closing(own if own_hz == rate_hz else upsampled(own, rate_hz / own_hz)) as part:
                for block in part:
                    if isinstance(block, Samples):
                        position += len(block.data)
                        block = Samples(block.data * scales)
                    position += block.samples if isinstance(block, Gap) else 0
                    yield block

    channels = [
        replace(
            channel,
            unit="µV" if uv_per_unit(channel.unit) else "",
            rate_hz=(channel.rate_hz or 0) * rate_hz / rates_hz[0] if rates_hz[0] else 0,
            limits=(-(widest := max(_range_uv(file, column) for file in files)), widest),
        )
        for column, channel in enumerate(files[0].channels)
    ]
    return Recording(
        channels, blocks, end_s, start_time=case[0].start, markers=markers + changes, notes=notes
    )


def _placed(case: list[Part], files: list[Recording]) -> tuple[list[float], float]:
    """When each file starts on the case's clock, and when the last one ends."""
    starts_s, end_s = [], 0.0
    for part, file in zip(case, files, strict=True):
        dated_s = (part.start - case[0].start).total_seconds()
        starts_s.append(dated_s if dated_s - end_s >= _SHORTEST_PAUSE_S else end_s)
        end_s = starts_s[-1] + (file.duration_s or 0.0)
    return starts_s, end_s


def _range_uv(file: Recording, column: int) -> float:
    channel = file.channels[column]
    return max(map(abs, channel.limits or (0.0,))) * (uv_per_unit(channel.unit) or 1.0)


def _settings(file: Recording) -> str:
    return f"±{_range_uv(file, 0):.4g} µV at {file.channels[0].rate_hz:.0f} Hz"
