"""What the depth model sees: the shape of the spectrum and the entropies of clean seconds."""

from itertools import pairwise

import numpy as np

from kernels.detection.depth import PATTERNS, add_second, summarise
from kernels.entropy.ordinal import ordinal_workspace
from monitor.engine.frame import BINS_PER_HZ, Frame
from monitor.engine.results import RATE_HZ
from monitor.engine.signal.quality import LONGEST_OUTAGE_S

EDGES_HZ = (0.5, 2, 4, 6, 8, 10, 12, 14, 17, 20, 23, 26, 30, 35, 40, 47)
LONG_S = 45
SHORT_S = 8
MOST_SUPPRESSED = 0.3  # of a second; more, and its spectrum is the amplifier's
LONGEST_GAP_S = 5  # after a longer one, what came before says nothing of the patient now

_MEASURES = (
    *(f"{low:g}-{high:g} Hz" for low, high in pairwise(EDGES_HZ)),
    *(f"entropy m={m} lag={lag}" for m, lag in PATTERNS),
)
NAMES = (*_MEASURES, *(f"deviation of {name}" for name in _MEASURES))


class Features:
    """`long` and `short` describe the last LONG_S and SHORT_S seconds that were taken."""

    def __init__(self, frame: Frame) -> None:
        self._frame = frame
        self._edges = BINS_PER_HZ * np.array(EDGES_HZ)
        self._work = ordinal_workspace(RATE_HZ, max(m for m, _ in PATTERNS))
        self._scratch = np.zeros(LONG_S)
        self._history = np.zeros((len(_MEASURES), LONG_S))
        self._taken_s = self._waited_s = 0
        self.long, self.short = np.zeros((2, len(NAMES)))

    @property
    def ready(self) -> bool:
        """Whether there is enough EEG behind them."""
        return self._taken_s >= SHORT_S

    def advance(self) -> bool:
        """Take the frame's second if it is clean, ordinary EEG. Gives whether they changed."""
        frame, history, scratch = self._frame, self._history, self._scratch
        lead = frame.primary
        fit = frame.clean and frame.values["suppressed"] < MOST_SUPPRESSED
        if lead is None or not fit or "sz" in frame.events.open:
            self._waited_s += 1
            if self._waited_s >= LONGEST_OUTAGE_S or frame.gap_s > LONGEST_GAP_S:
                self._taken_s = 0
            return False
        self._waited_s = 0
        self._taken_s += 1
        add_second(frame.spectrum, frame.window(lead, 1), self._edges, self._work, scratch, history)
        if not self.ready:
            return False
        summarise(history, min(self._taken_s, LONG_S), scratch, self.long)
        summarise(history, SHORT_S, scratch, self.short)
        return True
