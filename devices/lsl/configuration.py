"""liblsl's configuration: which one applies, and whether liblsl will really take it.

When liblsl rejects one line, it drops the whole configuration and multicasts, and it has no call
that says so. So a user's file is first tried on liblsl itself, in a process that sends nothing.
"""

import os
import re
import subprocess
import sys
import tempfile
from bisect import bisect_left
from collections.abc import Sequence
from pathlib import Path

from devices.protocol import InputError
from devices.text import decode_text, one_line

LOOPBACK = """\
[ports]
IPv6 = disable
[multicast]
ResolveScope = machine
MachineAddresses = {127.0.0.1}
ListenAddress = 127.0.0.1
[lab]
KnownPeers = {127.0.0.1}
"""
_QUIET = "[log]\nlevel = -3\n"
_USUAL_FILES = ("lsl_api.cfg", "~/lsl_api/lsl_api.cfg", "/etc/lsl_api/lsl_api.cfg")
_MAX_BYTES = 1 << 16

# The protocol version is the one setting that liblsl reports without opening a socket. The trial
# sets it to a value that no release has, and sees whether that took effect.
_VERSION_KEY, _TRIAL_VERSION = "UseProtocolVersion", 42
_TRIAL = "import ctypes, sys; print(ctypes.CDLL(sys.argv[1]).lsl_protocol_version())"
_TRIAL_TIMEOUT_S = 30


def configuration(network: bool, library: str) -> str:
    """The text to give to the liblsl at the path `library`. A file that it rejects is refused."""
    path = _file_in_force(network)
    if path is None:
        return _QUIET if network else LOOPBACK + _QUIET
    text = _read(path)
    _require_accepted(path, text.splitlines(), library)
    return text if re.search(r"^\[log\]", text, re.MULTILINE) else text + _QUIET


def session_hint(network: bool) -> str:
    """How a SessionID may be hiding streams from this program; empty if none is."""
    ours, usual = _file_in_force(network), _usual_file()
    our_id, usual_id = _session_id(ours), _session_id(usual)
    if our_id == usual_id:
        return ""
    if usual_id is None:
        return f"The SessionID in {ours} hides the streams of programs that do not use that file."
    return (
        f"The SessionID in {usual} hides the streams of programs that use that file. "
        f"To see them, set LSLAPICFG to it{'' if ours else ', or give --network'}."
    )


def _file_in_force(network: bool) -> Path | None:
    if chosen := os.environ.get("LSLAPICFG"):
        return Path(chosen)
    return _usual_file() if network else None


def _usual_file() -> Path | None:
    """The file that liblsl reads in a program that is not told otherwise."""
    paths = (os.path.abspath(os.path.expanduser(name)) for name in _USUAL_FILES)
    return next((Path(path) for path in paths if os.path.isfile(path)), None)


def _session_id(path: Path | None) -> str | None:
    try:
        found = re.search(r"^SessionID *= *(.+)", _read(path) if path else "", re.MULTILINE)
    except InputError:
        return None
    return found[1] if found and found[1] != "default" else None


def _read(path: Path) -> str:
    try:
        with path.open("rb") as file:
            raw = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise InputError(
            f"The LSL configuration {path}: {error.strerror}. Mend it, or unset LSLAPICFG."
        ) from error
    if len(raw) > _MAX_BYTES:
        raise InputError(f"{path} is too large to be an LSL configuration. Check LSLAPICFG.")
    return "".join(f"{line.strip()}\n" for line in decode_text(raw, str(path)).splitlines())


def _require_accepted(path: Path, lines: list[str], library: str) -> None:
    def refusal(index: int, cause: str) -> InputError:
        where = f"The LSL configuration {path}, line {index + 1}"
        return InputError(f"{where}: {one_line(lines[index])!r} {cause}")

    if not _accepts(lines, library):
        if not _accepts([], library):
            raise InputError(
                f"This liblsl cannot be asked whether it accepts {path}. Install 1.17.7 or later."
            )
        places = range(len(lines) - 1)
        raise refusal(
            bisect_left(places, True, key=lambda last: not _accepts(lines[: last + 1], library)),
            "is rejected by liblsl, which would ignore the whole file and search the network. "
            "Check its spelling and case, give each key once, and put a comment on a line of its "
            "own, after a semicolon.",
        )
    for index, line in enumerate(lines):
        # liblsl passes over a key that it does not know. One that it reads can make it fail.
        if re.match(r"resolve.?scope\s*=", line, re.IGNORECASE):
            spoilt = [*lines[:index], line + "?", *lines[index + 1 :]]
            if _accepts(spoilt, library):
                raise refusal(
                    index,
                    "is ignored by liblsl, which would search the network. "
                    "Write ResolveScope exactly so, under [multicast].",
                )


def _accepts(lines: Sequence[str], library: str) -> bool:
    own = "".join(f"{line}\n" for line in lines).replace(_VERSION_KEY, f"Own{_VERSION_KEY}")
    with tempfile.TemporaryDirectory() as folder:
        trial = Path(folder, "trial.cfg")
        trial.write_text(f"{own}[tuning]\n{_VERSION_KEY} = {_TRIAL_VERSION}\n", encoding="utf-8")
        try:
            answer = subprocess.run(
                [sys.executable, "-I", "-S", "-c", _TRIAL, library],
                stdin=subprocess.DEVNULL,
                capture_output=True,
                env=os.environ | {"LSLAPICFG": str(trial)},
                timeout=_TRIAL_TIMEOUT_S,
            )
        except subprocess.TimeoutExpired:
            raise InputError("liblsl hangs on reading its configuration. Check it.") from None
    return answer.stdout.strip() == str(_TRIAL_VERSION).encode()
