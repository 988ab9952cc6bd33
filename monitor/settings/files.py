"""Reading and writing settings as TOML."""

import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w

from devices.protocol import InputError
from devices.text import decode_text
from monitor.engine.model_files import model_names, model_path
from monitor.settings.folders import config_folder
from monitor.settings.schema import Settings
from monitor.support.outfile import replacing

_LARGEST_FILE = 1 << 20


def saved_settings_path() -> Path:
    """Where the dashboard offers to save settings."""
    return config_folder() / "settings.toml"


def read_settings(path: Path) -> dict[str, Any]:
    """The keys of a settings file, for `Settings.changed`. Paths in it start from its folder."""
    try:
        with path.open("rb") as file:
            content = file.read(_LARGEST_FILE + 1)
        if len(content) > _LARGEST_FILE:
            raise InputError(f"{path}: over 1 MiB, so not a settings file. Check --config.")
        keys = tomllib.loads(decode_text(content, str(path)))
        if b"\0" not in content and content.decode(errors="ignore").encode() != content:
            _refuse_guessed_text(path, keys)
        if isinstance(folder := keys.get("models"), str):
            keys["models"] = path.absolute().parent / os.path.expanduser(folder) if folder else None
        return keys
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check --config.") from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path}: not valid TOML: {error}.") from None


def layered(
    base: Settings, config: Path | Mapping[str, Any] | None, overrides: Mapping[str, Any]
) -> Settings:
    """`base`, then a settings file (or the keys read from one), then the options.

    `base` may be a stored session's settings. If its folder of models is gone, or is on another
    machine, the shipped models take over. A folder that the user names now must hold a model.
    """
    if models_problem(base.models):
        base = base.changed({"models": None})
    if isinstance(config, Path):
        base = base.changed(read_settings(config), str(config))
    elif config:
        base = base.changed(config)
    settings = base.changed(overrides, "options")
    if problem := models_problem(settings.models):
        raise InputError(problem)
    return settings


def models_problem(folder: Path | None) -> str | None:
    """Why this folder cannot supply models. None if it can, or if the shipped ones are wanted."""
    try:
        model_path(model_names()[0], folder)
    except InputError as error:
        return str(error)
    except OSError as error:
        return f"{folder}: {error.strerror}. Check --models."
    return None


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
