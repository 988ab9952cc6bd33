"""Depth: the spectrum's slope, overridden by suppression."""

import math
from collections import deque
from statistics import median

from monitor.engine.frame import Frame


class Depth:
    """Fills `depth`."""

    def __init__(self, frame: Frame) -> None:
        self._frame = frame
        self._slopes_db: deque[float] = deque(maxlen=15)

    def step(self) -> None:
        frame = self._frame
        if "depth" in frame.reasons:
            return
        if frame.clean and frame.values["suppressed"] < 0.3:
            ratio = frame.spectrum[44:80].sum() / frame.spectrum[8:32].sum()
            self._slopes_db.append(10 * math.log10(ratio))
        share = frame.suppressed_share
        if math.isnan(share) or (share < 0.25 and len(self._slopes_db) < 8):
            frame.reasons["depth"] = "starting"
            return
        depth = min(max(115 + 3.8 * median(self._slopes_db or [-18.0]), 25), 98)
        frame.awake = depth > 75 and share < 0.25
        weight = min(share / 0.25, 1)
        frame.values["depth"] = (1 - weight) * depth + weight * min(depth, 45) * (1 - share)
