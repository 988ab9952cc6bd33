"""The frame of every form, and the simplest of them."""

from collections.abc import Callable, Mapping

from PyQt6.QtWidgets import QFrame

from monitor.ui.controls import Part, button, column, label, row
from monitor.ui.signals import Signal


class Sheet(QFrame):
    """A title and a way out, above whatever `fill` is given."""

    done = Signal()
    tall = True  # Otherwise it is only as tall as it needs to be.
    width_px = 540
    takes_keys = True  # Whether it needs the space bar and the arrow keys for itself.

    def __init__(self, title: str, leave: str = "Close") -> None:
        super().__init__()
        self.setObjectName("sheet")
        self.setAccessibleName(title)
        self._top = row(label(title, "title"), None, button(leave, self.done.emit, "Esc"))

    def fill(self, *parts: Part) -> None:
        """Lay out the contents, from the top down."""
        self.setLayout(column(self._top, *parts, gap=8, margin=12))

    def refresh(self) -> None:
        """Called in every frame, for a form that follows the case."""

    def then_close(self, act: Callable[[], object]) -> Callable[[], None]:
        """Close, and then do this."""

        def both() -> None:
            self.done.emit()
            act()

        return both


class Question(Sheet):
    """Asks before something that cannot be undone. Monitoring goes on meanwhile."""

    tall = False

    def __init__(self, title: str, words: str, answers: Mapping[str, Callable[[], object]]) -> None:
        super().__init__(title, "Cancel")
        buttons = [button(answer, self.then_close(act)) for answer, act in answers.items()]
        buttons[0].setProperty("role", "primary")
        self.fill(label(words, wrap=True), row(*buttons, None))
