"""Options that several commands share. Nothing heavy is imported, so that --help is quick."""

import math
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from monitor.support.lists import names


class ProfileName(StrEnum):
    theatre = "theatre"
    icu = "icu"
    epilepsy = "epilepsy"


class MainsHz(StrEnum):
    fifty = "50"
    sixty = "60"


def parse_speed(text: str | float) -> float:
    """A number above zero, or infinity for "max"."""
    return math.inf if text == "max" else _above_zero(text, "a number above 0, or max")


def _above_zero(text: str | float, expected: str = "a number above 0") -> float:
    try:
        if 0 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise typer.BadParameter(f"{text!r} is not {expected}")


def positive(text: str) -> float:
    """A finite number above zero."""
    return _above_zero(text)


def _option(name: str, help: str, metavar: str | None = None, **more: Any) -> Any:
    return typer.Option(name, help=help, metavar=metavar, show_default=False, **more)


Profile = Annotated[ProfileName | None, _option("--profile", "Alarm defaults; theatre unless set.")]
Config = Annotated[Path | None, _option("--config", "TOML settings.", "FILE")]
Channels = Annotated[
    str | None, _option("--channels", "Use only these channels. Ch5=Fp1 also names one.", "A,B")
]
Unit = Annotated[
    str | None, _option("--unit", "The samples' unit: uV, mV, V, or one count, as 0.022uV.", "UNIT")
]
Rate = Annotated[
    float | None, _option("--rate", "The sample rate, if unstated or wrong.", "HZ", parser=positive)
]
Mains = Annotated[
    MainsHz | None, _option("--mains", "Mains frequency; both are rejected unless set.")
]
Speed = Annotated[
    float | None, _option("--speed", "Replay speed; 1 unless set.", "N|max", parser=parse_speed)
]
Duration = Annotated[
    float | None,
    _option("--duration", "End after S seconds on the sample clock.", "S", parser=positive),
]
Bed = Annotated[
    str | None, _option("--bed", "Shown on screen, in alarm lines and reports.", "LABEL")
]
Indices = Annotated[
    str | None,
    _option("--indices", "Further indices; `eeg-monitor indices` lists them.", "A,B|all"),
]
Models = Annotated[
    Path | None, _option("--models", "Use the models that `train --out DIR` wrote.", "DIR")
]
Markers = Annotated[
    str | None, _option("--markers", "Take markers from this LSL stream too.", "lsl:NAME")
]
Recompute = Annotated[
    bool, _option("--recompute", "Show a session as today's models see it, not as recorded.")
]
Network = Annotated[bool, _option("--network", "Use LSL beyond this machine.")]
Jobs = Annotated[
    int | None, _option("--jobs", "Processes to use; every core unless set.", "N", min=0)
]
Scheduler = Annotated[
    str | None, _option("--scheduler", "Run on this Dask cluster instead.", "ADDRESS")
]


def overrides(
    profile: ProfileName | None = None,
    channels: str | None = None,
    unit: str | None = None,
    rate: float | None = None,
    mains: MainsHz | None = None,
    bed: str | None = None,
    indices: str | None = None,
    models: Path | None = None,
    markers: str | None = None,
) -> dict[str, Any]:
    """The settings that were given as options."""
    given = {
        "profile": profile and profile.value,
        "channels": names(channels) or None,
        "unit": unit,
        "rate_hz": rate,
        "mains_hz": mains and int(mains.value),
        "bed": bed,
        "indices": names(indices) or None,
        "models": models and models.absolute(),
        "markers": markers,
    }
    return {key: value for key, value in given.items() if value is not None}
