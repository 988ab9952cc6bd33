"""One subscription to one stream."""

import ctypes
import time
from typing import Any

import numpy as np
from numpy.typing import NDArray

from devices.lsl.discovery import Sighting
from devices.lsl.layout import Layout, read_layout

_BUFFER_SAMPLES = 300_000
_BUFFER_RANGE_S = (30, 1200)
_BACKLOG_VALUES = 2_000_000
_ANSWER_TIMEOUT_S = 5.0  # A sender has this long to describe itself.

Chunk = tuple[NDArray[Any], NDArray[np.float64]]


def buffer_s(rate_hz: float) -> int:
    """How much liblsl should hold for a reader that has fallen behind, in whole seconds."""
    return int(np.clip(_BUFFER_SAMPLES / (rate_hz or 100), *_BUFFER_RANGE_S))


def clock_offset_s(inlet: Any, timeout_s: float = 0.0) -> float | None:
    """LSL's estimate for this inlet. The first call starts it, and it takes about a second."""
    try:
        return float(inlet.time_correction(timeout_s))
    except RuntimeError:  # All of pylsl's errors are of this class.
        return None


class Connection:
    """No call waits much beyond its timeout, or raises when the sender goes: `lost` is set."""

    def __init__(self, pylsl: Any, sighting: Sighting) -> None:
        self.stream = sighting.description
        self.layout: Layout | None = None
        self._broken = False
        self._backlog: Chunk = np.empty((0, 0)), np.empty(0)
        self._max_backlog = _BACKLOG_VALUES // max(self.stream.channels, 1) + 1
        self._errors = pylsl.util
        self._give_up = time.monotonic() + _ANSWER_TIMEOUT_S
        # liblsl's own recovery would join another patient's stream if it looked alike.
        self._inlet = pylsl.StreamInlet(
            sighting.handle, max_buflen=buffer_s(self.stream.rate_hz), recover=False
        )

    def describe(self, timeout_s: float) -> None:
        """Try to fetch `layout`. The subscription itself starts with the first pull."""
        try:
            self.layout = read_layout(self._inlet.info(timeout_s))
        except self._errors.TimeoutError:
            self._broken = self.overdue
        except (self._errors.LostError, self._errors.InternalError):
            self._broken = True

    def clock_offset_s(self, timeout_s: float = 0.0) -> float | None:
        """What turns a time on the sender's LSL clock into ours; None until it is measured."""
        return clock_offset_s(self._inlet, timeout_s)

    @property
    def overdue(self) -> bool:
        """Whether the sender has had long enough to answer since the connection was made."""
        return time.monotonic() > self._give_up

    @property
    def lost(self) -> bool:
        """Whether nothing more will come."""
        return self._broken and not self._backlog[1].size

    def pull(self, samples: int, timeout_s: float) -> Chunk:
        """Samples × channels and their timestamps, as soon as there are that many or time is up."""
        data, stamps = self._backlog
        if not stamps.size:
            chunk = self._pull(samples, timeout_s)
            # liblsl withholds what it has queued once the sender is gone, so leave nothing there.
            if waiting := 0 if self._broken else self._inlet.samples_available():
                self._backlog = self._pull(min(waiting, self._max_backlog), 0.0)
            return chunk
        self._backlog = data[samples:], stamps[samples:]
        return data[:samples], stamps[:samples]

    def _pull(self, samples: int, timeout_s: float) -> Chunk:
        inlet = self._inlet
        data = np.empty((samples, self.stream.channels), inlet.np_dtype)
        stamps = np.zeros(samples)
        error = ctypes.c_int()
        # Not pull_chunk: if the sender exits during that call, it discards what had arrived.
        values = inlet.do_pull_chunk(
            inlet.obj,
            ctypes.c_void_p(data.ctypes.data),
            ctypes.c_void_p(stamps.ctypes.data),
            ctypes.c_size_t(data.size),
            ctypes.c_size_t(samples),
            ctypes.c_double(timeout_s),
            ctypes.byref(error),
        )
        count = values // self.stream.channels
        if error.value:
            self._broken = True
            count = np.count_nonzero(stamps)  # liblsl never gives a sample the time zero.
        return data[:count].copy(), stamps[:count].copy()
