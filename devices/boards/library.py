"""Loads BrainFlow."""

import os
import platform
import threading
from importlib import import_module, resources
from typing import Any

from devices.protocol import InputError

SIMPLEBLE_LICENCE = (
    "BrainFlow's Bluetooth uses SimpleBLE, whose licence (BUSL-1.1) is free only for "
    "non-commercial use."
)
_SEARCH_PATHS = ("PATH", "LD_LIBRARY_PATH")
_lock = threading.Lock()


def load(keep_search_paths: bool = False) -> Any:
    """The module `brainflow.board_shim`, with its library loaded and its log off.

    BrainFlow puts its folder on the search paths. That is undone unless the caller will drive a
    board, so that other programs that we start do not load its libraries.
    """
    with _lock:
        before = {} if keep_search_paths else {name: os.environ.get(name) for name in _SEARCH_PATHS}
        try:
            shim: Any = import_module("brainflow.board_shim")
            # It asks for the files of a module, which Python 3.11 gives only for a package. It
            # then falls back on pkg_resources, which setuptools 82 removed.
            shim.files = lambda _: resources.files("brainflow")
            shim.BoardShim.disable_board_logger()
        except (ImportError, OSError, AttributeError) as error:
            raise InputError(
                f"BrainFlow cannot load on this {platform.machine()} computer ({error}). "
                "Reinstall the `boards` extra. On ARM Linux, build BrainFlow from its source."
            ) from error
        finally:
            for name, value in before.items():
                if value is None:
                    os.environ.pop(name, None)
                else:
                    os.environ[name] = value
    return shim
