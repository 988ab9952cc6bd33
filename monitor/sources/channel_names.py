"""The names that the user has given to each amplifier's channels, kept in the settings folder."""

import json
from pathlib import Path

from pydantic import TypeAdapter

from monitor.settings.folders import config_folder
from monitor.support.outfile import replacing

_CONTENT = TypeAdapter(dict[str, tuple[str, ...]])


class SavedChannelNames:
    """A `ChannelMemory` in the file channels.json. A file that cannot be read holds no names."""

    def recall(self, amplifier: str) -> tuple[str, ...]:
        return _read().get(amplifier, ())

    def keep(self, amplifier: str, channels: tuple[str, ...]) -> None:
        before = _read()
        if before.get(amplifier, ()) != channels:
            after = {key: names for key, names in (before | {amplifier: channels}).items() if names}
            with replacing(_path()) as draft:
                draft.write_text(json.dumps(after, indent=1), encoding="utf-8")


def _read() -> dict[str, tuple[str, ...]]:
    try:
        return _CONTENT.validate_python(json.loads(_path().read_bytes()))
    except (OSError, ValueError, RecursionError):
        return {}


def _path() -> Path:
    return config_folder() / "channels.json"
