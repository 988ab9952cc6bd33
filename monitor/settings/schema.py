"""The settings as a whole: checked together, and handed to the source and the engine."""

from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any, Self

from pydantic import ValidationError, model_validator

from devices.protocol import InputError, SourceOptions
from monitor.engine.indices import chosen_indices
from monitor.engine.options import EngineOptions
from monitor.settings.keys import AlarmSettings, SettingsKeys
from monitor.settings.limits import limit_rules


class Settings(SettingsKeys):
    """Settings whose keys agree with each other."""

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
        return SourceOptions(
            self.channels, self.unit, self.rate_hz, network, self.markers, self.rejoin
        )

    def engine_options(self) -> EngineOptions:
        """What the engine needs to know. An index with a limit is computed unasked."""
        wanted = chosen_indices((*self.indices, *(rule.index for rule in limit_rules(self))))
        return EngineOptions(
            tuple(index.name for index in wanted if not index.standard),
            self.mains_hz,
            self.seizure_sensitivity,
            self.remove_eye_movements,
            self.remove_muscle,
            self.models,
        )


def _sentence(error: Mapping[str, Any]) -> str:
    key = ".".join(str(part) for part in error["loc"])
    if error["type"] == "extra_forbidden":
        known = list((AlarmSettings if len(error["loc"]) > 1 else Settings).model_fields)
        close = get_close_matches(str(error["loc"][-1]), known, n=1)
        hint = f"did you mean {close[0]}?" if close else f"the keys are {', '.join(known)}"
        return f"unknown key {key}; {hint}"
    if error["type"] == "value_error":
        return str(error["ctx"]["error"])
    expected = {
        "tuple_type": "a list in square brackets",
        "model_type": "a table of keys",
        "path_type": "a folder's path in quotes",
    }
    reason = f"should be {expected[error['type']]}" if error["type"] in expected else error["msg"]
    return f"{key} = {error['input']!r}: {reason.removeprefix('Input ')}"
