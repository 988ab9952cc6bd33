"""Stepping through a case's events, and giving each a verdict."""

from collections.abc import Callable
from functools import partial
from typing import Literal

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QKeySequence, QShortcut
from PyQt6.QtWidgets import QListWidgetItem, QPushButton

from devices.protocol import InputError
from monitor.presentation.history import History
from monitor.presentation.review import ReviewItem, review_items, tally
from monitor.presentation.words import duration
from monitor.session.review import Review
from monitor.support.terminal import printable
from monitor.ui.background_task import BackgroundTask
from monitor.ui.controls import Choice, button, choices, field, label, row, tell
from monitor.ui.feed import Feed
from monitor.ui.sheets.sheet import Sheet
from monitor.ui.workspace import Workspace

_KINDS = {"": "All events", "seizure": "Seizures", "alarm": "Alarms", "marker": "Markers"}
_SIGNS = {"confirmed": "✓ Confirmed", "rejected": "✕ Rejected", "added": "+ Added"}
_ONSET_PLACE = 0.3  # An event opens this far across the page, so that its lead-in is seen.
_LONGEST_COMMENT = 500
_NOT_KEPT = "This case is not recorded, so verdicts last only until it is closed."


class ReviewSheet(Sheet):
    """Choosing a line opens its EEG. Verdicts are saved at once, off the thread that draws."""

    width_px = 320
    takes_keys = False

    def __init__(self, feed: Feed, workspace: Workspace) -> None:
        super().__init__("Review")
        self._feed, self._workspace = feed, workspace
        self.items: list[ReviewItem] = []
        self._listed: object = None
        self._saving: BackgroundTask[object] | None = None
        self._step_when_saved = False
        self._new_onset_s: float | None = None  # Set while a missed seizure is being added.
        self.kind = Choice("Events to list", _KINDS.items(), "")
        self.lines = choices("Events", wrap=True)
        self.lines.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # The arrow keys stay with the EEG.
        self.lines.itemClicked.connect(lambda line: self.open(self.lines.row(line)))
        self.comment = field("Comment", hint="Comment")
        self.comment.setMaxLength(_LONGEST_COMMENT)
        self.comment.returnPressed.connect(self._save_comment)
        self.status, self.problem = label(role="muted", wrap=True), label(role="problem", wrap=True)
        self.previous = self._button("▲", partial(self._step, -1), "PgUp", "Previous event")
        self.next = self._button("▼", partial(self._step, 1), "PgDown", "Next event")
        self.confirm = self._button(
            "Confirm", partial(self._decide, "confirmed"), "Y", "It is real"
        )
        self.reject = self._button("Reject", partial(self._decide, "rejected"), "X", "It is false")
        self.undo = self._button("Undo", self._undo, "U", "Take the verdict back")
        self.add = self._button("Add a missed seizure", self._add, "Ins", "Mark its start and end")
        self.fill(
            row((self.kind, 1), self.previous, self.next),
            (self.lines, 1),
            self.status,
            self.problem,
            self.comment,
            row(self.confirm, self.reject, self.undo),
            self.add,
        )
        tell(self.problem, "")
        self._review: Review | None = None
        self.refresh()

    @property
    def current(self) -> ReviewItem | None:
        """The event that is chosen."""
        place = self.lines.currentRow()
        return self.items[place] if 0 <= place < len(self.items) else None

    def open(self, place: int) -> None:
        """Choose a line, and show its EEG."""
        if 0 <= place < len(self.items):
            self.lines.setCurrentRow(place)
            self.comment.setText(self.items[place].comment)
            self._workspace.review(self.items[place].onset_s, _ONSET_PLACE)
            self._enable_buttons()

    def open_first_seizure(self) -> None:
        """Open the first seizure that has no verdict, or else the first event."""
        waiting = (n for n, i in enumerate(self.items) if i.kind == "seizure" and not i.finding)
        self.open(next(waiting, 0))

    def refresh(self) -> None:
        saved = self._saving if self._saving and self._saving.done else None
        history = self._feed.history
        if history and history.latest and not self._feed.seeking:
            self._list(history)
        if saved:
            self._saving = None
            tell(self.problem, printable(saved.problem))
            if self._step_when_saved and not saved.problem:
                self._step(1)
        self._enable_buttons()

    def _enable_buttons(self) -> None:
        item, adding = self.current, self._new_onset_s is not None
        ready = self._review is not None and self._saving is None
        self.confirm.setEnabled(ready and not adding and item is not None)
        self.reject.setEnabled(ready and not adding and bool(item and item.event))
        self.undo.setEnabled(ready and (adding or bool(item and item.finding)))
        self.add.setEnabled(ready)
        self.add.setText("It ends at the cursor" if adding else "Add a missed seizure")

    def _button(self, words: str, act: Callable[[], object], key: str, tip: str) -> QPushButton:
        made = button(words, act, f"{tip} ({key})")
        shortcut = QShortcut(QKeySequence(key), self)
        shortcut.setAutoRepeat(False)
        shortcut.activated.connect(made.click)
        return made

    def _list(self, history: History) -> None:
        if self._review is None and not self.problem.text():
            try:
                self._review = self._feed.review()
            except InputError as error:
                tell(self.problem, printable(error))
        findings, kind = self._review and self._review.findings, self.kind.currentData()
        state = (history, history.log.revision, int(history.time_s) // 5, findings, kind)
        if (state, self._new_onset_s) == self._listed:
            return
        self._listed = (state, self._new_onset_s)
        every, chosen = review_items(history, self._feed.overlay, self._review), self.current
        self.items = [item for item in every if kind in ("", item.kind)]
        while self.lines.count() > len(self.items):
            self.lines.takeItem(self.lines.count() - 1)
        for place, item in enumerate(self.items):
            line = self.lines.item(place) or QListWidgetItem(self.lines)
            line.setText(_line(history, item))
        keys = [item.key for item in self.items]
        place = keys.index(chosen.key) if chosen and chosen.key in keys else -1
        if place != self.lines.currentRow():
            self.lines.setCurrentRow(place)
        self.status.setText(self._status(history, tally(every)))

    def _status(self, history: History, seizures: str) -> str:
        if self._new_onset_s is not None:
            start = history.when(self._new_onset_s)
            return f"The seizure starts at {start}. Now tap the EEG or a trend where it ends."
        status = f"Seizures: {seizures}." if seizures else "No seizure was detected."
        return status if self._feed.path else f"{status} {_NOT_KEPT}"

    def _step(self, by: int) -> None:
        self.open(max(self.lines.currentRow() + by, 0))

    def _save(self, write: Callable[[], object], then_step: bool = False) -> None:
        self._saving, self._step_when_saved = BackgroundTask(write), then_step
        self.setFocus()
        self.refresh()

    def _decide(self, decision: Literal["confirmed", "rejected"], then_step: bool = True) -> None:
        item, review, comment = self.current, self._review, self.comment.text().strip()
        if item and review and item.event:
            self._save(partial(review.decide, item.event, decision, comment), then_step)
        elif item and review:
            self._save(partial(review.add, item.onset_s, item.duration_s, comment), then_step)

    def _save_comment(self) -> None:
        """Enter changes the comment of a verdict. A new comment is saved with its verdict."""
        item = self.current
        if item and item.finding and self.confirm.isEnabled():
            self._decide("rejected" if item.decision == "rejected" else "confirmed", False)
        self.setFocus()

    def _undo(self) -> None:
        item = self.current
        if self._new_onset_s is not None:
            self._new_onset_s = None
        elif item and item.finding and self._review:
            self.comment.clear()
            self._save(partial(self._review.withdraw, item.finding))

    def _add(self) -> None:
        cursor_s, onset_s = self._workspace.review_s, self._new_onset_s
        tell(self.problem, "")
        if cursor_s is None:
            tell(self.problem, "First tap a trend, and then the EEG, where the seizure starts.")
        elif onset_s is None:
            self._new_onset_s = round(cursor_s, 1)
            self.lines.setCurrentRow(-1)
            self.comment.clear()
        elif cursor_s < onset_s + 1:
            tell(self.problem, "The end must be at least 1 s after the start.")
        elif self._review:
            length_s, comment = round(cursor_s - onset_s, 1), self.comment.text().strip()
            self._new_onset_s = None
            self._save(partial(self._review.add, onset_s, length_s, comment))


def _line(history: History, item: ReviewItem) -> str:
    title = f"{history.day_and_time(item.onset_s)}  {item.title}"
    facts = " · ".join(
        filter(None, (duration(item.duration_s) * (item.duration_s >= 1), item.detail))
    )
    lines = title, facts, ": ".join(filter(None, (_SIGNS.get(item.decision), item.comment)))
    return "\n".join(printable(line) for line in lines if line)
