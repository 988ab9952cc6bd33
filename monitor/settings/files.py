"""Reading and writing settings as TOML."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w

from devices.protocol import InputError
from devices.text import decode_text
from monitor.settings.folders import config_folder
from monitor.settings.schema import Settings
from monitor.support.outfile import replacing

_LARGEST_FILE = 1 << 20


def saved_settings_path() -> Path:
    """Where the dashboard offers to save settings."""
    return config_folder() / "settings.toml"


def read_settings(path: Path) -> dict[str, Any]:
    """The keys of a settings file, for `Settings.changed`."""
    try:
        with path.open("rb") as file:
            content = file.read(_LARGEST_FILE + 1)
        if len(content) > _LARGEST_FILE:
            raise InputError(f"{path}: over 1 MiB, so not a settings file. Check --config.")
        keys = tomllib.loads(decode_text(content, str(path)))
        if b"\0" not in content and content.decode(errors="ignore").encode() != content:
            _refuse_guessed_text(path, keys)
        return keys
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check --config.") from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path}: not valid TOML: {error}.") from None


def layered(
    base: Settings, config: Path | Mapping[str, Any] | None, overrides: Mapping[str, Any]
) -> Settings:
    """`base`, then a settings file (or the keys read from one), then the options."""
    if isinstance(config, Path):
        base = base.changed(read_settings(config), str(config))
    elif config:
        base = base.changed(config)
    return base.changed(overrides, "options")


def save_settings(settings: Settings, path: Path) -> None:
    """Write what differs from the defaults. A failure leaves any earlier file as it was."""
    keys = settings.model_dump(mode="json", exclude_defaults=True)
    try:
        with replacing(path) as draft:
            draft.write_text(tomli_w.dumps(keys), encoding="utf-8")
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}.") from None


def _refuse_guessed_text(path: Path, keys: Mapping[str, Any]) -> None:
    """Guessing a code page will do for comments, but not for a bed's label."""
    for key, value in keys.items():
        if not str(value).isascii():
            raise InputError(f"{path}: {key} is in an unknown code page. Save the file as UTF-8.")
