"""Which tiles each profile shows, and where."""

from functools import partial

from PyQt6.QtGui import QResizeEvent
from PyQt6.QtWidgets import QGridLayout, QWidget

from monitor.ui.controls import spaced
from monitor.ui.readouts import Moment, readouts
from monitor.ui.signals import Signal
from monitor.ui.tiles import TITLES, Tile

Rows = tuple[tuple[int, tuple[str, ...]], ...]  # Each row's share of the height, and its tiles.

_SIGNAL = (11, ("quality", "muscle_power"))
_FURTHER = (11, ("spectral_edge", "permutation_entropy", "sample_entropy"))
_BURDEN, _SUPPRESSION = (14, ("seizure_burden",)), (14, ("suppression_ratio",))
_COLUMN: dict[str, Rows] = {
    "theatre": ((46, ("depth",)), _SUPPRESSION, _BURDEN, _SIGNAL, _FURTHER),
    "icu": ((34, ("seizure",)), _BURDEN, _SUPPRESSION, (14, ("depth",)), _SIGNAL, _FURTHER),
    "epilepsy": ((42, ("seizure",)), _BURDEN, (11, ("depth", "suppression_ratio")), _SIGNAL),
}
_SEIZURE_BLOCK: Rows = (
    (62, ("seizure",)),
    (38, ("seizure_burden", "suppression_ratio", "depth", "quality")),
)
_BLOCK: dict[str, Rows] = {
    "theatre": ((66, ("depth",)), (34, ("suppression_ratio", "seizure_burden", "quality"))),
    "icu": _SEIZURE_BLOCK,
    "epilepsy": _SEIZURE_BLOCK,
}
_COLUMN_PX, _BLOCK_PX = (290, 520), (380, 165)  # The sizes at a scale of 1.
_GRID_COLUMNS = 12


class Numbers(QWidget):
    """A column of tiles or, above the trends, a low block. What the profile watches comes first."""

    chosen = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.tiles = {name: Tile(name) for name in TITLES}
        self._grid = spaced(QGridLayout(self))
        self._rows: Rows = ()
        self._size_px = _COLUMN_PX
        for name, tile in self.tiles.items():
            QWidget.setParent(tile, self)
            tile.clicked.connect(partial(self.chosen.emit, name))
        for place in range(_GRID_COLUMNS):
            self._grid.setColumnStretch(place, 1)

    def arrange(self, profile: str, block: bool) -> None:
        """Show the profile's tiles."""
        rows = (_BLOCK if block else _COLUMN)[profile]
        if rows == self._rows:
            return
        for tile in self.tiles.values():
            self._grid.removeWidget(tile)
            tile.hide()
        for line in range(len(self._rows)):
            self._grid.setRowStretch(line, 0)
        for line, (share, names) in enumerate(rows):
            self._grid.setRowStretch(line, share)
            span = _GRID_COLUMNS // len(names)
            for place, name in enumerate(names):
                self._grid.addWidget(self.tiles[name], line, place * span, 1, span)
                self.tiles[name].leading = line == 0
                self.tiles[name].show()
        self._rows, self._size_px = rows, _BLOCK_PX if block else _COLUMN_PX
        self.resizeEvent(None)

    def present(self, now: Moment) -> None:
        """Show the numbers of this moment."""
        names = tuple(name for _, row in self._rows for name in row)
        for name, readout in readouts(names, now).items():
            self.tiles[name].present(readout)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        scale = min(self.width() / self._size_px[0], self.height() / self._size_px[1])
        for tile in self.tiles.values():
            tile.scale = scale
        self.update()
