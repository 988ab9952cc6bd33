"""From BOARD[:ADDRESS] to what BrainFlow needs in order to connect."""

import ipaddress
import os
import re
from dataclasses import dataclass, field
from pathlib import Path

from devices.boards.catalogue import (
    PLAYBACK,
    SYNTHETIC,
    Board,
    Transport,
    board_ids,
    find_board,
    resolve_name,
)
from devices.ports import ports_in_words, require_usable
from devices.protocol import InputError

_MAC_ADDRESS = re.compile(r"([0-9a-f]{2}:){5}[0-9a-f]{2}", re.IGNORECASE)
_MACOS_ADDRESS = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}", re.IGNORECASE)
_WIFI_PORT = 6789
_LONGEST_ROW_BYTES = 1 << 16


@dataclass(frozen=True)
class Target:
    """A board to connect to."""

    source: str
    board: Board  # For a playback, the board that wrote the file.
    driver_id: int  # The id that BrainFlow is given.
    params: dict[str, str | int] = field(default_factory=dict)  # Of BrainFlowInputParams.
    origin: str = ""  # "replay" or "simulation", if no patient is on the other end.
    file_samples: int | None = None  # The length of a playback.

    @property
    def transport(self) -> Transport | None:
        """None if there is no hardware."""
        return None if self.origin else self.board.family.transport

    @property
    def port(self) -> str:
        """Its serial port, if it has one."""
        return str(self.params.get("serial_port", ""))


def find_target(text: str, network: bool) -> Target:
    """Read what follows `brainflow:`. Nothing is connected to."""
    name, _, address = text.partition(":")
    if not name:
        raise InputError(
            "brainflow: names no board. Write, for example, brainflow:cyton:/dev/ttyUSB0 or "
            "brainflow:muse_2. `eeg-monitor doctor` lists what is plugged in."
        )
    name = resolve_name(name)
    if name == PLAYBACK:
        return _playback(address)
    board = find_board(name)
    if name == SYNTHETIC:
        if address:
            raise InputError("brainflow:synthetic takes no address.")
        return Target(f"brainflow:{name}", board, board.id, origin="simulation")
    source = f"brainflow:{name}:{address}" if address else f"brainflow:{name}"
    if board.family.transport in (Transport.WIFI_SHIELD, Transport.NETWORK) and not network:
        raise InputError(f"{source} is reached over the network. To allow that, give --network.")
    return Target(source, board, board.id, _params(board, address))


def _params(board: Board, address: str) -> dict[str, str | int]:
    transport = board.family.transport
    if transport is Transport.SERIAL:
        if not address:
            raise InputError(
                f"brainflow:{board.name} needs a serial port, as in "
                f"brainflow:{board.name}:/dev/ttyUSB0. {ports_in_words()}"
            )
        require_usable(address)
        return {"serial_port": address}
    host, _, port = address.partition(":")
    if transport is Transport.WIFI_SHIELD:
        if not _is_ip_address(host) or (port and not (port.isdecimal() and 0 < int(port) < 65536)):
            raise InputError(
                f"brainflow:{board.name} needs the shield's IP address, and optionally a local "
                f"port, as in brainflow:{board.name}:192.168.4.1:{_WIFI_PORT}."
            )
        return {"ip_address": host, "ip_port": int(port or _WIFI_PORT)}
    if _is_ip_address(address):
        return {"ip_address": address}
    if _MAC_ADDRESS.fullmatch(address) or _MACOS_ADDRESS.fullmatch(address):
        return {"mac_address": address}
    return {"serial_number": address} if address else {}


def _is_ip_address(text: str) -> bool:
    try:
        ipaddress.IPv4Address(text)
    except ValueError:
        return False
    return True


def _playback(address: str) -> Target:
    name, _, path = address.partition(":")
    if not path or os.path.exists(address):
        raise InputError(
            "brainflow:playback needs the board that wrote the file, and then the file, as in "
            "brainflow:playback:cyton:case.csv."
        )
    board = find_board(resolve_name(name))
    params: dict[str, str | int] = {"file": os.path.abspath(path), "master_board": board.id}
    source = f"brainflow:{PLAYBACK}:{board.name}:{path}"
    return Target(source, board, board_ids()[PLAYBACK], params, "replay", _rows(Path(path), board))


def _rows(path: Path, board: Board) -> int:
    """How many samples a BrainFlow file holds. BrainFlow itself only goes quiet at the end."""
    if not path.is_file():
        raise InputError(f"{path}: there is no such file.")
    rows = 0
    try:
        with path.open("rb") as file:
            while line := file.readline(_LONGEST_ROW_BYTES):
                rows += line.strip().count(b"\t" if b"\t" in line else b",") + 1 == board.row_count
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
    if not rows:
        raise InputError(
            f"{path}: no line has the {board.row_count} columns that BrainFlow writes for "
            f"{board.name}. Name the board that wrote it."
        )
    return rows
