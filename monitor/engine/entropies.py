"""Permutation and sample entropy of the lead channel's last clean seconds."""

import numpy as np

from kernels.ordinal import ordinal_workspace, permutation_entropy_of
from kernels.templates import sample_entropy_of, template_workspace
from monitor.engine.frame import Frame
from monitor.engine.quality import NAMES, STALE_S
from monitor.engine.results import RATE_HZ

# Liang et al. (2015), Front. Comput. Neurosci. 9:16.
WINDOW_S = 10
PATTERN = 6
TEMPLATE = 2
TOLERANCE = 0.2

_COLUMNS = ("permutation_entropy", "sample_entropy")


class Entropies:
    """Fills `permutation_entropy` and `sample_entropy`.

    Both depend on the window's length, so seconds with artefact are cut out and older ones make up
    the length. A join touches under 0.5% of the patterns. A gap or a flat trace starts it afresh.
    """

    def __init__(self, frame: Frame) -> None:
        self._frame = frame
        self._ordinal = ordinal_workspace(WINDOW_S * RATE_HZ, PATTERN)
        self._templates = template_workspace(WINDOW_S * RATE_HZ)
        self._window = np.zeros(WINDOW_S * RATE_HZ)
        self._filled_s = self._waited_s = 0

    def step(self) -> None:
        frame, x = self._frame, self._window
        self._waited_s = 0 if frame.clean else self._waited_s + 1
        if frame.lead is None or self._waited_s > STALE_S:
            self._filled_s = 0
        elif frame.clean:
            x[:-RATE_HZ] = x[RATE_HZ:]
            x[-RATE_HZ:] = frame.window(frame.lead, 1)
            self._filled_s += 1
        if self._filled_s < WINDOW_S:
            reason = "starting" if frame.clean else NAMES[frame.artefact]
            frame.reasons.update(dict.fromkeys(_COLUMNS, reason))
            return
        frame.values["permutation_entropy"] = permutation_entropy_of(
            x, PATTERN, 1, 1.0, self._ordinal
        )
        frame.values["sample_entropy"] = sample_entropy_of(x, TEMPLATE, TOLERANCE, self._templates)
