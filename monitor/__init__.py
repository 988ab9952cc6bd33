"""The application. Its public Python names are those below; docs/python.md shows their use.

They are imported on first use, so that `eeg-monitor --help` need not load numba.
"""

from importlib import import_module
from typing import Any

_HOMES = {
    "analyze": "monitor.pipeline.arrays",
    "Engine": "monitor.engine.engine",
    "EngineOptions": "monitor.engine.options",
    "Event": "monitor.engine.results",
    "Reading": "monitor.engine.results",
    "InputError": "devices.protocol",
    "SourceInfo": "devices.protocol",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'monitor' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
