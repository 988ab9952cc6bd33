"""BrainFlow's raw files. They have no header, so the board is known by the shape of its rows.

A row holds a packet counter, the EEG in µV, the board's other values, Unix time and a marker.
"""

from dataclasses import dataclass

import numpy as np

from devices.channels import Channel
from devices.files.tables.layout import Layout
from devices.files.tables.sheet import Sheet
from devices.files.timing.columns import find_time_column
from devices.files.timing.losses import find_counter
from devices.files.timing.pace import Floats

CYTON_RAILS_UV = (-187_500.0, 187_500.0)  # 4.5 V at the usual gain of 24
GANGLION_RATE_HZ = 200.0
_NARROW = 9  # Any table may have this few columns by chance, so its rate must fit the board too.


@dataclass(frozen=True)
class Board:
    """From BrainFlow 5.24's `get_board_descr`. Electrodes are named only where they are fixed."""

    name: str
    time_column: int
    rates_hz: tuple[float, ...]
    channels: int
    labels: str = ""
    first_column: int = 1
    counter: int | None = 0
    rails_uv: tuple[float, float] | None = None
    marker_column: int | None = None  # Unless this is given, it follows the time.


_MUSE = "TP9 AF7 AF8 TP10"
_ANT_RATES_HZ = (500.0, 512.0, 1000.0, 1024.0, 2000.0, 2048.0, 4000.0, 4096.0, 8000.0, 16_000.0)
_CYTON_RATES_HZ = (250.0, 500.0, 1000.0)

BOARDS = (
    Board("Cyton", 22, _CYTON_RATES_HZ, 8, rails_uv=CYTON_RAILS_UV),
    Board("Cyton with Daisy", 30, (125.0, *_CYTON_RATES_HZ), 16, rails_uv=CYTON_RAILS_UV),
    Board("Ganglion", 13, (GANGLION_RATE_HZ,), 4, counter=None),
    Board("Ganglion", 23, (1600.0, GANGLION_RATE_HZ), 4, counter=None),
    Board("Galea", 27, (250.0,), 16, first_column=9),
    Board("Muse", 6, (256.0,), 4, _MUSE),
    Board("Muse 2016", 5, (256.0,), 4, _MUSE),
    Board("Muse S Athena", 9, (256.0,), 4, _MUSE),
    Board("Unicorn", 17, (250.0,), 8, "Fz C3 Cz C4 Pz PO7 Oz PO8", first_column=0, counter=15),
    Board("Crown", 10, (256.0,), 8, "CP3 C3 F5 PO3 PO4 F6 C4 CP4"),
    Board("Notion or Explore", 10, (250.0,), 8),
    Board("BrainBit", 10, (250.0,), 4, "T3 T4 O1 O2"),
    Board("BrainBit or Explore", 6, (250.0,), 4),
    Board("BrainAlive", 16, (250.0,), 8, "F7 FT7 T7 CP5 CZ C6 FC6 F4", marker_column=15),
    Board("Enophone", 5, (250.0,), 4, "A2 A1 C4 C3"),
    Board("Callibri or Synchroni", 2, (250.0,), 1),
    Board("Synchroni", 4, (250.0,), 2),
    Board("PiEEG or Synchroni", 9, (250.0,), 8),
    Board("Knight or BioListener", 11, (125.0, 500.0), 8),
    Board("Knight", 20, (125.0,), 8),
    Board("NTL", 23, (250.0,), 8),
    Board("OB3000", 25, (500.0,), 23),
    Board("Explore", 34, (250.0,), 32),
    Board("FreeEEG32 or IronBCI", 33, (512.0,), 32),
    Board("FreeEEG128", 129, (256.0,), 128),
    *(
        Board("ANT Neuro", time_column, _ANT_RATES_HZ, channels)
        for time_column, channels in (
            (12, 8), (20, 16), (32, 24), (36, 32), (60, 32), (68, 64), (92, 64)
        )
    ),
)  # fmt: skip


def board_layout(sheet: Sheet) -> Layout | None:
    """None unless the rows are those of a board. Old versions wrote no marker column."""
    width = len(sheet.headings)
    if any(sheet.labels) or len(sheet.numeric) < width:
        return None
    # pandas puts its row number before the board's columns, and heads those 0, 1, 2 and so on.
    skip = int(
        bool(sheet.table.above) and sheet.table.above[-1].startswith(f"{sheet.table.delimiter}0")
    )
    unix = [c for c in range(max(width - 2, 0), width) if 1e9 < sheet.opening[c][0] < 4e9]
    time = find_time_column(sheet.name, sheet.headings, {c: sheet.opening[c] for c in unix})
    if time is None:
        return None
    columns = [sheet.opening[column] for column in range(skip, width)]
    board = _board(columns, time.column - skip, time.rate_hz)
    if board is None:
        return None
    eeg = range(board.first_column, board.first_column + board.channels)
    labels = board.labels.split() or [f"EXG Channel {n}" for n in range(board.channels)]
    rails = rails_if_within(board.rails_uv, np.array([columns[column] for column in eeg]))
    marker = skip + (board.marker_column or board.time_column + 1)
    return Layout(
        [Channel(label, "EEG", "µV", limits=rails) for label in labels],
        [(column + skip,) for column in eeg],
        times=[time.column],
        counter=None if board.counter is None else board.counter + skip,
        markers=[marker] if marker < width else [],
        device_rates_hz=board.rates_hz,
        program=f"a BrainFlow recording ({board.name})",
    )


def rails_if_within(rails_uv: tuple[float, float] | None, uv: Floats) -> tuple[float, float] | None:
    """A device's usual rails, unless samples beyond them show another gain or later processing."""
    if rails_uv is None or (uv < rails_uv[0] - 1).any() or (uv > rails_uv[1] + 1).any():
        return None
    return rails_uv


def _board(columns: list[Floats], time_column: int, rate_hz: float) -> Board | None:
    """Boards with rows of one shape are told apart by their rate, then by which columns vary."""

    def rate_error(board: Board) -> float:
        errors = [rate_hz / own_hz - 1 for own_hz in board.rates_hz]
        return min(abs(error) if error < 0.01 else 3 * error for error in errors)

    def counts(board: Board) -> bool:
        values = columns[board.counter or 0]
        return bool((values == np.round(values))[~np.isnan(values)].all())

    fitting = [board for board in BOARDS if board.time_column == time_column and counts(board)]
    if not fitting:
        return None
    best = min(map(rate_error, fitting))
    if time_column < _NARROW and (best > 0.2 or not _is_packet_number(columns[0])):
        return None
    fitting = [board for board in fitting if rate_error(board) == best]
    varying = [b for b in fitting if np.mean(np.diff(columns[b.channels]) != 0) > 0.5]
    return (varying or fitting)[0]


def _is_packet_number(values: Floats) -> bool:
    """Some drivers leave the counter at 0."""
    return find_counter(values) is not None or not np.any(values)
