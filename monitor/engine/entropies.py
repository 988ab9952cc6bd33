"""Permutation and sample entropy of the primary channel's last clean seconds."""

from kernels.entropy.ordinal import ordinal_workspace, permutation_entropy_of
from kernels.entropy.templates import sample_entropy_of, template_workspace
from monitor.engine.frame import Frame
from monitor.engine.results import RATE_HZ
from monitor.engine.signal.window import PrimaryWindow

# Liang et al. (2015), Front. Comput. Neurosci. 9:16.
WINDOW_S = 10
PATTERN = 6
TEMPLATE = 2
TOLERANCE = 0.2

_COLUMNS = ("permutation_entropy", "sample_entropy")


class Entropies:
    """Fills `permutation_entropy` and `sample_entropy`."""

    def __init__(self, frame: Frame) -> None:
        self._frame = frame
        self._ordinal = ordinal_workspace(WINDOW_S * RATE_HZ, PATTERN)
        self._templates = template_workspace(WINDOW_S * RATE_HZ)
        self._window = PrimaryWindow(frame, WINDOW_S, _COLUMNS)

    def step(self) -> None:
        frame, x = self._frame, self._window.next()
        if x is None:
            return
        frame.values["permutation_entropy"] = permutation_entropy_of(
            x, PATTERN, 1, 1.0, self._ordinal
        )
        frame.values["sample_entropy"] = sample_entropy_of(x, TEMPLATE, TOLERANCE, self._templates)
