"""The amplifiers that this computer could reach without LSL, for the picker and `doctor`.

Nothing is opened or scanned, so a device of another kind is never disturbed.
"""

from dataclasses import dataclass

from devices.boards import library
from devices.boards.bluetooth import bluetooth_problem
from devices.ports import Port, list_ports, port_problem
from devices.protocol import InputError
from monitor.support.extras import require

# The boards that come with each dongle, by its USB vendor and product.
_DONGLES = {
    (0x0403, 0x6015): {"cyton": "OpenBCI Cyton", "cyton_daisy": "OpenBCI Cyton with Daisy"},
    (0x2458, 0x0001): {
        "ganglion": "OpenBCI Ganglion",
        "muse_2_bled": "Muse 2",
        "muse_s_bled": "Muse S",
    },
}
_BLUETOOTH_BOARDS = {"muse_2": "Muse 2", "muse_s": "Muse S", "ganglion_native": "OpenBCI Ganglion"}


@dataclass(frozen=True)
class Candidate:
    """An amplifier that may be there."""

    source: str
    title: str
    place: str  # Its port, or "Bluetooth".
    problem: str | None = None  # What is missing, with the remedy.


def boards_problem() -> str | None:
    """Why BrainFlow cannot be used, with the remedy."""
    try:
        require("brainflow", extra="boards")
        library.load()
    except InputError as error:
        return str(error)
    return None


def on_port(port: Port, boards_missing: str | None) -> list[Candidate]:
    """What a port may lead to. A Cyton's dongle has the chip of many plain serial adapters."""
    problem = port_problem(port.name)
    boards = _DONGLES.get(port.usb_id, {}) if port.usb_id else {}
    candidates = [
        Candidate(f"brainflow:{name}:{port.name}", title, port.name, problem or boards_missing)
        for name, title in boards.items()
    ]
    if "ganglion" not in boards:
        candidates.append(Candidate(f"bis:{port.name}", "BIS monitor", port.name, problem))
    return candidates


def on_bluetooth(boards_missing: str | None) -> list[Candidate]:
    """The commonest boards that need no dongle."""
    problem = boards_missing or bluetooth_problem()
    return [
        Candidate(f"brainflow:{name}", title, "Bluetooth", problem)
        for name, title in _BLUETOOTH_BOARDS.items()
    ]


def candidates() -> list[Candidate]:
    """All of them, those on serial ports first."""
    missing = boards_problem()
    wired = [candidate for port in list_ports() for candidate in on_port(port, missing)]
    return [*wired, *on_bluetooth(missing)]
