"""Permutation and sample entropy of the primary channel's last clean seconds."""

from kernels.entropy.ordinal import ordinal_workspace, permutation_entropy_of
from kernels.entropy.templates import sample_entropy_of, template_workspace
from monitor.engine.measure import Results, Second, Setup
from monitor.engine.reasons import Reason
from monitor.engine.results import RATE_HZ
from monitor.engine.signal.window import PrimaryWindow, where_defined

# Liang et al. (2015), Front. Comput. Neurosci. 9:16.
WINDOW_S = 10
PATTERN = 6
TEMPLATE = 2
TOLERANCE = 0.2

_COLUMNS = ("permutation_entropy", "sample_entropy")


class Entropies:
    """Fills `permutation_entropy` and `sample_entropy`."""

    def __init__(self, setup: Setup) -> None:
        self._ordinal = ordinal_workspace(WINDOW_S * RATE_HZ, PATTERN)
        self._templates = template_workspace(WINDOW_S * RATE_HZ)
        self._window = PrimaryWindow(WINDOW_S, setup.options)

    def step(self, second: Second, earlier: Results) -> Results:
        x = self._window.after(second)
        if isinstance(x, Reason):
            return dict.fromkeys(_COLUMNS, x)
        permutation = permutation_entropy_of(x, PATTERN, 1, 1.0, self._ordinal)
        sample = sample_entropy_of(x, TEMPLATE, TOLERANCE, self._templates)
        return where_defined({"permutation_entropy": permutation, "sample_entropy": sample})
