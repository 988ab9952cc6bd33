"""Choosing the trends."""

from collections.abc import Callable, Collection
from functools import partial

from PyQt6.QtWidgets import QGridLayout

from monitor.engine.indices import INDICES
from monitor.presentation.history import History
from monitor.ui.controls import CheckBox, column, label, scrolling, spaced
from monitor.ui.preferences import AEEG, ASYMMETRY, SPECTROGRAM
from monitor.ui.sheets.sheet import Sheet

_PICTURES = {
    SPECTROGRAM: ("Spectrogram", "Power at 0-30 Hz, with the spectral edge."),
    AEEG: ("Amplitude-integrated EEG", "The margins of the 2-15 Hz amplitude."),
    ASYMMETRY: ("Left–right asymmetry", "The difference in 1-18 Hz power over their sum."),
}


class TrendsSheet(Sheet):
    """Each change shows at once."""

    def __init__(
        self,
        shown: Collection[str],
        limited: Collection[str],
        history: History | None,
        show_trend: Callable[[str, bool], object],
    ) -> None:
        super().__init__("Trends")
        self.boxes: dict[str, CheckBox] = {}
        indices = {name: (index.label, index.help) for name, index in INDICES.items()}
        usual, further = spaced(QGridLayout(), 0), spaced(QGridLayout(), 0)
        for name, (words, about) in (_PICTURES | indices).items():
            box = self.boxes[name] = CheckBox(words)
            obstacle = "It has a limit." if name in limited else _lack(name, history)
            box.setChecked(name in shown)
            box.setEnabled(not obstacle)
            box.setToolTip(obstacle or about)
            box.toggled.connect(partial(show_trend, name))
            grid = further if name in INDICES and not INDICES[name].standard else usual
            grid.addWidget(box, *divmod(grid.count(), 2))
        for grid in (usual, further):
            grid.setColumnStretch(0, 1)
            grid.setColumnStretch(1, 1)
        later = label("Computed from the moment that they are added", "heading")
        self.fill((scrolling(column(usual, later, further, None)), 1))


def _lack(name: str, history: History | None) -> str:
    if history and name == ASYMMETRY and not history.sides.paired:
        return "It needs a left and a right channel."
    if history and name in INDICES and INDICES[name].channels > len(history.info.labels):
        return f"It needs {INDICES[name].channels} channels."
    return ""
