"""Sheets of A4 that are filled from the top down, in millimetres."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from monitor.report.fonts import Lettering, width_mm, wrapped
from monitor.support.terminal import printable

WIDTH_MM, HEIGHT_MM = 210.0, 297.0
LEFT_MM, RIGHT_MM, TOP_MM, BOTTOM_MM = 16.0, 194.0, 16.0, 279.0
ROW_MM = 4.4
INK, MUTED, RULE, TINT = "#161b26", "#5d687c", "#d3d8e2", "#f1f3f7"
_HEADING_MM = 11.0
_LINE_MM = 3.6
_LONGEST_CELL = 600  # In letters.


class Paper:
    """`y_mm` is where the next thing goes on `figure`. What does not fit starts a new page."""

    def __init__(self) -> None:
        self.pages: list[Figure] = []
        self.lettering = Lettering()
        self.new_page()

    def new_page(self) -> None:
        """Go on at the top of another sheet."""
        self.figure = Figure(figsize=(WIDTH_MM / 25.4, HEIGHT_MM / 25.4))
        self.pages.append(self.figure)
        self.y_mm = TOP_MM

    def need(self, height_mm: float) -> bool:
        """Start a new page unless there is this much room, and say whether one was started."""
        if full := self.y_mm + height_mm > BOTTOM_MM:
            self.new_page()
        return full

    def text(
        self,
        x_mm: float,
        y_mm: float,
        words: str,
        size: float = 8,
        room_mm: float | None = None,
        **style: Any,
    ) -> None:
        """One line, cut short where it would not fit. Text is never taken for mathematics."""
        room_mm, weight = room_mm or RIGHT_MM - x_mm, style.get("weight", "normal")
        words = self._drawable(words[:_LONGEST_CELL])
        if width_mm(words.rstrip(), size, weight) > room_mm:
            words = (
                wrapped(words.replace(" ", "\xa0"), size, room_mm - 0.36 * size, weight)[0] + "…"
            )
        style = {"color": INK, "family": self.lettering.families(words), **style}
        x, y = x_mm / WIDTH_MM, 1 - (y_mm + 0.125 * size) / HEIGHT_MM  # y_mm is the line's middle.
        self.figure.text(x, y, words, size=size, parse_math=False, **style)

    def paragraph(self, words: str, size: float = 7.5, **style: Any) -> None:
        """As many lines as these words need."""
        weight = style.get("weight", "normal")
        for line in wrapped(self._drawable(words), size, RIGHT_MM - LEFT_MM, weight):
            self.need(_LINE_MM)
            self.text(LEFT_MM, self.y_mm + ROW_MM / 2, line, size, **style)
            self.y_mm += _LINE_MM * size / 7.5
        self.y_mm += ROW_MM - _LINE_MM

    def box(self, x_mm: float, y_mm: float, width_mm: float, height_mm: float, colour: str) -> None:
        """A filled rectangle, from its top left corner."""
        x, y, width, height = self._place(x_mm, y_mm, width_mm, height_mm)
        self.figure.add_artist(Rectangle((x, y), width, height, color=colour, lw=0, zorder=-1))

    def heading(self, words: str, first_mm: float = 3 * ROW_MM) -> None:
        """Begin a section, on the same page as its first `first_mm`."""
        self.need(_HEADING_MM + first_mm)
        self.y_mm -= 6.5 * (self.y_mm == TOP_MM)
        self.text(LEFT_MM, self.y_mm + 6.5, words, 10.5, weight="bold")
        self.box(LEFT_MM, self.y_mm + 9.3, RIGHT_MM - LEFT_MM, 0.25, RULE)
        self.y_mm += _HEADING_MM

    def table(
        self,
        columns: Sequence[tuple[str, float]],
        rows: Sequence[Sequence[str]],
        swatches: Sequence[str] = (),
    ) -> None:
        """Columns are a title and a width. Cells wrap, and each row may have a coloured swatch."""
        titles, widths_mm = zip(*columns, strict=True)
        self._row(self._cells(titles, widths_mm), widths_mm, MUTED)
        for place, row in enumerate(rows):
            cells = self._cells(row, widths_mm)
            if self.need(ROW_MM + _LINE_MM * (max(map(len, cells)) - 1)):
                self._row(self._cells(titles, widths_mm), widths_mm, MUTED)
            if swatches:
                self.box(LEFT_MM - 3.4, self.y_mm + 1.1, 2.2, 2.2, swatches[place])
            self._row(cells, widths_mm, INK)

    def axes(self, height_mm: float, left_mm: float = 30, right_mm: float = RIGHT_MM - 12) -> Axes:
        """The next plot."""
        axes = self.axes_at(left_mm, self.y_mm, right_mm - left_mm, height_mm)
        self.y_mm += height_mm
        return axes

    def axes_at(self, x_mm: float, y_mm: float, width_mm: float, height_mm: float) -> Axes:
        """A plot in a given place."""
        axes = self.figure.add_axes(self._place(x_mm, y_mm, width_mm, height_mm))
        axes.tick_params(labelsize=6.5, colors=MUTED, length=2, width=0.5, pad=1.5)
        axes.spines[:].set(color=RULE, linewidth=0.6)
        return axes

    def _drawable(self, words: str) -> str:
        return self.lettering.spelled(printable(words))

    def _cells(self, row: Sequence[str], widths_mm: Sequence[float]) -> list[list[str]]:
        cells = (c if len(c) <= _LONGEST_CELL else f"{c[:_LONGEST_CELL]}…" for c in row)
        pairs = zip(cells, widths_mm, strict=True)
        return [wrapped(self._drawable(cell), 7.5, room_mm - 2) for cell, room_mm in pairs]

    def _row(self, cells: list[list[str]], widths_mm: Sequence[float], colour: str) -> None:
        x_mm = LEFT_MM
        for lines, room_mm in zip(cells, widths_mm, strict=True):
            for number, line in enumerate(filter(None, lines)):
                y_mm = self.y_mm + ROW_MM / 2 + number * _LINE_MM
                self.text(x_mm, y_mm, line, 7.5, room_mm, color=colour)
            x_mm += room_mm
        self.y_mm += ROW_MM + _LINE_MM * (max(map(len, cells)) - 1)

    @staticmethod
    def _place(
        x: float, y: float, width: float, height: float
    ) -> tuple[float, float, float, float]:
        return x / WIDTH_MM, 1 - (y + height) / HEIGHT_MM, width / WIDTH_MM, height / HEIGHT_MM
