"""The stretch of EEG behind a published index."""

import math

import numpy as np

from kernels.detection.artefacts import BLINK, BURST
from kernels.jit import Floats
from monitor.engine.frame import Frame
from monitor.engine.results import RATE_HZ
from monitor.engine.signal.quality import NAMES, STALE_S


class CleanWindow:
    """The last clean seconds of some channels.

    These indices depend on the window's length, so seconds with artefact are cut out and older ones
    make up the length. A gap, a flat trace, long artefact or a change of channel starts it afresh.
    """

    def __init__(self, frame: Frame, seconds: int, rows: int = 1) -> None:
        self.samples: Floats = np.zeros((rows, seconds * RATE_HZ))
        self._frame = frame
        self._seconds = seconds
        self._channels: tuple[int, ...] = ()
        self._filled_s = self._waited_s = 0

    def advance(self, channels: tuple[int, ...], clean: bool) -> bool:
        """Take this second of the channels if it is clean. Gives whether the window can be used."""
        self._waited_s = 0 if clean else self._waited_s + 1
        if channels != self._channels or self._waited_s > STALE_S:
            self._channels, self._filled_s = channels, 0
        if clean and channels:
            for row, channel in zip(self.samples, channels, strict=True):
                row[:-RATE_HZ] = row[RATE_HZ:]
                row[-RATE_HZ:] = self._frame.window(channel, 1)
            self._filled_s += 1
        return self._filled_s >= self._seconds


class PrimaryWindow:
    """The primary channel's clean seconds, with Liang's preprocessing where the options ask for it.

    A second with an artefact that the preprocessing mends is kept instead of being cut out.
    """

    def __init__(self, frame: Frame, seconds: int, columns: tuple[str, ...]) -> None:
        self._frame = frame
        self._columns = columns
        self._window = CleanWindow(frame, seconds)
        self._repairs = {}
        if frame.options.remove_eye_movements or frame.options.remove_muscle:
            from monitor.engine.signal import cleaning  # scipy.signal takes a second to import

            if frame.options.remove_eye_movements:
                self._repairs[BLINK] = cleaning.without_eye_movements
            if frame.options.remove_muscle:
                self._repairs[BURST] = cleaning.without_muscle

    def next(self) -> Floats | None:
        """The window after this second; or None, with the reason given for each column."""
        frame = self._frame
        clean = frame.clean or frame.artefact in self._repairs
        if not self._window.advance(() if frame.primary is None else (frame.primary,), clean):
            reason = "starting" if clean else NAMES.get(frame.artefact, "no signal")
            frame.reasons.update(dict.fromkeys(self._columns, reason))
            return None
        x = self._window.samples[0]
        for repair in self._repairs.values():
            x = repair(x)
        return x


def report(frame: Frame, values: dict[str, float]) -> None:
    """Fill the chosen columns among these values."""
    for name, value in values.items():
        if name in frame.values:
            frame.values[name] = value
            if math.isnan(value):
                frame.reasons[name] = "undefined for this EEG"
