"""Loads liblsl and configures it, so that it stays on this machine unless asked."""

import os
import re
import threading
from pathlib import Path
from typing import Any

from devices.protocol import InputError
from devices.text import decode_text

# liblsl drops the whole text, and multicasts, if it meets a comment, a repeated key or no value.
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

_lock = threading.Lock()
_network_in_force: bool | None = None  # liblsl reads its configuration once in a process


def library_problem() -> str | None:
    """Why LSL cannot be used here and how to mend it, or None. Opens no socket."""
    try:
        _import()
        configuration(network=False)
    except InputError as error:
        return str(error)
    return None


def load(network: bool) -> Any:
    """The pylsl module, configured. All other code gets it from here."""
    global _network_in_force
    with _lock:
        pylsl = _import()
        if _network_in_force is None:
            try:
                pylsl.set_config_content(configuration(network))
            except NotImplementedError as error:
                if not network and not os.environ.get("LSLAPICFG"):
                    raise InputError(
                        "This liblsl is too old to be kept on this machine. "
                        "Install 1.17.7 or later, or give --network."
                    ) from error
            _network_in_force = network
        elif network != _network_in_force and not os.environ.get("LSLAPICFG"):
            raise InputError(
                "LSL's reach cannot change while the program runs. "
                f"Start it again {'with' if network else 'without'} --network."
            )
    return pylsl


def configuration(network: bool) -> str:
    """The text that liblsl is given: the user's LSLAPICFG if there is one, and a quiet log."""
    if chosen := os.environ.get("LSLAPICFG"):
        text = _read(Path(chosen))
    elif network:
        paths = (Path(os.path.expanduser(name)) for name in _USUAL_FILES)
        text = next((_read(path) for path in paths if os.path.isfile(path)), "")
    else:
        text = LOOPBACK
    return text if re.search(r"^\s*\[log\]", text, re.MULTILINE) else text + _QUIET


def _read(path: Path) -> str:
    """A configuration file, refused if liblsl would fall back on multicast in silence."""
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(
            f"The LSL configuration {path}: {error.strerror}. Mend or unset LSLAPICFG."
        ) from error
    lines = [line.strip() for line in decode_text(raw, str(path)).split("\n")]
    section, seen = "", set()
    for number, line in enumerate(lines, 1):
        key, _, value = (part.strip() for part in line.partition("="))
        if line.startswith("[") and "]" in line:
            section = line[1 : line.index("]")]
        elif line and not line.startswith(";"):
            if not key or not value or (section, key) in seen:
                raise InputError(
                    f"The LSL configuration {path}, line {number}: liblsl would ignore the whole "
                    "file and search the network. Write each key = value once, and start comments "
                    "with a semicolon."
                )
            seen.add((section, key))
    return "\n".join(lines) + "\n"


def _import() -> Any:
    try:
        import pylsl
    except (ImportError, RuntimeError, OSError, AttributeError) as error:
        cause = str(error).partition("\n")[0].partition(". ")[0].rstrip(".")
        raise InputError(
            f"LSL is not available: {cause}. Install liblsl from "
            "https://github.com/sccn/liblsl/releases or with `conda install -c conda-forge liblsl`,"
            " and set PYLSL_LIB to the library's path."
        ) from error
    return pylsl
