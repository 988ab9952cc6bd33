"""The picker's right-hand side: how the chosen source is to be monitored."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from PyQt6.QtWidgets import QWidget

from devices.channels import ALL_CHANNELS
from monitor.presentation.words import PROFILES
from monitor.session.schema import is_session
from monitor.sources.opening import is_live
from monitor.support.lists import names
from monitor.support.terminal import printable
from monitor.ui import limit_form
from monitor.ui.controls import Choice, Option, button, column, field, label, pop_up, row, tell
from monitor.ui.offers import Description, Offer

_MAX_ABOUT_CHARACTERS = 320
_OWN_KEYS = ("profile", "bed", "channels", "unit", "rate_hz", "markers")
# The places that the menu offers for a channel. Any other can be typed.
_ELECTRODES = ("Fp1", "Fp2", "Fpz", "F7", "F8", "F3", "F4", "C3", "C4", "T7", "T8", "O1", "O2")


class StartForm(QWidget):
    """What is left alone comes from the saved settings, or from a session's own."""

    def __init__(self, given: Mapping[str, Any], start: Callable[[], object]) -> None:
        super().__init__()
        self.setObjectName("form")
        self._given = given  # The options of the case before.
        self._labels: tuple[str, ...] = ()
        self._remembered = self._stored = self._profile_chosen = False
        self.title = label("Choose a source", "title", wrap=True)
        self.about = label(role="muted", wrap=True)
        self.profile = Choice(
            "Profile", [(None, "As saved"), *PROFILES.items()], given.get("profile")
        )
        self.profile.activated.connect(lambda: setattr(self, "_profile_chosen", True))
        self.bed = field("Bed", given.get("bed", ""), "Such as Theatre 2")
        self.channels = field("Channels", hint="All EEG channels")
        self.choose = button("Choose", self._offer_channels)
        self.name = button("Name", self._offer_channels_to_name, "Say where an electrode is")
        self.unit = field("Unit", hint="As stated")
        self.rate = field("Rate", hint="As stated")
        self.markers = field("Markers", given.get("markers", ""), "lsl:NAME")
        self.problem = label(role="problem", wrap=True)
        self.start = button("Start", start, "Enter", "primary")
        self.start.setObjectName("answer")
        for typed in (self.bed, self.channels, self.unit, self.rate, self.markers):
            typed.returnPressed.connect(start)
        parts = column(
            self.title,
            self.about,
            None,
            row(
                (column(label("Profile", "heading"), self.profile), 1),
                (column(label("Bed", "heading"), self.bed), 1),
            ),
            label("Channels", "heading"),
            self.channels,
            row(self.choose, self.name),
            row(
                column(label("Unit", "heading"), self.unit),
                column(label("Rate, Hz", "heading"), self.rate),
                column(label("Markers", "heading"), self.markers),
            ),
            self.problem,
            self.start,
        )
        self.setLayout(parts)
        self.show_source(None, "")
        self.start.setEnabled(False)

    def show_offer(self, offer: Offer) -> None:
        """Another source has been chosen, so what was said of the last no longer holds."""
        self._stored = is_session(Path(offer.source))
        for typed in (self.channels, self.unit, self.rate):
            typed.clear()
        if not self._profile_chosen:
            usual = None if self._stored else self._given.get("profile", offer.profile)
            self.profile.setCurrentIndex(max(self.profile.findData(usual), 0))
        self.show_source(None, "")
        self.title.setText(printable(offer.title))
        self.about.setText("Looking at it…")
        self.markers.setEnabled(is_live(offer.source))
        self.start.setEnabled(True)

    def show_source(self, source: Description | None, problem: str) -> None:
        """Say what the source holds, or what is wrong with it."""
        self._labels, self._remembered = (source.labels if source else ()), False
        self.choose.setEnabled(len(self._labels) > 1)
        self.name.setEnabled(bool(self._labels))
        about = printable(source.about) if source else ""
        cut = len(about) > _MAX_ABOUT_CHARACTERS
        self.about.setText(about[:_MAX_ABOUT_CHARACTERS] + "…" * cut)
        self.complain(problem)
        if source:
            self.profile.setItemText(0, f"As saved: {PROFILES[source.profile]}")
            self._remembered = bool(source.remembered)
            if not self.channels.text():
                self.channels.setText(", ".join(source.remembered))

    def complain(self, problem: str) -> None:
        """Show a problem, in the words of this form rather than of the command line."""
        for option in ("channels", "unit", "rate", "markers"):
            problem = problem.replace(f"--{option}", f"“{option.capitalize()}”")
        tell(self.problem, "\n".join(map(printable, problem.split("\n"))))

    def overrides(self) -> dict[str, Any]:
        """The settings that were chosen. Raises InputError for a rate that is not a number.

        A stored session gets nothing from the case before, so that it shows as it was recorded.
        """
        rate, bed = self.rate.text().strip(), self.bed.text().strip()
        chosen = {
            "profile": self.profile.currentData(),
            "bed": "" if self._stored and bed == self._given.get("bed") else bed,
            "channels": names(self.channels.text()) or (ALL_CHANNELS,) * self._remembered,
            "unit": self.unit.text().strip(),
            "rate_hz": rate and limit_form.number(rate, "The rate"),
            "markers": self.markers.text().strip() if self.markers.isEnabled() else "",
        }
        carried = {k: v for k, v in self._given.items() if k not in _OWN_KEYS and not self._stored}
        return carried | {k: v for k, v in chosen.items() if v not in (None, "", ())}

    def _chosen(self) -> dict[str, str]:
        """The label of each channel in the field, and its name if it has one."""
        pairs = (text.partition("=") for text in names(self.channels.text()))
        return {label.strip(): name.strip() for label, _, name in pairs}

    def _write(self, chosen: Mapping[str, str]) -> None:
        parts = (f"{c}={chosen[c]}" if chosen[c] else c for c in self._labels if c in chosen)
        self.channels.setText(", ".join(parts))

    def _offer_channels(self) -> None:
        chosen = self._chosen()
        each = [Option(printable(c), c in chosen, partial(self._toggle, c)) for c in self._labels]
        pop_up(self.choose, [Option("All", not chosen, self.channels.clear), None, *each])

    def _toggle(self, channel: str) -> None:
        chosen = self._chosen()
        if chosen.pop(channel, None) is None:
            chosen[channel] = ""
        self._write(chosen)

    def _offer_channels_to_name(self) -> None:
        chosen = self._chosen()
        options = []
        for channel in self._labels:
            words = f"{channel} is {chosen[channel]}" if chosen.get(channel) else f"{channel} is…"
            choose = partial(self._offer_electrodes, channel)
            options.append(Option(printable(words), bool(chosen.get(channel)), choose))
        pop_up(self.name, options)

    def _offer_electrodes(self, channel: str) -> None:
        name = self._chosen().get(channel)
        each = [Option(e, e == name, partial(self._give_name, channel, e)) for e in _ELECTRODES]
        pop_up(self.name, each)

    def _give_name(self, channel: str, name: str) -> None:
        """An electrode is on one channel only, so the one that had this name is let go."""
        others = {c: given for c, given in self._chosen().items() if given != name}
        self._write(others | {channel: name})
