"""A session as EDF+ or BDF+, streamed so that days of it need no memory."""

from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from devices.edf_writer import Annotation, Missing, edf_labels, write_edf
from devices.protocol import Gap, InputError, Samples, SourceInfo
from kernels.dsp.conditioning import LARGEST_UV
from monitor.alarms.inputs import Action
from monitor.engine.signal.conditioning import LONGEST_HOLE_S
from monitor.session.reader import Session
from monitor.session.review import Review
from monitor.support.outfile import new_file
from monitor.support.tables import number_cell, tsv_writer

Floats = NDArray[np.float64]

COARSE_UV = 0.25  # A larger step is worth a warning.
_HEADROOM = 0.05  # Of the data's range. Without it a reader would take the peaks for clipping.
_GAP_PIECE_SAMPLES = 4096
_ACTIONS_SHOWN_OTHERWISE = ("marker", "emergence", "acknowledge")  # As events or alarm lines.


def export(session: Session, out: Path, on_progress: Callable[[float], None]) -> list[str]:
    """Write the raw EEG in µV, with events, alarms and actions as annotations.

    The file is continuous, as MNE and pyedflib need: missing samples hold the last value, under a
    `gap` annotation. A review's labels and another monitor's readings go into tables beside it.
    `on_progress` gets the share done. Gives sentences that the user should read.
    """
    info = session.source()
    if info is None or not info.duration_s:
        raise InputError(f"{session.path}: no EEG was recorded, so there is nothing to export.")
    bits = 24 if out.suffix.lower() == ".bdf" else 16
    with new_file(out) as draft, draft.open("wb") as file:
        survey = _Survey(session, info)
        low, high = survey.range_uv()
        annotations = [*_annotations(session), *survey.actions]
        blocks = _held_samples(session, info, (low + high) / 2, on_progress)
        step_uv = write_edf(file, info, low, high, blocks, annotations, bits, survey.missing)
    notes = []
    if step_uv > COARSE_UV and bits == 16:
        notes.append(
            f"Over this range 16 bits step by {step_uv:.2g} µV. Name a .bdf file for 24 bits."
        )
    pairs = zip(info.labels, edf_labels(info.labels), strict=True)
    if renamed := [f"{old} is {new}" for old, new in pairs if old != new]:
        notes.append(f"EDF labels have 16 ASCII characters, so {', '.join(renamed)}.")
    for write, ending in ((_write_labels, "_events.tsv"), (_write_reference, "_reference.tsv")):
        table = out.with_name(out.stem + ending)
        try:
            if write(session, table):
                notes.append(f"Wrote {table}")
        except InputError as error:
            notes.append(f"{table.name} was not written. {error}")
    return notes


def _write_labels(session: Session, out: Path) -> bool:
    review = Review(session.path)
    if review.findings:
        review.write_labels(out, session.events())
    return bool(review.findings)


def _write_reference(session: Session, out: Path) -> bool:
    readings = session.reference()
    if readings:
        columns = ("time_s", "bis", "suppression_ratio", "quality", "emg_db")
        with new_file(out) as draft, draft.open("w", encoding="utf-8", newline="") as file:
            write_row = tsv_writer(file, columns)
            for reading in readings:
                write_row([number_cell(getattr(reading, column)) for column in columns])
    return bool(readings)


def _annotations(session: Session) -> Iterator[Annotation]:
    for event in session.events():
        if event.type != "gap":  # The survey finds those to the sample.
            text = event.text if event.type == "marker" else f"{event.type} {event.text}".strip()
            yield Annotation(event.onset_s, event.duration_s or None, text)
    for change in session.alarm_changes():
        text = f"alarm {change.alarm} {change.state} ({change.priority})"
        yield Annotation(change.time_s, None, text)
    for finding in Review(session.path).findings:
        text = f"review {finding.type} {finding.decision} {finding.comment}".strip()
        yield Annotation(finding.onset_s, finding.duration_s or None, text)


