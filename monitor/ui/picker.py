"""The first screen: streams in sight, files, recent sessions and the demo."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtWidgets import QFileDialog, QListWidgetItem, QWidget

from devices.protocol import InputError
from monitor.presentation.words import DISCLAIMER
from monitor.runtime.case import Case, Request
from monitor.support.terminal import printable
from monitor.ui import offers
from monitor.ui.background_task import BackgroundTask
from monitor.ui.controls import button, choices, column, label, row, tell
from monitor.ui.offers import Offer
from monitor.ui.preferences import Preferences
from monitor.ui.signals import Signal
from monitor.ui.start_form import StartForm

_POLL_MS = 50
_OFFER = Qt.ItemDataRole.UserRole
_NO_STREAM = "No stream in sight yet. Start the amplifier's LSL program, and it will appear here."


class OfferList(QWidget):
    """A heading over a list of sources."""

    chosen = Signal(Offer)
    started = Signal()

    def __init__(self, heading: str) -> None:
        super().__init__()
        self.lines = choices(heading)
        self.lines.itemSelectionChanged.connect(self._choose)
        self.lines.itemDoubleClicked.connect(lambda line: line.data(_OFFER) and self.started.emit())
        self._shown: object = None
        self.empty = label(role="empty", wrap=True)
        self.empty.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.setLayout(column(label(heading, "heading"), (self.lines, 1), (self.empty, 1)))

    def present(self, found: Sequence[Offer], otherwise: str = "") -> None:
        """Show these, keeping the choice; with none, show the sentence."""
        if (found, otherwise) == self._shown:
            return
        self._shown = (found, otherwise)
        before = [line.data(_OFFER).source for line in self.lines.selectedItems()]
        self.lines.blockSignals(True)
        self.lines.clear()
        for offer in found:
            line = QListWidgetItem(
                f"{printable(offer.title)}\n{printable(offer.detail)}", self.lines
            )
            if offer.usable:
                line.setData(_OFFER, offer)
                line.setSelected(offer.source in before)
            else:
                line.setFlags(Qt.ItemFlag.NoItemFlags)
        self.lines.setVisible(bool(found))
        tell(self.empty, "" if found else otherwise)
        self.lines.blockSignals(False)

    def _choose(self) -> None:
        for line in self.lines.selectedItems():
            self.chosen.emit(line.data(_OFFER))


class Picker(QWidget):
    """Gives a case that is built but not started. `template` has the options that carry over."""

    opened = Signal(Case)

    def __init__(self, template: Request, preferences: Preferences, problem: str = "") -> None:
        super().__init__()
        self._template, self._preferences = template, preferences
        self._offer: Offer | None = None
        self._errands: dict[
            str, tuple[BackgroundTask[Any], Callable[[BackgroundTask[Any]], None]]
        ] = {}
        self.streams, self.sessions = OfferList("Live streams"), OfferList("Recent sessions")
        self.demos = OfferList("Simulations")
        self.form = StartForm(template.overrides, self.start)
        self.form.complain(problem)
        for source_list in self._lists:
            source_list.chosen.connect(partial(self.choose, within=source_list))
            source_list.started.connect(self.start)
        left = column((self.streams, 1), (self.demos, 1), gap=12)
        middle = column((self.sessions, 1), button("Open a file…", self._browse), gap=12)
        sources = row((left, 1), (middle, 1), gap=16)
        top = row(label("EEG monitor", "title"), None, label(DISCLAIMER, "muted"))
        self.setLayout(column(top, (row((sources, 1), self.form, gap=24), 1), gap=16, margin=24))
        self.streams.present([], "Looking…")
        self.sessions.present([], "Looking…")
        self.demos.present(offers.demos())
        self._look_for_streams()
        self._send("sessions", offers.sessions, self._show_sessions)
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._collect)
        self._timer.start(_POLL_MS)

    def choose(self, offer: Offer, within: OfferList | None = None) -> None:
        """Make this the source to start, and find out what it holds."""
        self._offer = offer
        for other in self._lists:
            if other is not within:
                other.lines.clearSelection()
        self.form.show_offer(offer)
        request = replace(self._template, source=offer.source, overrides={})
        self._send("describe", partial(offers.describe, request), self._show_source)

    def start(self) -> None:
        """Open the chosen source."""
        if self._offer is None or "case" in self._errands:
            return
        try:
            overrides = self.form.overrides()
        except InputError as error:
            self.form.complain(str(error))
            return
        offer = self._offer
        request = replace(
            self._template, source=offer.source, overrides=overrides, speed=offer.speed
        )
        self.form.start.setText("Opening…")
        self._send("case", partial(Case, request, screen=True), self._hand_over)

    def release(self, wait_s: float = 0.0) -> None:
        """Stop looking. A case that was being opened is closed again."""
        self._timer.stop()
        for errand, _ in self._errands.values():
            errand.wait(wait_s)
            if isinstance(errand.result, Case):
                errand.result.close()
        self._errands.clear()

    def keyPressEvent(self, event: Any) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.start()

    @property
    def _lists(self) -> tuple[OfferList, ...]:
        return self.streams, self.sessions, self.demos

    def _send(
        self, name: str, work: Callable[[], Any], then: Callable[[BackgroundTask[Any]], None]
    ) -> None:
        self._errands[name] = (BackgroundTask(work), then)

    def _collect(self) -> None:
        for name, (errand, then) in list(self._errands.items()):
            if errand.done and self._errands.get(name, (None,))[0] is errand:
                del self._errands[name]
                then(errand)

    def _look_for_streams(self) -> None:
        self._send("streams", partial(offers.streams, self._template.network), self._show_streams)

    def _show_streams(self, errand: BackgroundTask[list[Offer]]) -> None:
        self.streams.present(errand.result or [], errand.problem or _NO_STREAM)
        if not errand.problem:
            self._look_for_streams()

    def _show_sessions(self, errand: BackgroundTask[list[Offer]]) -> None:
        otherwise = errand.problem or "None yet. Live monitoring is recorded, and listed here."
        self.sessions.present(errand.result or [], otherwise)

    def _show_source(self, errand: BackgroundTask[offers.Description]) -> None:
        info, profile = errand.result or (None, None)
        self.form.show_source(info, errand.problem)
        if profile:
            self.form.show_usual_profile(profile)

    def _hand_over(self, errand: BackgroundTask[Case]) -> None:
        self.form.start.setText("Start")
        self.form.complain(errand.problem)
        if errand.result:
            self.opened.emit(errand.result)

    def _browse(self) -> None:
        dialog = QFileDialog(self, "Open a recording or a session", self._preferences.folder)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
        dialog.setViewMode(QFileDialog.ViewMode.List)
        dialog.fileSelected.connect(self._choose_file)
        dialog.open()

    def _choose_file(self, name: str) -> None:
        self._preferences.folder = str(Path(name).parent)
        self.choose(Offer(name, Path(name).name, ""))
