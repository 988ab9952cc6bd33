"""Loads liblsl and configures it, so that it stays on this machine unless asked."""

import os
import threading
from typing import Any

from devices.lsl.configuration import configuration
from devices.protocol import InputError

_lock = threading.Lock()
_network_in_force: bool | None = None  # liblsl reads its configuration once in a process.


def library_problem() -> str | None:
    """Why LSL cannot be used here and how to mend it, or None. Opens no socket."""
    try:
        configuration(False, _path_of(_import()))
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
                pylsl.set_config_content(configuration(network, _path_of(pylsl)))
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


def _path_of(pylsl: Any) -> str:
    return str(pylsl.lib.lib._name)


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
