"""Liang's indices of the primary channel, except the two that are always computed."""

import numpy as np

from monitor.engine.entropies import WINDOW_S
from monitor.engine.literature.measures import MEASURE_GROUPS, SAMPLES
from monitor.engine.measure import Results, Second, Setup
from monitor.engine.reasons import Reason
from monitor.engine.signal.window import PrimaryWindow, where_defined


class Liang:
    """Runs the groups of measures that hold a chosen column, and no others."""

    columns = tuple(column for measure in MEASURE_GROUPS for column in measure.columns)

    def __init__(self, setup: Setup) -> None:
        chosen = set(setup.columns)
        self._measures = [kind() for kind in MEASURE_GROUPS if chosen.intersection(kind.columns)]
        self._window = PrimaryWindow(WINDOW_S, setup.options)
        for measure in self._measures:  # Compile now, not at the first full window.
            measure(np.sin(np.arange(SAMPLES) ** 2.0))

    def step(self, second: Second, earlier: Results) -> Results:
        x = self._window.after(second)
        if isinstance(x, Reason):
            return dict.fromkeys(self.columns, x)
        values: dict[str, float] = {}
        for measure in self._measures:
            values.update(zip(measure.columns, measure(x), strict=True))
        return where_defined(values)
