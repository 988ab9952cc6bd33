"""Chooses the channel behind the single-channel indices."""

import math

from monitor.engine.frame import Frame


class Quality:
    """The most frontal channel that has signal leads."""

    def __init__(self, frame: Frame) -> None:
        self._frame = frame

    def step(self) -> None:
        frame = self._frame
        frame.lead = next(
            (c for c in frame.by_preference if not math.isnan(frame.eeg[c, -1])), None
        )
