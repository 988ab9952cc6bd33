"""A session as EDF+ or BDF+, streamed so that days of it need no memory."""

from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from devices.edf_writer import Annotation, write_edf
from devices.protocol import Gap, InputError, Samples, SourceInfo
from kernels.dsp.conditioning import LARGEST_UV
from monitor.alarms.inputs import Action
from monitor.session.reader import Session
from monitor.support.outfile import new_file

COARSE_UV = 0.25  # a larger step is worth a warning
_GAP_PIECE = 4096


def export(session: Session, out: Path, on_progress: Callable[[float], None]) -> list[str]:
    """Write the raw EEG in µV, with events, alarms and actions as annotations. Gives warnings.

    The file is continuous, as MNE and pyedflib need: missing samples hold the last value, under a
    `gap` annotation. `on_progress` gets the share done.
    """
    info = session.source()
    if info is None or not info.duration_s:
        raise InputError(f"{session.path}: no EEG was recorded, so there is nothing to export.")
    with new_file(out) as draft:
        low, high, actions = _survey(session, info)
        events = [
            Annotation(
                e.onset_s,
                e.duration_s or None,
                e.text if e.type == "marker" else f"{e.type} {e.text}".strip(),
            )
            for e in session.events()
        ]
        alarms = [
            Annotation(
                line["time_s"], None, f"alarm {line['alarm']} {line['state']} ({line['priority']})"
            )
            for line in session.alarm_lines()
        ]
        blocks = _held(session, info, (low + high) / 2, on_progress)
        bits = 24 if out.suffix.lower() == ".bdf" else 16
        with draft.open("wb") as file:
            step_uv = write_edf(file, info, low, high, blocks, [*events, *alarms, *actions], bits)
    if step_uv > COARSE_UV and bits == 16:
        return [f"Over this range 16 bits step by {step_uv:.2g} µV. Name a .bdf file for 24 bits."]
    return []


def _microvolts(item: Samples, info: SourceInfo) -> NDArray[np.float64]:
    data = item.data * np.array(info.uv_per_unit)
    data[~(np.abs(data) < LARGEST_UV)] = np.nan
    return data


def _survey(
    session: Session, info: SourceInfo
) -> tuple[NDArray[np.float64], NDArray[np.float64], list[Annotation]]:
    low, high = np.full((2, len(info.labels)), np.nan)
    actions, position = [], 0
    for item in session.inputs():
        if isinstance(item, Samples):
            data = _microvolts(item, info)
            low, high = np.fmin(low, np.fmin.reduce(data)), np.fmax(high, np.fmax.reduce(data))
            position += len(data)
        elif isinstance(item, Gap):
            position += item.samples
        elif isinstance(item, Action) and item.kind not in ("marker", "emergence", "acknowledge"):
            actions.append(
                Annotation(position / info.rate_hz, None, f"action {item.kind} {item.text}".strip())
            )
    return np.nan_to_num(low), np.nan_to_num(high), actions


def _held(
    session: Session,
    info: SourceInfo,
    last: NDArray[np.float64],
    on_progress: Callable[[float], None],
) -> Iterator[NDArray[np.float64]]:
    position, total = 0, (info.duration_s or 1) * info.rate_hz
    for item in session.inputs():
        if isinstance(item, Gap):
            for start in range(0, item.samples, _GAP_PIECE):
                yield np.tile(last, (min(_GAP_PIECE, item.samples - start), 1))
            position += item.samples
        elif isinstance(item, Samples):
            data = np.vstack([last, _microvolts(item, info)])
            newest = np.maximum.accumulate(~np.isnan(data) * np.arange(len(data))[:, None])
            data = np.take_along_axis(data, newest, axis=0)[1:]
            last = data[-1]
            position += len(data)
            on_progress(position / total)
            yield data
