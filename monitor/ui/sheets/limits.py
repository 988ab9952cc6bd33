"""Editing the alarm limits. Nothing changes until it is applied."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QSlider, QWidget

from devices.protocol import InputError
from monitor.alarms.model import RANK
from monitor.presentation.words import PROFILES
from monitor.settings.keys import QUIETEST
from monitor.settings.schema import Settings
from monitor.ui import limit_form, theme
from monitor.ui.controls import CheckBox, Choice, button, column, field, label, row, scrolling, tell
from monitor.ui.feed import Feed
from monitor.ui.limit_form import Line
from monitor.ui.sheets.sheet import Sheet

_SAVED = "Keep these for later cases too. A switched-off alarm is on again in the next case."
_USUAL_TARGET = (50.0, 80.0)  # This is only a starting point for the form.
_SENSITIVITIES = {
    "low": "Low: fewer false alarms, more missed",
    "medium": "Medium",
    "high": "High: fewer missed, more false alarms",
}


class LimitRow(QWidget):
    """One alarm: on or off, its limit, its delay and its priority."""

    def __init__(self, line: Line) -> None:
        super().__init__()
        self._line = line
        self.enabled = CheckBox(line.words)
        self.enabled.setChecked(line.enabled)
        self.enabled.setMinimumWidth(1)
        self.limit = field(f"{line.words}: limit", line.limit, number=True)
        self.delay = field(f"{line.words}: delay", line.delay_s, number=True)
        priorities = [(priority, priority.capitalize()) for priority in reversed(RANK)]
        self.priority = Choice(f"{line.words}: priority", priorities, line.priority)
        self.less, self.more = (button(s, partial(self._step, n)) for s, n in (("−", -1), ("+", 1)))
        for stepper in (self.less, self.more):
            stepper.setObjectName("step")
        delay = label("for", "muted"), self.delay, label("s", "muted")
        numbers = [self.less, self.limit, self.more, *delay]
        self.setLayout(row((self.enabled, 1), *numbers, self.priority, gap=4))
        for part in (*numbers, self.priority):
            part.setEnabled(line.enabled)
            self.enabled.toggled.connect(part.setEnabled)
        if line.alarm == limit_form.SEIZURE:
            for part in numbers:
                part.hide()

    def line(self) -> Line:
        """As it has been edited."""
        return replace(
            self._line,
            enabled=self.enabled.isChecked(),
            limit=self.limit.text(),
            delay_s=self.delay.text(),
            priority=self.priority.currentData(),
        )

    def _step(self, steps: int) -> None:
        self.limit.setText(limit_form.stepped(self.line(), steps))


class LimitsSheet(Sheet):
    """The volume alone takes effect at once, so that it can be heard."""

    width_px = 610

    def __init__(self, feed: Feed, apply: Callable[[Settings, str], object]) -> None:
        super().__init__("Alarm limits", "Cancel")
        self._monitor, self._apply = feed.monitor, apply
        self._draft = settings = feed.monitor.settings
        self.rows: dict[str, LimitRow] = {}
        self._rows = column(gap=4)
        self.profile = Choice("Profile", PROFILES.items(), settings.profile)
        self.paralysed = CheckBox("Paralysed")
        self.paralysed.setChecked(settings.paralysed)
        self.target = CheckBox("Burst suppression target, %")
        self.target.setChecked(settings.suppression_target is not None)
        low, high = settings.suppression_target or _USUAL_TARGET
        self.target_low = field("Target from", f"{low:g}", number=True)
        self.target_high = field("Target to", f"{high:g}", number=True)
        self._target_row = QWidget()
        self._target_row.setLayout(
            row((self.target, 1), self.target_low, label("to", "muted"), self.target_high)
        )
        self.sensitivity = Choice(
            "Seizure sensitivity", _SENSITIVITIES.items(), settings.seizure_sensitivity
        )
        self.further = Choice("Add a limit", [], None)
        self.volume = QSlider(Qt.Orientation.Horizontal)
        self.volume.setAccessibleName("Volume")
        self.volume.setRange(round(100 * QUIETEST), 100)
        self.volume.setValue(round(100 * settings.volume))
        self.volume.setTracking(False)
        loudspeaker = feed.case.loudspeaker
        tone = button("Test tone", loudspeaker.test_tone if loudspeaker else lambda: None)
        tone.setEnabled(loudspeaker is not None)
        self.problem = label(role="problem", wrap=True)
        form = column(
            row(label("Profile"), self.profile, None, self.paralysed, gap=10),
            self._target_row,
            self._rows,
            row(label("Seizure sensitivity"), (self.sensitivity, 1), gap=12),
            self.further,
            row(label("Volume"), (self.volume, 1), tone, gap=12),
            None,
        )
        answers = row(
            button("Apply", lambda: self._finish(save=False), role="primary"),
            button("Apply and save", lambda: self._finish(save=True), _SAVED),
            None,
            button("Defaults", self._restore_defaults, "Go back to the profile's own limits"),
        )
        self.fill((scrolling(form), 1), self.problem, answers)
        self._show(limit_form.lines_of(settings))
        self.profile.activated.connect(self._redraft)
        self.paralysed.clicked.connect(self._redraft)
        self.target.clicked.connect(self._redraft)
        self.target_low.editingFinished.connect(self._redraft)
        self.target_high.editingFinished.connect(self._redraft)
        self.further.activated.connect(self._add_limit)
        self.volume.valueChanged.connect(self._set_volume)

    def _show(self, lines: list[Line]) -> None:
        for old in self.rows.values():
            self._rows.removeWidget(old)
            old.hide()
            old.deleteLater()
        self.rows = {line.alarm: LimitRow(line) for line in lines}
        for made in self.rows.values():
            self._rows.addWidget(made)
        self.further.clear()
        self.further.addItem("Add a limit…")
        for line in limit_form.further_lines(lines):
            self.further.addItem(line.words, line)
        icu = self._draft.profile == "icu"
        self.paralysed.setVisible(icu or self._draft.paralysed)
        self._target_row.setVisible(icu or self._draft.suppression_target is not None)
        tell(self.problem, "")
        theme.space(self, theme.unit(self))

    def _lines(self) -> list[Line]:
        return [made.line() for made in self.rows.values()]

    def _keys(self) -> dict[str, Any]:
        ends = (self.target_low, self.target_high) if self.target.isChecked() else ()
        target = tuple(limit_form.number(end.text(), "The target") for end in ends)
        return {
            "profile": self.profile.currentData(),
            "paralysed": self.paralysed.isChecked(),
            "suppression_target": target or None,
        }

    def _edited(self) -> Settings:
        keys, draft = self._keys(), self._draft
        if keys["profile"] == draft.profile:
            draft = limit_form.with_lines(draft, self._lines())
        return limit_form.with_keys(draft, keys)

    def _redraft(self) -> None:
        try:
            if all(getattr(self._draft, key) == value for key, value in self._keys().items()):
                return
            self._draft = self._edited()
        except InputError as error:
            tell(self.problem, str(error))
        else:
            self._show(limit_form.lines_of(self._draft))

    def _add_limit(self) -> None:
        if line := self.further.currentData():
            self._show([*self._lines(), line])
            self.rows[line.alarm].limit.setFocus()

    def _restore_defaults(self) -> None:
        self._draft = self._draft.model_copy(update={"alarms": {}})
        self.sensitivity.setCurrentIndex(self.sensitivity.findData(Settings().seizure_sensitivity))
        self._show(limit_form.lines_of(self._draft))

    def _set_volume(self, percent: int) -> None:
        self._apply(self._monitor.settings.changed({"volume": percent / 100}), "")

    def _finish(self, save: bool) -> None:
        now = self._monitor.settings
        try:
            settings = self._edited().changed(
                {
                    "volume": now.volume,
                    "indices": now.indices,
                    "seizure_sensitivity": self.sensitivity.currentData(),
                }
            )
            if save:
                limit_form.keep(settings)
        except InputError as error:
            tell(self.problem, str(error))
            return
        self.done.emit()
        self._apply(settings, "Limits applied and saved" if save else "Limits applied")
