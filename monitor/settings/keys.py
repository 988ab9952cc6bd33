"""The keys of a settings file, each with its type, range and default."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, Strict

Priority = Literal["low", "medium", "high"]
Profile = Literal["theatre", "icu", "epilepsy"]
Sensitivity = Literal["low", "medium", "high"]
Number = Annotated[float, Strict()]  # so that `limit = true` is not 1
QUIETEST = 0.2  # The volume has a floor, so that alarms cannot be made inaudible.


class _Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class AlarmSettings(_Table):
    """One `[alarms.NAME]` table. What it leaves out comes from the profile."""

    enabled: bool = True
    limit: Number | None = None
    delay_s: Number | None = Field(default=None, ge=0, le=3600)
    hysteresis: Number | None = Field(default=None, ge=0)
    priority: Priority | None = None


class SettingsKeys(_Table):
    """Everything that a settings file can hold. docs/settings.md explains each key."""

    profile: Profile = "theatre"
    bed: str = Field(default="", max_length=200)

    channels: tuple[str, ...] = ()
    unit: str | None = None
    rate_hz: Number | None = Field(default=None, gt=0)
    mains_hz: Literal[50, 60] | None = None
    markers: str | None = None
    rejoin: bool = False

    indices: tuple[str, ...] = ()
    seizure_sensitivity: Sensitivity = "medium"
    remove_eye_movements: bool = False
    remove_muscle: bool = False
    models: Path | None = None

    armed: bool = False
    paralysed: bool = False
    suppression_target: tuple[Number, Number] | None = None
    escalate_after_s: Number = Field(default=120, ge=5, le=3600)
    remind_after_s: Number = Field(default=180, ge=5, le=600)
    volume: Number = Field(default=0.7, ge=QUIETEST, le=1)
    alarms: dict[str, AlarmSettings] = {}
