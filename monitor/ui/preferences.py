"""The layout that a restart remembers. Nothing about alarms is in it."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BaseModel, Field

from monitor.settings.folders import config_folder
from monitor.support.outfile import replacing

Gain = Literal[10, 25, 50, 100, 250, 500]
Sweep = Literal[2, 5, 10, 20, 30]
Span = Literal[0, 300, 900, 1800, 3600, 7200, 14400, 28800, 43200, 86400]
WHOLE_CASE: Span = 0
SPECTROGRAM, AEEG, ASYMMETRY = "spectrogram", "aeeg", "asymmetry"
USUAL_TRENDS = {
    "theatre": ("depth", "suppression_ratio", SPECTROGRAM),
    "icu": ("seizure", "depth", "suppression_ratio", SPECTROGRAM, AEEG, ASYMMETRY),
    "epilepsy": ("seizure", "seizure_burden", SPECTROGRAM, AEEG, ASYMMETRY),
}
GIVEN_ROOM = {"theatre": ("permutation_entropy", "sample_entropy")}


class Layout(BaseModel):
    """How one profile is shown."""

    trends: list[str] | None = None  # the usual ones, until the user chooses
    gain_uv: Gain = 50  # from a trace's middle to its edge
    sweep_s: Sweep = 10
    span_s: Span = WHOLE_CASE
    montage: str = ""  # the profile's usual one, unless the source allows this
    low_hz: float = Field(default=0.5, ge=0.1, le=5)
    high_hz: float = Field(default=45.0, ge=10, le=100)
    notch: bool = True
    eeg_shares: dict[str, Annotated[float, Field(ge=0.1, le=0.9)]] = {}  # by arrangement


class Preferences(BaseModel):
    """The window, and a layout for each profile."""

    geometry: str = ""
    folder: str = ""  # of the last file that was opened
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
        """To be changed in place."""
        return self.layouts.get(profile) or self.layouts.setdefault(profile, Layout())


def _path() -> Path:
    return config_folder() / "layout.json"
