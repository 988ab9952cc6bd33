"""What the figures share."""

import textwrap

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from monitor.study.dynamics.loading import Stretch
from monitor.study.dynamics.series import Estimate, Unsuitable


def show_refusal(where: Figure | Axes, refusal: Unsuitable) -> None:
    """Show why there is nothing to draw."""
    axes = where.subplots() if isinstance(where, Figure) else where
    axes.set_axis_off()
    axes.text(0.5, 0.5, textwrap.fill(str(refusal), 40), ha="center", va="center")


def headline(name: str, estimate: Estimate, width: int = 46) -> str:
    """A title: the number, and its note beneath."""
    value = "none" if estimate.value is None else f"{estimate.value:.3g}"
    note = estimate.note if len(estimate.note) <= 3 * width else estimate.note.partition(":")[0]
    return f"{name}: {value}\n{textwrap.fill(note, width)}"


def time_label(stretch: Stretch) -> str:
    """The label of an axis of times in the recording."""
    return "Time (s)" if stretch.rate_hz else "Sample"
