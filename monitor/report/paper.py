"""A sheet of A4 that is filled from the top down, in millimetres."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.patches import Rectangle
from matplotlib.textpath import text_to_path

from monitor.support.terminal import printable

WIDTH_MM, HEIGHT_MM = 210.0, 297.0
LEFT_MM, RIGHT_MM, BOTTOM_MM = 16.0, 194.0, 279.0
ROW_MM = 4.4
HEADING_MM = 11.0
INK, MUTED, RULE, TINT = "#161b26", "#5d687c", "#d3d8e2", "#f1f3f7"
_MM_PER_POINT = 25.4 / 72
_LONGEST = 300


class Paper:
    """`y_mm` is where the next thing goes."""

    def __init__(self) -> None:
        self.figure = Figure(figsize=(WIDTH_MM / 25.4, HEIGHT_MM / 25.4))
        self.y_mm = 16.0

    @property
    def rows_left(self) -> int:
        """How many more rows of a table fit."""
        return int((BOTTOM_MM - self.y_mm) / ROW_MM)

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
        room_mm = room_mm or RIGHT_MM - x_mm
        words = fitted(printable(words[:_LONGEST]), size, room_mm, style.get("weight", "normal"))
        style = {"color": INK, "va": "center", **style}
        x, y = x_mm / WIDTH_MM, 1 - y_mm / HEIGHT_MM
        self.figure.text(x, y, words, size=size, parse_math=False, **style)

    def line(self, words: str, size: float = 8, **style: Any) -> None:
        """The next line."""
        self.text(LEFT_MM, self.y_mm + ROW_MM / 2, words, size, **style)
        self.y_mm += ROW_MM

    def box(self, x_mm: float, y_mm: float, width_mm: float, height_mm: float, colour: str) -> None:
        """A filled rectangle, from its top left corner."""
        x, y, width, height = self._place(x_mm, y_mm, width_mm, height_mm)
        self.figure.add_artist(Rectangle((x, y), width, height, color=colour, lw=0, zorder=-1))

    def heading(self, words: str) -> None:
        """Begin a section."""
        self.text(LEFT_MM, self.y_mm + 6.5, words, 10.5, weight="bold")
        self.box(LEFT_MM, self.y_mm + 9.3, RIGHT_MM - LEFT_MM, 0.25, RULE)
        self.y_mm += HEADING_MM

    def table(
        self, columns: Sequence[tuple[str, float]], rows: Sequence[Sequence[str]]
    ) -> list[float]:
        """Columns are a title and a width. Gives the height of each row's middle."""
        titles, middles = [title for title, _ in columns], []
        for cells in (titles, *rows) if any(titles) else rows:
            x_mm, y_mm = LEFT_MM, self.y_mm + ROW_MM / 2
            for cell, (_, width_mm) in zip(cells, columns, strict=False):
                self.text(
                    x_mm, y_mm, cell, 7.5, width_mm - 2, color=MUTED if cells is titles else INK
                )
                x_mm += width_mm
            middles.append(y_mm)
            self.y_mm += ROW_MM
        return middles[any(titles) :]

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

    @staticmethod
    def _place(
        x: float, y: float, width: float, height: float
    ) -> tuple[float, float, float, float]:
        return x / WIDTH_MM, 1 - (y + height) / HEIGHT_MM, width / WIDTH_MM, height / HEIGHT_MM


def width_mm(words: str, size: float, weight: str = "normal") -> float:
    """How much room these words need."""
    font = FontProperties(size=size, weight=weight)
    return text_to_path.get_text_width_height_descent(words, font, False)[0] * _MM_PER_POINT


def fitted(words: str, size: float, room_mm: float, weight: str = "normal") -> str:
    """These words, or as many of them as fit."""
    if len(words) * size * _MM_PER_POINT < room_mm:
        return words
    while len(words) > 1 and (needed_mm := width_mm(words, size, weight)) > room_mm:
        words = words[: min(len(words) - 2, int(len(words) * room_mm / needed_mm))] + "…"
    return words
