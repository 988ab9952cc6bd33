"""Lab Streaming Layer. Importing this package does not load liblsl, so it cannot fail for that."""

from devices.lsl.configuration import session_hint
from devices.lsl.device import LslDevice
from devices.lsl.discovery import StreamDescription, list_streams, source_texts
from devices.lsl.library import library_problem

__all__ = [
    "LslDevice",
    "StreamDescription",
    "library_problem",
    "list_streams",
    "session_hint",
    "source_texts",
]
