"""Recordings on disk, of any format in devices.files.formats."""

from os import PathLike
from pathlib import Path

from devices.files.folders import find_recordings
from devices.files.formats import stored_reference
from devices.files.replay import Replay
from devices.files.series import read_series
from devices.protocol import SourceOptions

__all__ = ["find_recordings", "open_file", "read_series", "stored_reference"]


def open_file(path: str | PathLike[str], options: SourceOptions | None = None) -> Replay:
    """A device that replays the file. Nothing is read, or refused, until its `open`."""
    return Replay(Path(path), options or SourceOptions())
