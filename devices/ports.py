"""Serial ports: which there are, and why one cannot be used."""

import os
import stat
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from devices.channels import listing
from devices.protocol import InputError
from devices.text import one_line

_LASTING_NAMES = Path("/dev/serial/by-id")


@dataclass(frozen=True)
class Port:
    """A serial port of this computer."""

    name: str
    description: str = ""
    usb_id: tuple[int, int] | None = None  # The vendor and the product.


def list_ports() -> list[Port]:
    """The ports, those on USB first. None of them is opened."""
    from serial.tools.list_ports import comports

    ports = [
        Port(
            found.device,
            "" if found.description in ("n/a", found.name) else one_line(found.description),
            None if found.vid is None else (found.vid, found.pid),
        )
        for found in sorted(comports())
    ]
    return sorted(ports, key=lambda port: port.usb_id is None)


def ports_in_words() -> str:
    """A sentence that lists the ports."""
    names = [port.name for port in list_ports()]
    return f"The serial ports are {listing(names, 4)}." if names else "There is no serial port."


def port_problem(name: str) -> str | None:
    """Why plugging something in cannot make this port usable, with the remedy."""
    if os.name != "posix" or not os.path.exists(name):
        return None
    found = os.stat(name)
    if not stat.S_ISCHR(found.st_mode):
        return f"{name} is not a serial port. {ports_in_words()}"
    if os.access(name, os.R_OK | os.W_OK):
        return None
    import grp

    group = "dialout"
    with suppress(KeyError):
        group = grp.getgrgid(found.st_gid).gr_name if found.st_gid else group
    return (
        f"You have no permission to use {name}. "
        f"Run `sudo usermod -aG {group} $USER`, then log out and in again."
    )


def require_usable(name: str) -> None:
    """Refuse a port that has a problem. One that is absent may yet be plugged in."""
    if problem := port_problem(name):
        raise InputError(problem)


def lasting_name(name: str) -> str:
    """The name that follows this USB adapter on Linux, or else the name that was given.

    An adapter that is plugged in again may get another number, and another patient's adapter may
    get its old one.
    """
    with suppress(OSError):
        for link in sorted(_LASTING_NAMES.iterdir()):
            if os.path.realpath(link) == os.path.realpath(name):
                return str(link)
    return name
