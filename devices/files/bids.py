"""The sidecars of a BIDS recording: events become markers, and bad channels are left out."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from devices.channels import BAD, Channel, is_eeg, listing
from devices.files.recording import Recording
from devices.files.side_tables import EMPTY_CELLS, cell_number, table_rows
from devices.protocol import InputError, Marker, SourceOptions
from devices.text import encoding_notes, field_encoding

_NAME = re.compile(r"(sub-[^_]+(?:_[^_]+)*)_i?eeg\.\w+")
_LEVELS = 4  # the recording's folder, then those of its session, its subject and the data set
_BACKGROUND = "bckg"  # SzCORE's row for a recording with no seizure


def with_sidecars(path: Path, recording: Recording, options: SourceOptions) -> Recording:
    """Any file that is not named as in BIDS is left as it is."""
    name = _NAME.fullmatch(path.name)
    if name is None:
        return recording
    entities = set(name[1].split("_"))
    if table := _sidecar(path, entities, "channels.tsv"):
        recording = _with_channels(path, table, recording, options)
    if table := _sidecar(path, entities, "events.tsv"):
        try:
            markers = _merged(recording.markers, _events(table))
        except InputError as error:
            return replace(recording, notes=[*recording.notes, f"No events are shown. {error}"])
        notes = [*recording.notes, *encoding_notes(field_encoding(table.read_bytes()))]
        recording = replace(recording, markers=markers, notes=notes)
    return recording


def _sidecar(path: Path, entities: set[str], ending: str) -> Path | None:
    """A sidecar applies to every recording below it whose name has all the parts of its own."""
    for folder in path.absolute().parents[:_LEVELS]:
        tables = [
            t for t in folder.glob(f"*{ending}") if set(t.name.split("_")) - entities == {ending}
        ]
        if tables:
            return max(tables, key=lambda table: len(table.name))
        if (folder / "dataset_description.json").exists() or not re.fullmatch(
            r"i?eeg|(ses|sub)-.*", folder.name
        ):
            break
    return None


def _with_channels(
    path: Path, table: Path, recording: Recording, options: SourceOptions
) -> Recording:
    """A damaged table is an error, because going on could mean analysing a bad channel."""
    rows = {name: rest for _, (name, *rest) in table_rows(table, ("name",), ("type", "status"))}

    def described(channel: Channel) -> tuple[Channel, bool]:
        kind, status = rows.get(channel.label, ("", ""))
        channel = channel if kind.lower() in EMPTY_CELLS else replace(channel, kind=kind)
        return channel, status.lower() == "bad" and is_eeg(channel) is not False

    channels = [described(channel) for channel in recording.channels]
    bad = [channel.label for channel, is_bad in channels if is_bad]
    good = [channel for channel, is_bad in channels if not is_bad and is_eeg(channel) is not False]
    if bad and not good and not options.channels:
        raise InputError(
            f"{path.name}: {table.name} marks every EEG channel as bad. "
            "To analyse some all the same, name them with --channels."
        )
    notes = [f"{table.name} marks these channels as bad: {listing(bad)}."] if bad else []
    return replace(
        recording,
        channels=[replace(c, kind=BAD) if is_bad else c for c, is_bad in channels],
        notes=[*recording.notes, *notes],
    )


def _events(table: Path) -> list[Marker]:
    markers = []
    optional = ("duration", "trial_type", "eventType", "event_type", "value")
    for where, (onset, duration, *texts) in table_rows(table, ("onset",), optional):
        text = next((text for text in texts if text.lower() not in EMPTY_CELLS), "event")
        if onset.lower() not in EMPTY_CELLS and text != _BACKGROUND:
            blank = duration.lower() in EMPTY_CELLS
            duration_s = 0.0 if blank else max(cell_number(duration, "duration", where), 0.0)
            markers.append(Marker(cell_number(onset, "onset", where), text, duration_s))
    return markers


def _merged(own: Sequence[Marker], events: list[Marker]) -> list[Marker]:
    """Converters write an event both into the recording and into the table. The table's stays."""
    listed = {(round(event.time_s, 2), event.text.rpartition("/")[2]) for event in events}
    return events + [
        m for m in own if (round(m.time_s, 2), m.text.rpartition("/")[2]) not in listed
    ]
