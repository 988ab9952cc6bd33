"""BrainFlow's boards: their names, how each is reached, and what their rows hold."""

import re
from dataclasses import dataclass
from difflib import get_close_matches
from enum import Enum, auto
from typing import Any

from devices.boards.counter import PacketCounter
from devices.boards.library import load
from devices.channels import Channel
from devices.protocol import MIN_RATE_HZ, InputError

PLAYBACK, SYNTHETIC = "playback", "synthetic"


class Transport(Enum):
    """How a board is reached, which decides what its ADDRESS is."""

    SERIAL = auto()  # A serial port.
    BLUETOOTH = auto()  # An optional MAC address or device name.
    WIFI_SHIELD = auto()  # An IP address, and optionally a local port for it to send to.
    NETWORK = auto()  # An optional IP address or serial number.
    VENDOR = auto()  # An optional MAC address or serial number, for its maker's own library.


@dataclass(frozen=True)
class Family:
    """What BrainFlow's own description of a board leaves out."""

    pattern: str  # This matches the start of the boards' names.
    transport: Transport = Transport.VENDOR
    counter: PacketCounter | None = None  # Without one, gaps are found from the timestamps.
    rails_uv: tuple[float, float] | None = None
    free_leads: bool = False  # The user places the electrodes, so BrainFlow's names may be wrong.


_CYTON_RAILS_UV = (-187_500.0, 187_500.0)  # 4.5 V at a gain of 24.
_MUSE_RAILS_UV = (-1000.0, 999.5)
_MUSE_COUNTER = PacketCounter(1 << 16, samples_per_packet=12)
# The first that matches applies.
_FAMILIES = (
    Family(SYNTHETIC, counter=PacketCounter(256)),
    Family("cyton.*_wifi", Transport.WIFI_SHIELD, None, _CYTON_RAILS_UV, True),
    Family("(ganglion|ntl)_wifi", Transport.WIFI_SHIELD, free_leads=True),
    Family("cyton_daisy", Transport.SERIAL, PacketCounter(256, step=2), _CYTON_RAILS_UV, True),
    Family("cyton", Transport.SERIAL, PacketCounter(256), _CYTON_RAILS_UV, True),
    Family("muse_s_athena|ganglion_native|brainalive", Transport.BLUETOOTH),
    Family("muse.*_bled", Transport.SERIAL, _MUSE_COUNTER, _MUSE_RAILS_UV),
    Family("muse", Transport.BLUETOOTH, _MUSE_COUNTER, _MUSE_RAILS_UV),
    Family("ganglion|brainbit_bled|freeeeg|ironbci|neuropawn", Transport.SERIAL),
    Family("pieeg", Transport.SERIAL, free_leads=True),
    Family("crown|notion|galea|biolistener", Transport.NETWORK),
    Family(""),
)


@dataclass(frozen=True)
class Board:
    """One kind of board."""

    name: str
    id: int
    family: Family
    rate_hz: float
    row_count: int
    eeg_rows: tuple[int, ...]
    counter_row: int
    timestamp_row: int
    brainflow_names: tuple[str, ...]  # Empty if BrainFlow names no electrodes.

    @property
    def channels(self) -> tuple[Channel, ...]:
        """Its EEG channels. They are numbered unless the electrodes have fixed places."""
        fixed = () if self.family.free_leads else self.brainflow_names
        labels = fixed or [f"Ch{number + 1}" for number in range(len(self.eeg_rows))]
        return tuple(Channel(label, "EEG", "uV", limits=self.family.rails_uv) for label in labels)

    @property
    def usual_names(self) -> tuple[str, ...]:
        """The maker's suggested wiring of free leads, as in Ch1=Fp1."""
        names = self.brainflow_names if self.family.free_leads else ()
        return tuple(f"Ch{number}={name}" for number, name in enumerate(names, start=1))


def plain_name(text: str) -> str:
    """A board's name as SOURCE has it.

    >>> plain_name("MUSE_2_BOARD"), plain_name("Cyton-Daisy"), plain_name("PLAYBACK_FILE_BOARD")
    ('muse_2', 'cyton_daisy', 'playback')
    """
    name = re.sub(r"(?<=\w)[- ]", "_", text.strip().lower())
    return name.replace("_board", "").replace("playback_file", PLAYBACK)


def board_ids() -> dict[str, int]:
    """BrainFlow's id for each name."""
    ids = load().BoardIds.__members__
    return {plain_name(name): int(id) for name, id in ids.items() if name != "NO_BOARD"}


def resolve_name(text: str) -> str:
    """The board that the user means by a name or by BrainFlow's id."""
    wanted = plain_name(text).replace("_", "")
    for name, id in board_ids().items():
        if wanted in (name.replace("_", ""), str(id)):
            return name
    names = eeg_board_names()
    close = get_close_matches(plain_name(text), names)
    hint = f"Did you mean {' or '.join(close)}?" if close else f"They are {', '.join(names)}."
    raise InputError(f"{text!r} is not one of BrainFlow's boards. {hint}")


def eeg_board_names() -> list[str]:
    """The boards whose EEG can be analysed."""
    return sorted(name for name, id in board_ids().items() if not _problem(_description(id)))


def find_board(name: str) -> Board:
    """Describe the board with this resolved name, or refuse it."""
    id = board_ids()[name]
    if name == "streaming":
        raise InputError(
            "BrainFlow's streaming board multicasts EEG, and is not supported. "
            "To share a board, use `eeg-monitor serve brainflow:BOARD --name NAME`."
        )
    described = _description(id)
    if problem := _problem(described):
        raise InputError(f"brainflow:{name} cannot be monitored: {problem}.")
    rows = tuple(described["eeg_channels"])
    names = tuple(described.get("eeg_names", "").split(","))
    return Board(
        name,
        id,
        next(family for family in _FAMILIES if re.match(family.pattern, name)),
        float(described["sampling_rate"]),
        described["num_rows"],
        rows,
        described.get("package_num_channel", 0),
        described["timestamp_channel"],
        names if len(names) == len(rows) and all(names) else (),
    )


def _description(id: int) -> dict[str, Any]:
    shim = load()
    try:
        return dict(shim.BoardShim.get_board_descr(id))
    except shim.BrainFlowError:
        return {}


def _problem(described: dict[str, Any]) -> str | None:
    if not described.get("eeg_channels"):
        return "it has no EEG channels"
    if described["sampling_rate"] < MIN_RATE_HZ:
        return f"its rate, {described['sampling_rate']} Hz, is under {MIN_RATE_HZ:g} Hz"
    return None
