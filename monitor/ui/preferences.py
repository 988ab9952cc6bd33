"""The layout that a restart remembers. Nothing about alarms is in it."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BaseModel, Field, model_validator

from monitor.presentation.scales import GAINS_UV, PROFILE_SCALES, Scales
from monitor.settings.folders import config_folder
from monitor.support.outfile import replacing

Sweep = Literal[2, 5, 10, 20, 30]
Span = Literal[0, 300, 900, 1800, 3600, 7200, 14400, 28800, 43200, 86400]
WHOLE_CASE: Span = 0
SPECTROGRAM, AEEG, ASYMMETRY = "spectrogram", "aeeg", "asymmetry"
_FIRST_RELEASE_GAIN_UV = 50


class Layout(BaseModel):
    """How one profile is shown. None stands for the profile's own choice."""

    trends: list[str] | None = None
    gain_uv: int | None = Field(default=None, ge=GAINS_UV[0], le=GAINS_UV[-1])
    spectrum_db: tuple[int, int] | None = None
    aeeg_top_uv: int | None = Field(default=None, ge=20, le=10_000)
    sweep_s: Sweep = 10
    span_s: Span = WHOLE_CASE
    montage: str = ""  # It applies only to sources that allow it.
    low_hz: float = Field(default=0.5, ge=0.1, le=5)
    high_hz: float = Field(default=45.0, ge=10, le=100)
    notch: bool = True
    eeg_shares: dict[str, Annotated[float, Field(ge=0.1, le=0.9)]] = {}  # By arrangement.

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.spectrum_db and self.spectrum_db[0] >= self.spectrum_db[1]:
            raise ValueError("the spectrogram's scale must rise")
        # The first release, which had no such scales, saved its default gain as if it were chosen.
        if "spectrum_db" not in self.model_fields_set and self.gain_uv == _FIRST_RELEASE_GAIN_UV:
            self.gain_uv = None
        return self

    def scales(self, profile: str) -> Scales:
        """The user's scales where they chose any, and otherwise the profile's."""
        usual = PROFILE_SCALES[profile]
        return Scales(
            self.gain_uv or usual.gain_uv,
            self.spectrum_db or usual.spectrum_db,
            self.aeeg_top_uv or usual.aeeg_top_uv,
        )


class Preferences(BaseModel):
    """The window, and a layout for each profile."""

    geometry: str = ""
    folder: str = ""  # Where the last file was opened.
    export_folder: str = ""  # Where the last report or export was saved.
    layouts: dict[str, Layout] = {}

    @classmethod
    def load(cls) -> "Preferences":
        """What was saved or, if that is missing or damaged, the defaults."""
        try:
            return cls.model_validate_json(_path().read_bytes())
        except (OSError, ValueError):
            return cls()

    def save(self) -> None:
        """A layout is not worth an error, so failing to keep it passes in silence."""
        with suppress(OSError, ValueError), replacing(_path()) as draft:
            draft.write_text(self.model_dump_json(indent=1), encoding="utf-8")

    def layout_for(self, profile: str) -> Layout:
        """The profile's layout, which the caller may change in place."""
        return self.layouts.get(profile) or self.layouts.setdefault(profile, Layout())


def _path() -> Path:
    return config_folder() / "layout.json"