class _Survey:
    """A first pass over the inputs, for all that the header and the annotations need."""

    def __init__(self, session: Session, info: SourceInfo) -> None:
        self.actions: list[Annotation] = []
        self.missing: list[Missing] = []
        self._info = info
        self._low, self._high = np.full((2, len(info.labels)), np.nan)
        self._position = 0
        # Since when each channel has been missing by itself, and then all together; -1 if not.
        self._since = np.full(len(info.labels) + 1, -1)
        self._dropped = False  # Whether a Gap is part of the present stretch without samples.
        for item in session.inputs():
            if isinstance(item, Samples):
                self._add_samples(_microvolts(item, info))
            elif isinstance(item, Gap) and item.samples > 0:
                self._follow_missing(np.ones((1, len(info.labels)), dtype=np.bool_))
                self._dropped = True
                self._position += item.samples
            elif isinstance(item, Action) and item.kind not in _ACTIONS_SHOWN_OTHERWISE:
                text = f"action {item.kind} {item.text}".strip()
                self.actions.append(Annotation(self._position / info.rate_hz, None, text))
        self._follow_missing(np.zeros((1, len(info.labels)), dtype=np.bool_))

    def range_uv(self) -> tuple[Floats, Floats]:
        """Each channel's range: a little wider than its data, but never past its converter's."""
        low, high = np.nan_to_num(self._low), np.nan_to_num(self._high)
        margin = np.maximum(_HEADROOM * (high - low), 1.0)
        bottom, top = np.transpose(self._info.rails_uv or [(-np.inf, np.inf)])
        return (
            np.minimum(low, np.maximum(low - margin, bottom)),
            np.maximum(high, np.minimum(high + margin, top)),
        )

    def _add_samples(self, data_uv: Floats) -> None:
        if len(data_uv):
            self._low = np.fmin(self._low, np.fmin.reduce(data_uv))
            self._high = np.fmax(self._high, np.fmax.reduce(data_uv))
            self._follow_missing(np.isnan(data_uv))
            self._position += len(data_uv)

    def _follow_missing(self, absent: NDArray[np.bool_]) -> None:
        all_absent = absent.all(axis=1, keepdims=True)
        states = np.vstack([self._since >= 0, np.hstack([absent & ~all_absent, all_absent])])
        for row, column in np.argwhere(np.diff(states, axis=0)).tolist():
            start, here = int(self._since[column]), self._position + row
            self._since[column] = here if start < 0 else -1
            if start >= 0:
                self._add_missing(start, here, column if column < absent.shape[1] else None)

    def _add_missing(self, start: int, stop: int, channel: int | None) -> None:
        """A hole that the engine would bridge needs no annotation."""
        is_long = stop - start > round(LONGEST_HOLE_S * self._info.rate_hz)
        if is_long or (channel is None and self._dropped):
            self.missing.append(Missing(start, stop, channel))
        if channel is None:
            self._dropped = False


def _microvolts(item: Samples, info: SourceInfo) -> Floats:
    data = item.data * np.array(info.uv_per_unit)
    data[~(np.abs(data) < LARGEST_UV)] = np.nan
    return data


def _held_samples(
    session: Session, info: SourceInfo, last: Floats, on_progress: Callable[[float], None]
) -> Iterator[Floats]:
    """The EEG in blocks, with each missing sample replaced by the last one of its channel."""
    position, total = 0, (info.duration_s or 1) * info.rate_hz
    for item in session.inputs():
        if isinstance(item, Gap):
            for start in range(0, item.samples, _GAP_PIECE_SAMPLES):
                yield np.tile(last, (min(_GAP_PIECE_SAMPLES, item.samples - start), 1))
            position += item.samples
        elif isinstance(item, Samples) and len(item.data):
            data = np.vstack([last, _microvolts(item, info)])
            newest = np.maximum.accumulate(~np.isnan(data) * np.arange(len(data))[:, None])
            data = np.take_along_axis(data, newest, axis=0)[1:]
            last = data[-1]
            position += len(data)
            on_progress(position / total)
            yield data
