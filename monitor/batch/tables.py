"""The text of readings.csv and events.tsv."""

import csv
from collections.abc import Iterable, Sequence
from operator import itemgetter
from typing import TextIO

from monitor.engine.results import Event, Reading
from monitor.support.terminal import printable

EVENT_COLUMNS = (
    "onset",
    "duration",
    "eventType",
    "confidence",
    "channels",
    "detected_at",
    "description",
)
_NOTHING = "n/a"  # as BIDS writes it


class ReadingsTable:
    """One row a second, to six significant digits; an empty cell is no reading."""

    def __init__(self, file: TextIO, columns: Sequence[str]) -> None:
        self._file = file
        self._empty = dict.fromkeys(columns, float("nan"))
        self._cells = itemgetter(*columns)
        self._row = ",%.6g" * len(columns) + "\n"
        file.write(",".join(["time_s", *columns]) + "\n")

    def add(self, reading: Reading) -> None:
        """Write a row."""
        try:
            cells = self._cells(reading.values)
        except KeyError:  # an index that was added in mid-session
            cells = self._cells({**self._empty, **reading.values})
        self._file.write(f"{reading.time_s}{(self._row % cells).replace('nan', '')}")


def write_events(file: TextIO, events: Iterable[Event]) -> None:
    """By onset. `description` holds a marker's words or an artefact's kind."""
    table = csv.writer(file, delimiter="\t", lineterminator="\n")
    table.writerow(EVENT_COLUMNS)
    for event in sorted(events, key=lambda event: (event.onset_s, event.type)):
        table.writerow(
            [
                _seconds(event.onset_s),
                _seconds(event.duration_s or 0.0),
                event.type,
                _NOTHING if event.confidence is None else f"{event.confidence:.3g}",
                text_cell(",".join(event.channels)) or _NOTHING,
                _seconds(event.detected_at_s),
                text_cell(event.text) or _NOTHING,
            ]
        )


def text_cell(text: str) -> str:
    """Text that a spreadsheet will not take for a formula."""
    text = printable(text)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def _seconds(value: float) -> str:
    return f"{value:.3f}".rstrip("0").rstrip(".")
