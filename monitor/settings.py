"""Settings: their schema, and reading and writing them as TOML."""

import os
import tomllib
from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import tomli_w
from pydantic import BaseModel, ConfigDict, Field, Strict, ValidationError, model_validator

from devices.protocol import InputError, SourceOptions
from devices.text import decode_text
from monitor.alarms.model import Priority
from monitor.alarms.rules import limit_rules
from monitor.engine.indices import chosen_indices
from monitor.engine.options import EngineOptions
from monitor.folders import config_folder

Profile = Literal["theatre", "icu", "epilepsy"]
Number = Annotated[float, Strict()]  # so that `limit = true` is not 1
QUIETEST = 0.2
_LARGEST_FILE = 1 << 20


class _Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class AlarmSettings(_Table):
    """One `[alarms.NAME]` table. What it leaves out comes from the profile."""

    enabled: bool = True
    limit: Number | None = None
    delay_s: Number | None = Field(default=None, ge=0, le=3600)
    hysteresis: Number | None = Field(default=None, ge=0)
    priority: Priority | None = None


class Settings(_Table):
    """Everything that a settings file can hold. docs/settings.md explains each key."""

    profile: Profile = "theatre"
    bed: str = Field(default="", max_length=200)

    channels: tuple[str, ...] = ()
    unit: str | None = None
    rate_hz: Number | None = Field(default=None, gt=0)
    mains_hz: Literal[50, 60] | None = None

    indices: tuple[str, ...] = ()
    seizure_sensitivity: Literal["low", "medium", "high"] = "medium"
    remove_eye_movements: bool = False
    remove_muscle: bool = False

    armed: bool = False
    paralysed: bool = False
    suppression_target: tuple[Number, Number] | None = None
    escalate_after_s: Number = Field(default=120, ge=5, le=3600)
    volume: Number = Field(default=0.7, ge=QUIETEST, le=1)
    alarms: dict[str, AlarmSettings] = {}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        chosen_indices(self.indices)
        limit_rules(self)
        return self

    def changed(self, changes: Mapping[str, Any], origin: str = "settings") -> "Settings":
        """A checked copy with these keys replaced; alarm tables are merged key by key."""
        merged = self.model_dump(exclude_unset=True)
        alarms = changes.get("alarms")
        if isinstance(alarms, Mapping):
            before = merged.get("alarms", {})
            tables = {
                name: {**before.get(name, {}), **table} if isinstance(table, Mapping) else table
                for name, table in alarms.items()
            }
            changes = {**changes, "alarms": before | tables}
        try:
            return Settings.model_validate({**merged, **changes})
        except ValidationError as error:
            raise InputError(f"{origin}: " + "; ".join(map(_sentence, error.errors()))) from None

    def source_options(self, network: bool = False) -> SourceOptions:
        """What the device needs to know."""
        return SourceOptions(self.channels, self.unit, self.rate_hz, network)

    def engine_options(self) -> EngineOptions:
        """What the engine needs to know. An index with a limit is computed unasked."""
        wanted = chosen_indices((*self.indices, *(rule.index for rule in limit_rules(self))))
        return EngineOptions(
            tuple(index.name for index in wanted if not index.standard),
            self.mains_hz,
            self.seizure_sensitivity,
            self.remove_eye_movements,
            self.remove_muscle,
        )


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
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_text(tomli_w.dumps(keys), encoding="utf-8")
        draft.replace(path)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}.") from None


def _refuse_guessed_text(path: Path, keys: Mapping[str, Any]) -> None:
    """Guessing a code page will do for comments, but not for a bed's label."""
    for key, value in keys.items():
        if not str(value).isascii():
            raise InputError(f"{path}: {key} is in an unknown code page. Save the file as UTF-8.")


def _sentence(error: Mapping[str, Any]) -> str:
    key = ".".join(str(part) for part in error["loc"])
    if error["type"] == "extra_forbidden":
        known = list((AlarmSettings if len(error["loc"]) > 1 else Settings).model_fields)
        close = get_close_matches(str(error["loc"][-1]), known, n=1)
        hint = f"did you mean {close[0]}?" if close else f"the keys are {', '.join(known)}"
        return f"unknown key {key}; {hint}"
    if error["type"] == "value_error":
        return str(error["ctx"]["error"])
    expected = {"tuple_type": "a list in square brackets", "model_type": "a table of keys"}
    reason = f"should be {expected[error['type']]}" if error["type"] in expected else error["msg"]
    return f"{key} = {error['input']!r}: {reason.removeprefix('Input ')}"
