"""Seizure detection."""

from monitor.engine.frame import Frame


class Seizure:
    """Leaves the seizure columns empty: there is no detector yet."""

    def __init__(self, frame: Frame) -> None:
        self._frame = frame

    def step(self) -> None:
        self._frame.reasons["seizure"] = "No detector"
