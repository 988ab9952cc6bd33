"""The picker's right-hand side: how the chosen source is to be monitored."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from PyQt6.QtWidgets import QWidget

from devices.protocol import SourceInfo
from monitor.presentation.words import PROFILES
from monitor.support.lists import names
from monitor.support.terminal import printable
from monitor.ui import limit_form
from monitor.ui.controls import Choice, Option, button, column, field, label, pop_up, row, tell
from monitor.ui.offers import Offer, summary

_LONGEST_ABOUT = 260


class StartForm(QWidget):
    """What is left alone comes from the saved settings, or from a session's own."""

    def __init__(self, given: Mapping[str, Any], start: Callable[[], object]) -> None:
        super().__init__()
        self.setObjectName("form")
        self._labels: tuple[str, ...] = ()
        self._carried = {key: given[key] for key in ("mains_hz", "indices") if key in given}
        self._profile_chosen = "profile" in given
        self.title = label("Choose a source", "title", wrap=True)
        self.about = label(role="muted", wrap=True)
        self.profile = Choice(
            "Profile", [(None, "As saved"), *PROFILES.items()], given.get("profile")
        )
        self.profile.activated.connect(lambda: setattr(self, "_profile_chosen", True))
        self.bed = field("Bed", given.get("bed", ""), "Such as Theatre 2")
        self.channels = field("Channels", hint="All EEG channels")
        self.choose = button("Choose", self._offer_channels)
        self.unit = field("Unit", hint="As stated")
        self.rate = field("Rate", hint="As stated")
        self.problem = label(role="problem", wrap=True)
        self.start = button("Start", start, "Enter", "primary")
        self.start.setObjectName("answer")
        for typed in (self.bed, self.channels, self.unit, self.rate):
            typed.returnPressed.connect(start)
        parts = column(
            self.title,
            self.about,
            None,
            label("Profile", "heading"),
            self.profile,
            label("Bed", "heading"),
            self.bed,
            label("Channels", "heading"),
            row((self.channels, 1), self.choose),
            row(
                column(label("Unit", "heading"), self.unit),
                column(label("Rate, Hz", "heading"), self.rate),
            ),
            self.problem,
            self.start,
        )
        self.setLayout(parts)
        self.choose.setEnabled(False)
        self.start.setEnabled(False)
        tell(self.problem, "")

    def show_usual_profile(self, profile: str) -> None:
        """Name the profile that applies unless another is chosen."""
        self.profile.setItemText(0, f"As saved: {PROFILES[profile]}")

    def show_offer(self, offer: Offer) -> None:
        """Another source has been chosen, so what was said of the last no longer holds."""
        self.title.setText(printable(offer.title))
        self.about.setText("Looking at it…")
        for typed in (self.channels, self.unit, self.rate):
            typed.clear()
        if not self._profile_chosen:
            self.profile.setCurrentIndex(max(self.profile.findData(offer.profile), 0))
        self._labels = ()
        self.choose.setEnabled(False)
        self.start.setEnabled(True)
        tell(self.problem, "")

    def show_source(self, info: SourceInfo | None, problem: str) -> None:
        """Say what the source holds, or what is wrong with it."""
        self._labels = info.labels if info else ()
        self.choose.setEnabled(len(self._labels) > 1)
        about = summary(info) if info else ""
        self.about.setText(about[:_LONGEST_ABOUT] + "…" * (len(about) > _LONGEST_ABOUT))
        self.complain(problem)

    def complain(self, problem: str) -> None:
        """Show a problem, in the words of this form rather than of the command line."""
        for option in ("channels", "unit", "rate"):
            problem = problem.replace(f"--{option}", f"“{option.capitalize()}”")
        tell(self.problem, "\n".join(map(printable, problem.split("\n"))))

    def overrides(self) -> dict[str, Any]:
        """The settings that were chosen. Raises InputError for a rate that is not a number."""
        rate = self.rate.text().strip()
        chosen = {
            "profile": self.profile.currentData(),
            "bed": self.bed.text().strip(),
            "channels": names(self.channels.text()),
            "unit": self.unit.text().strip(),
            "rate_hz": rate and limit_form.number(rate, "The rate"),
        }
        return self._carried | {k: v for k, v in chosen.items() if v not in (None, "", ())}

    def _offer_channels(self) -> None:
        chosen = names(self.channels.text())
        each = [Option(printable(c), c in chosen, partial(self._toggle, c)) for c in self._labels]
        pop_up(self.choose, [Option("All", not chosen, self.channels.clear), None, *each])

    def _toggle(self, channel: str) -> None:
        chosen = set(names(self.channels.text())) ^ {channel}
        self.channels.setText(", ".join(c for c in self._labels if c in chosen))
