"""The table of programs whose exports are known. A new one is usually one entry."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from devices.channels import Channel
from devices.files.tables import brainflow
from devices.files.tables.headings import stated_rate_hz
from devices.files.tables.inference import MARKER_HEADING, signal_channels
from devices.files.tables.layout import Layout
from devices.files.tables.sheet import Sheet
from devices.files.timing.columns import names_time
from devices.files.timing.losses import find_counter


@dataclass(frozen=True)
class Program:
    """The patterns for columns must match a whole heading, in either case."""

    name: str  # It follows "Read as" in a note.
    signature: str  # searched for in the file's name, title lines, headings and first row
    eeg: str = ""  # If this is empty, the EEG is picked by its labels.
    time: str = ""  # If this is empty, any column that looks like time will do.
    counter: str = ""
    markers: str = MARKER_HEADING.pattern
    interpolated: str = ""
    rate_column: str = ""
    unit: str = "µV"
    rails_uv: tuple[float, float] | None = None
    rates_hz: tuple[float, ...] = ()
    advice_if_slow: str = ""
    name_columns: Callable[[Sheet], list[str] | None] | None = None  # for a file with no header


def _old_openbci_columns(sheet: Sheet) -> list[str] | None:
    """Before version 5 a row holds a counter, the EEG, three other values, and perhaps times."""
    if any(sheet.labels):
        return None
    width = len(sheet.headings)
    first_time = min(
        (c for c, values in sheet.opening.items() if c in sheet.clocks or values[0] > 1e9),
        default=width,
    )
    stated = re.search(r"Number of channels\W+(\d{1,4})", "\n".join(sheet.table.above))
    usual = next((board for board in (16, 8, 4) if board < first_time), first_time - 1)
    eeg = [f"EXG Channel {n}" for n in range(min(int(stated[1]) if stated else usual, width - 1))]
    return ["Sample Index", *eeg, *[""] * (width - 1 - len(eeg))]


def _vscapture_columns(sheet: Sheet) -> list[str] | None:
    """The second column is a relative time whose rounding makes it run 2% slow, so it is unused."""
    number = re.search(r"EEG(\d)", sheet.name)
    three = len(sheet.headings) == 3 and not any(sheet.labels)
    return ["Time", "Offset", f"BIS EEG{number[1]}"] if three and number else None


def _unicorn_columns(sheet: Sheet) -> list[str] | None:
    """The header is optional. Without it, the battery, counter and validation flag tell."""
    if any(sheet.labels) or len(sheet.numeric) != 17 or not find_counter(sheet.opening[15]):
        return None
    return [*(f"EEG {n}" for n in range(1, 9)), *[""] * 7, "Counter", ""]


def _muse_direct_columns(sheet: Sheet) -> list[str]:
    """Inputs 5 and 6 are auxiliary ones."""
    electrodes = {f"eeg_{n}": name for n, name in enumerate(_MUSE_ELECTRODES, start=1)}
    return [electrodes.get(label, label) for label in sheet.labels]


def _muse_player_columns(sheet: Sheet) -> list[str]:
    """A row holds the time, the message's address and the samples."""
    return ["Time", "", *_MUSE_ELECTRODES, *[""] * len(sheet.headings)][: len(sheet.headings)]


def _neuroelectrics_columns(sheet: Sheet) -> list[str] | None:
    """A row holds the EEG, perhaps three accelerations, a marker and Unix time."""
    width = len(sheet.headings)
    count = next((count for count in (8, 20, 32) if width - count in (2, 5)), None)
    if count is None:
        return None
    return [*(f"Ch{n + 1}" for n in range(count)), *[""] * (width - count - 2), "Marker", "Time"]


_MUSE_ELECTRODES = ("TP9", "AF7", "AF8", "TP10")
_MUSE_RATES_HZ = (256.0, 220.0, 500.0)
_MUSE_RAW_RAILS_UV = (0.0, 1682.815)

