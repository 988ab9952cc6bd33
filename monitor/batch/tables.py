"""The text of readings.csv, events.tsv and szcore_events.tsv."""

import math
from collections.abc import Iterable, Sequence
from datetime import datetime
from operator import itemgetter
from typing import TextIO

from monitor.engine.results import Event, Reading
from monitor.support.tables import number_cell, text_cell, tsv_writer

_BIDS_COLUMNS = ("onset", "duration", "eventType", "confidence", "channels")
EVENT_COLUMNS = (*_BIDS_COLUMNS, "detected_at", "description")
SZCORE_COLUMNS = (*_BIDS_COLUMNS, "dateTime", "recordingDuration")


class ReadingsTable:
    """One row a second, to six significant digits; an empty cell is no reading."""

    def __init__(self, file: TextIO, columns: Sequence[str]) -> None:
        self._file = file
        self._empty = dict.fromkeys(columns, math.nan)
        self._cells = itemgetter(*columns)
        self._row = ",%.6g" * len(columns) + "\n"
        file.write(",".join(["time_s", *columns]) + "\n")

    def add(self, reading: Reading) -> None:
        """Write a row."""
        try:
            cells = self._cells(reading.values)
        except KeyError:  # An index was added later in the session.
            cells = self._cells({**self._empty, **reading.values})
        self._file.write(f"{reading.time_s}{(self._row % cells).replace('nan', '')}")


def write_events(file: TextIO, events: Iterable[Event]) -> None:
    """By onset. `description` holds a marker's words or an artefact's kind."""
    write_row = tsv_writer(file, EVENT_COLUMNS)
    for event in _by_onset(events):
        write_row([*_bids_cells(event), number_cell(event.detected_at_s), text_cell(event.text)])


def write_szcore_events(
    file: TextIO, events: Iterable[Event], start_time: datetime | None, duration_s: float
) -> None:
    """The seizures alone, as SzCORE defines the table. With none, one `bckg` row spans it all."""
    write_row = tsv_writer(file, SZCORE_COLUMNS)
    # The scorer ignores a table whose length differs from its reference's, which has two decimals.
    recording = [f"{start_time:%Y-%m-%d %H:%M:%S}" if start_time else "", f"{duration_s:.2f}"]
    seizures = [_bids_cells(event) for event in _by_onset(events) if event.type == "sz"]
    for cells in seizures or [["0", number_cell(duration_s), "bckg", "", ""]]:
        write_row([*cells, *recording])


def _by_onset(events: Iterable[Event]) -> list[Event]:
    return sorted(events, key=lambda event: (event.onset_s, event.type))


def _bids_cells(event: Event) -> list[str]:
    return [
        number_cell(event.onset_s),
        number_cell(event.duration_s or 0.0),
        event.type,
        "" if event.confidence is None else f"{event.confidence:.3g}",
        text_cell(",".join(event.channels)),
    ]
