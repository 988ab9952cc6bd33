"""One figure for each topic of `eeg-monitor explore`."""

from collections.abc import Callable

from matplotlib import rc_context
from matplotlib.figure import Figure

from monitor.study.dynamics.exploration import Exploration
from monitor.study.dynamics.figures import geometry, timing

TOPICS: dict[str, Callable[[Figure, Exploration], None]] = {
    "lag": geometry.lag,
    "embedding": geometry.embedding,
    "attractor": geometry.attractor,
    "surrogates": geometry.surrogates,
    "dimension": geometry.dimension,
    "lyapunov": geometry.lyapunov,
    "potential": geometry.potential,
    "phase": timing.phase,
    "synchrony": timing.synchrony,
    "trials": timing.trials,
    "recurrence": timing.recurrence,
    "oscillator": timing.oscillator,
}
_STYLE = {
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10,
    "legend.fontsize": 8,
    "legend.edgecolor": "none",
    "lines.linewidth": 1.2,
}


def draw(topic: str, found: Exploration) -> Figure:
    """The topic's figure. A method that could not be applied gives its reason instead."""
    with rc_context(_STYLE):  # type: ignore[arg-type]
        figure = Figure(figsize=(11, 4.5), dpi=100, layout="constrained")
        figure.suptitle(f"{found.stretch.name}, {found.stretch.labels[0]}", parse_math=False)
        TOPICS[topic](figure, found)
    return figure