PROGRAMS = (
    Program(
        "an OpenBCI GUI recording",
        r"^\W*%OpenBCI|Sample Index,EXG Channel 0,",
        eeg=r"E[XE]G.*",
        counter="Sample Index",
        rails_uv=brainflow.CYTON_RAILS_UV,
        name_columns=_old_openbci_columns,
    ),
    Program(
        "an Emotiv export",  # TestBench and every version of EmotivPRO
        r"COUNTER,(EEG\.)?INTERPOLATED,|headset type:(EPOC|INSIGHT|FLEX|MN8)",
        eeg=r"(EEG\.)?[AFCTPOIN][A-Z]{0,2}(\d\d?|z)h?",
        time="Timestamp|TIME_STAMP_s",
        counter=r"(EEG\.)?Counter",
        markers=r"Marker|MarkerValueInt|(EEG\.)?Marker_?Hardware",
        interpolated=r"(EEG\.)?Interpolated",
        rates_hz=(128.0, 256.0),
    ),
    Program(
        "a Mind Monitor export",
        r"^TimeStamp,(.*,)?RAW_TP9,",
        eeg=r"RAW_\w+",
        rails_uv=_MUSE_RAW_RAILS_UV,
        rates_hz=_MUSE_RATES_HZ,
        advice_if_slow="Set Mind Monitor's recording interval to Constant and record again.",
    ),
    Program(
        "a muse-lsl recording",
        r"^timestamps,TP9,AF7,AF8,TP10(,Right AUX)?(,Marker\d*)*$",
        rails_uv=(-1000.0, 999.512),
        rates_hz=_MUSE_RATES_HZ,
    ),
    Program(
        "a Muse Direct export",
        r"^timestamps,eeg_1,eeg_2,eeg_3,eeg_4,.*\b(alpha_absolute|hsi_precision)_1\b",
        eeg="|".join(_MUSE_ELECTRODES),
        rails_uv=_MUSE_RAW_RAILS_UV,
        rates_hz=_MUSE_RATES_HZ,
        name_columns=_muse_direct_columns,
    ),
    Program(
        "a MusePlayer export",
        r"^[\d.]+,\S*/muse/eeg,",
        eeg="|".join(_MUSE_ELECTRODES),
        rails_uv=_MUSE_RAW_RAILS_UV,
        rates_hz=_MUSE_RATES_HZ,
        name_columns=_muse_player_columns,
    ),
    Program(
        "a Neuroelectrics recording",
        r"\A.*\.easy$",
        eeg=r"Ch\d+",
        unit="nV",
        rates_hz=(500.0,),
        name_columns=_neuroelectrics_columns,
    ),
    Program(
        "an OpenViBE export",  # Its samples are in whatever unit the amplifier's driver gave.
        r"^Time:\d+Hz,Epoch,|^Time,.*,Sampling Rate$",
        time=r"Time(:\d+Hz)?",
        markers="Event Id",
        rate_column="Sampling Rate",
        unit="",
    ),
    Program(
        "a Unicorn Recorder export",
        r"^EEG 1,.*,Battery Level,Counter,Validation Indicator|^,{16}\n([-\d.]+,){15}\d+,1$",
        eeg=r"EEG \d",
        counter="Counter",
        rates_hz=(250.0,),
        name_columns=_unicorn_columns,
    ),
    Program(
        "a VSCapture recording of a BIS monitor",
        r"^.*EEG\dWaveExport.*\.csv$",
        eeg=r"BIS EEG\d",
        rates_hz=(128.0, 256.0),
        name_columns=_vscapture_columns,
    ),
)


def known_layout(sheet: Sheet) -> Layout | None:
    """The layout of the program that wrote this sheet; None if it is none that is known."""
    rows = (",".join(map(str.strip, row)) for row in (sheet.labels, sheet.opening_rows[0]))
    text = "\n".join((sheet.name, *sheet.table.above[:20], *rows))
    for program in PROGRAMS:
        if re.search(program.signature, text, re.IGNORECASE | re.MULTILINE):
            layout = _layout(sheet, program)
            if layout:
                return layout
    return brainflow.board_layout(sheet)


def _layout(sheet: Sheet, program: Program) -> Layout | None:
    """None if the program's EEG columns are not there, as when a script has renamed them."""
    labels = (program.name_columns and program.name_columns(sheet)) or sheet.labels

    def columns(pattern: str) -> list[int]:
        return [c for c, label in enumerate(labels) if label and re.fullmatch(pattern, label, re.I)]

    counters, rates = columns(program.counter), columns(program.rate_column)
    signals = [
        column
        for column in sheet.numeric
        if labels[column] and not names_time(labels[column]) and column not in counters + rates
    ]
    if program.eeg:
        eeg = [column for column in columns(program.eeg) if column in signals]
    else:
        eeg = [c for c, channel in signal_channels(sheet, signals).items() if not channel.kind]
    if not eeg:
        return None
    stated_hz = stated_rate_hz(sheet.table)
    if rates and (first := sheet.values(sheet.opening_rows[:1], rates[0])[0]) > 0:
        stated_hz = float(first)
    ganglion = stated_hz == brainflow.GANGLION_RATE_HZ  # It has other rails, and counts packets.
    opening = np.array([sheet.opening[column] for column in eeg])
    rails = None if ganglion else brainflow.rails_if_within(program.rails_uv, opening)

    def channel(column: int) -> Channel:
        if column not in eeg:
            return Channel(labels[column], "other")
        heading = replace(sheet.headings[column], label=labels[column])
        if heading.unit:
            return heading
        return replace(heading, kind="EEG" if program.eeg else "", unit=program.unit, limits=rails)

    return Layout(
        [channel(column) for column in signals],
        [(column,) for column in signals],
        times=columns(program.time) or [c for c in sheet.opening if c not in eeg + counters],
        counter=counters[0] if counters and not ganglion else None,
        markers=columns(program.markers),
        interpolated=next(iter(columns(program.interpolated)), None),
        stated_hz=stated_hz,
        device_rates_hz=program.rates_hz,
        program=program.name,
        advice_if_slow=program.advice_if_slow,
    )
