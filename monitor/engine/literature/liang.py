"""Liang's indices of the primary channel, but for the two that are standard."""

import numpy as np

from monitor.engine.entropies import WINDOW_S
from monitor.engine.frame import Frame
from monitor.engine.literature.measures import MEASURES, SAMPLES
from monitor.engine.signal.window import PrimaryWindow, report


class Liang:
    """Runs the groups of measures that hold a chosen column, and no others."""

    columns = tuple(column for measure in MEASURES for column in measure.columns)

    def __init__(self, frame: Frame) -> None:
        self._frame = frame
        chosen = set(frame.columns)
        self._measures = [kind() for kind in MEASURES if chosen.intersection(kind.columns)]
        columns = tuple(c for measure in self._measures for c in measure.columns if c in chosen)
        self._window = PrimaryWindow(frame, WINDOW_S, columns)
        for measure in self._measures:  # compiled now, not at the first full window
            measure(np.sin(np.arange(SAMPLES) ** 2.0))

    def step(self) -> None:
        x = self._window.next()
        if x is None:
            return
        for measure in self._measures:
            report(self._frame, dict(zip(measure.columns, measure(x), strict=True)))
