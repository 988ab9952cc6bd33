"""Saving an ended case: its report, its EEG and its labels."""

import math
import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PyQt6.QtCore import Qt, QUrl
from PyQt6.QtGui import QDesktopServices
from PyQt6.QtWidgets import QFileDialog, QWidget

from devices.protocol import InputError
from monitor.presentation.history import History
from monitor.report.collect import collect_recorded, from_history
from monitor.session.export import export
from monitor.session.reader import Session, stored_settings
from monitor.session.schema import is_session
from monitor.support.terminal import printable
from monitor.ui.background_task import BackgroundTask
from monitor.ui.controls import button, label, row
from monitor.ui.feed import Feed
from monitor.ui.preferences import Preferences
from monitor.ui.sheets.drawer import Drawer
from monitor.ui.sheets.sheet import Question, Sheet

Progress = Callable[[float], None]
Writer = Callable[[Progress], list[str]]  # It gives warnings.

_FINISHING_S = 120.0
_EEG = "EEG: an EDF+ file with the markers and alarms, and the labels if the review is finished.\n"
_LABELS = (
    "Seizure labels: a table of the seizures that were confirmed or added under Review, "
    "for validating and training the detector."
)


class Job:
    """One file being written. It goes on if its sheet is closed."""

    def __init__(self, path: Path, write: Writer) -> None:
        self.path = path
        self.share = 0.0
        self.task = BackgroundTask(partial(write, partial(setattr, self, "share")))


class JobSheet(Sheet):
    """Follows a job, and then says where the file is or why there is none."""

    tall = False

    def __init__(self, title: str, job: Job) -> None:
        super().__init__(title)
        self._job = job
        self.outcome = label(wrap=True)
        shown = job.path if job.path.suffix == ".pdf" else job.path.parent
        self.show_it = button(
            "Open it" if shown == job.path else "Open the folder",
            partial(QDesktopServices.openUrl, QUrl.fromLocalFile(str(shown))),
        )
        self.fill(self.outcome, row(self.show_it, None))

    def refresh(self) -> None:
        job, done = self._job, self._job.task.done
        lines = [f"Saving {job.path.name}…{f' {job.share:.0%}' * (job.share > 0)}"]
        if done and job.task.problem:
            lines = ["Nothing was saved.", job.task.problem]
        elif done:
            lines = [f"Saved as {job.path}", *(job.task.result or ())]
        self.outcome.setText("\n".join(map(printable, lines)))
        self.show_it.setEnabled(done and not job.task.problem)


class Saving:
    """Asks where to save, and writes off the thread that draws."""

    def __init__(
        self, owner: QWidget, feed: Feed, drawer: Drawer, preferences: Preferences
    ) -> None:
        self._owner, self._feed = owner, feed
        self._drawer, self._preferences = drawer, preferences
        self._jobs: list[Job] = []
        self.handlers = {"report": self._ask_for_report, "export": self._ask_for_export}

    def finish(self) -> None:
        """Wait for the files that are still being written."""
        for job in self._jobs:
            job.task.wait(_FINISHING_S)

    @property
    def _history(self) -> History | None:
        history = self._feed.history
        return history if self._feed.ended and history and history.latest else None

    @property
    def _session(self) -> Path | None:
        path = self._feed.path
        return path if path and is_session(path) else None

    def _ask_for_report(self) -> None:
        if self._history:
            self._ask("Report", ".pdf", self._report_writer)

    def _ask_for_export(self) -> None:
        if not self._history:
            return
        answers = {
            "Seizure labels": partial(self._ask, "Export", "_events.tsv", self._label_writer)
        }
        if self._session:
            answers = {"EEG": partial(self._ask, "Export", ".edf", self._eeg_writer), **answers}
        words = _EEG * bool(self._session) + _LABELS
        self._drawer.open(Question("Export", words, answers))

    def _ask(self, title: str, ending: str, writer: Callable[[History, Path], Writer]) -> None:
        case, suffix = self._feed.path, Path(f"a{ending}").suffix
        name = case.stem if case else re.sub(r"\W+", "-", self._feed.case.request.source)
        folder = Path(self._preferences.export_folder or Path.home())
        if case and suffix == ".tsv" and not self._session:
            folder = case.absolute().parent
        dialog = QFileDialog(self._owner, title, str(folder / f"{name}{ending}"), f"*{suffix}")
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix(suffix)
        # Only a report may replace a file, so there is nothing to confirm for the others.
        dialog.setOption(QFileDialog.Option.DontConfirmOverwrite, suffix != ".pdf")
        dialog.fileSelected.connect(partial(self._start, title, writer))
        dialog.open()

    def _start(self, title: str, writer: Callable[[History, Path], Writer], name: str) -> None:
        if history := self._history:
            path = Path(name)
            self._preferences.export_folder = str(path.parent)
            self._jobs.append(Job(path, writer(history, path)))
            self._drawer.open(JobSheet(title, self._jobs[-1]))

    def _report_writer(self, history: History, out: Path) -> Writer:
        """The report is of what the screen holds, unless the case has outgrown that."""
        feed, session, profile = self._feed, self._session, history.settings.profile
        scales = self._preferences.layout_for(profile).scales(profile)

        def write(progress: Progress) -> list[str]:
            from monitor.report.pdf import check_destination, write_report  # Matplotlib is slow.

            check_destination(out, feed.path or Path())
            review = feed.review()
            if session and feed.monitor.live and history.time_s > history.store.capacity_s:
                case = collect_recorded(session, stored_settings(session), None, progress, review)
            else:
                case = from_history(history, feed.overlay, review)
            return write_report(replace(case, chosen_scales=scales), feed.origin, out).warnings

        return write

    def _eeg_writer(self, history: History, out: Path) -> Writer:
        def write(progress: Progress) -> list[str]:
            assert self._session
            with Session(self._session) as session:
                return export(session, out, progress)

        return write

    def _label_writer(self, history: History, out: Path) -> Writer:
        def write(progress: Progress) -> list[str]:
            if history.time_s < (history.info.duration_s or 0) - 1:
                raise InputError(
                    "Part of the recording was not played, and would count as free of seizures. "
                    "Press Replay, then End case, then Analyse the rest."
                )
            self._feed.review().write_labels(out, history.log.events("sz", -math.inf, math.inf))
            return []

        return write
