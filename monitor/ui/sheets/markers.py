"""Naming a marker."""

from collections.abc import Callable
from functools import partial

from PyQt6.QtWidgets import QGridLayout, QWidget

from monitor.presentation.log import DRUG
from monitor.ui.controls import button, field, label, row, spaced
from monitor.ui.sheets.sheet import Sheet

_DRUGS = {
    "theatre": (
        "Propofol",
        "Opioid",
        "Relaxant",
        "Ketamine",
        "Volatile up",
        "Volatile down",
        "Vasopressor",
        "Reversal",
    ),
    "other": (
        "Propofol",
        "Midazolam",
        "Lorazepam",
        "Levetiracetam",
        "Phenytoin",
        "Valproate",
        "Ketamine",
        "Thiopental",
    ),
}
_NOTES = {
    "theatre": ("Intubation", "Movement", "Repositioned", "Extubation"),
    "other": ("Clinical seizure", "Stimulation", "Suction", "Patient care"),
}
_LONGEST = 200
_ACROSS = 4


class MarkerSheet(Sheet):
    """Common words at a tap, or any that are typed."""

    tall = False

    def __init__(self, drug: bool, profile: str, mark: Callable[[str], object]) -> None:
        super().__init__("Drug marked" if drug else "Mark a note", "Done" if drug else "Cancel")
        self._mark = (lambda words: mark(f"{DRUG}: {words}")) if drug else mark
        grid = spaced(QGridLayout())
        usual = (_DRUGS if drug else _NOTES)["theatre" if profile == "theatre" else "other"]
        for place, words in enumerate(usual):
            choice = button(words, self.then_close(partial(self._mark, words)))
            grid.addWidget(choice, *divmod(place, _ACROSS))
        self.words = field("Marker text", hint="Name and dose" if drug else "What happened")
        self.words.setMaxLength(_LONGEST)
        self.words.returnPressed.connect(self._mark_typed)
        QWidget.setFocusProxy(self, self.words)
        about = "The time is marked. Name the drug if you wish." if drug else "Tap one, or type."
        typed = row((self.words, 1), button("Mark", self._mark_typed, "Enter", "primary"))
        self.fill(label(about, "muted"), grid, typed)

    def _mark_typed(self) -> None:
        if words := " ".join(self.words.text().split()):
            self.done.emit()
            self._mark(words)
