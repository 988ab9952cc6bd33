"""The first screen: streams in sight, amplifiers, files, recent sessions and the demo."""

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
from monitor.ui.controls import button, choices, column, field, label, row, tell
from monitor.ui.offers import Offer
from monitor.ui.preferences import Preferences
from monitor.ui.signals import Signal
from monitor.ui.start_form import StartForm

_POLL_MS = 50
_PORTS_MS = 2000
_OFFER = Qt.ItemDataRole.UserRole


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
            detail = offer.problem.partition(". ")[0] or offer.detail
            line = QListWidgetItem(f"{printable(offer.title)}\n{printable(detail)}", self.lines)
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
        self._tasks: dict[
            str, tuple[BackgroundTask[Any], Callable[[BackgroundTask[Any]], None]]
        ] = {}
        self.streams, self.sessions = OfferList("Live streams"), OfferList("Recent sessions")
        self.amplifiers, self.demos = OfferList("Amplifiers"), OfferList("Simulations")
        self.typed = field("Source", hint="Another source, such as bis:COM3")
        self.typed.editingFinished.connect(self._choose_typed)
        self.form = StartForm(template.overrides, self.start)
        self.form.complain(problem)
        for source_list in self._lists:
            source_list.chosen.connect(partial(self.choose, within=source_list))
            source_list.started.connect(self.start)
        left = column((self.streams, 1), (self.amplifiers, 1), self.typed, gap=12)
        browse = button("Open a file…", self._browse)
        middle = column((self.sessions, 1), (self.demos, 1), browse, gap=12)
        sources = row((left, 1), (middle, 1), gap=16)
        top = row(label("EEG monitor", "title"), None, label(DISCLAIMER, "muted"))
        self.setLayout(column(top, (row((sources, 1), self.form, gap=24), 1), gap=16, margin=24))
        for slow in (self.streams, self.amplifiers, self.sessions):
            slow.present([], "Looking…")
        self.demos.present(offers.demos())
        self._look_for_streams()
        self._look_for_amplifiers()
        self._run("sessions", offers.sessions, self._show_sessions)
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._collect_finished)
        self._timer.start(_POLL_MS)
        self._ports_timer = QTimer(self)
        self._ports_timer.timeout.connect(self._look_for_amplifiers)
        self._ports_timer.start(_PORTS_MS)

    def choose(self, offer: Offer, within: OfferList | None = None) -> None:
        """Make this the source to start, and find out what it holds."""
        self._offer = offer
        for other in self._lists:
            if other is not within:
                other.lines.clearSelection()
        self.form.show_offer(offer)
        request = replace(self._template, source=offer.source, overrides={})
        self._run("describe", partial(offers.describe, request), self._show_source)

    def start(self) -> None:
        """Open the chosen source."""
        if self._offer is None or "case" in self._tasks:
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
        self._run("case", partial(Case, request, screen=True), self._hand_over)

    def release(self, wait_s: float = 0.0) -> None:
        """Stop looking. A case that was being opened is closed again."""
        self._timer.stop()
        self._ports_timer.stop()
        for task, _ in self._tasks.values():
            task.wait(wait_s)
            if isinstance(task.result, Case):
                task.result.close()
        self._tasks.clear()

    def keyPressEvent(self, event: Any) -> None:
        # Enter after a typed source only chooses it, since its channels may need names first.
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and not self.typed.hasFocus():
            self.start()

    @property
    def _lists(self) -> tuple[OfferList, ...]:
        return self.streams, self.amplifiers, self.sessions, self.demos

    def _run(
        self, name: str, work: Callable[[], Any], then: Callable[[BackgroundTask[Any]], None]
    ) -> None:
        self._tasks[name] = (BackgroundTask(work), then)

    def _collect_finished(self) -> None:
        for name, (task, then) in list(self._tasks.items()):
            if task.done and self._tasks.get(name, (None,))[0] is task:
                del self._tasks[name]
                then(task)

    def _look_for_streams(self) -> None:
        self._run("streams", partial(offers.streams, self._template.network), self._show_streams)

    def _show_streams(self, task: BackgroundTask[list[Offer]]) -> None:
        otherwise = task.problem or offers.why_no_streams(self._template.network)
        self.streams.present(task.result or [], otherwise)
        if not task.problem:
            self._look_for_streams()

    def _look_for_amplifiers(self) -> None:
        if "amplifiers" not in self._tasks:
            self._run("amplifiers", offers.amplifiers, self._show_amplifiers)

    def _show_amplifiers(self, task: BackgroundTask[list[Offer]]) -> None:
        self.amplifiers.present(task.result or [], task.problem)

    def _show_sessions(self, task: BackgroundTask[list[Offer]]) -> None:
        otherwise = task.problem or "None yet. Live monitoring is recorded, and listed here."
        self.sessions.present(task.result or [], otherwise)

    def _show_source(self, task: BackgroundTask[offers.Description]) -> None:
        self.form.show_source(
            task.result, task.problem or (self._offer.problem if self._offer else "")
        )

    def _hand_over(self, task: BackgroundTask[Case]) -> None:
        self.form.start.setText("Start")
        self.form.complain(task.problem)
        if task.result:
            self.opened.emit(task.result)

    def _choose_typed(self) -> None:
        source = self.typed.text().strip()
        if source and self.typed.isModified():
            self.typed.setModified(False)
            self.choose(Offer(source, source, ""))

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
