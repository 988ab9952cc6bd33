"""Notices a wrong rate that timestamps or a packet counter hide.

Some sources count their samples at the declared rate. Only our own clock can then tell that fewer
or more are coming.
"""

import math
from collections import deque
from itertools import pairwise

from devices.protocol import Fault

_WINDOW_S = 4.0
_WINDOWS = 5
_TOLERANCE = 0.04
_MAX_SPREAD = 0.05  # A stall or a backlog changes the pace between windows by more than this.
_REPLAY_PACE = 1.9  # A source this many times faster than real time is a replay.
_RESTATE_AFTER = 0.01  # A standing fault is restated when the error has changed by this much.


class PaceCheck:
    """`fault` has a message while the source's time runs steadily faster or slower than ours."""

    def __init__(self, rate_hz: float) -> None:
        self.fault = Fault("rate_mismatch", None)
        self._rate_hz = rate_hz
        self._window_end_s: float | None = None
        # The arrival and the stamp of each window's least delayed batch, which is the truest.
        self._least_delayed: deque[tuple[float, float]] = deque(maxlen=_WINDOWS)

    def add(self, arrival_s: float, stamp_s: float) -> None:
        """Take the time of a batch's last sample, by our clock and by the source's."""
        if self._window_end_s is None or arrival_s >= self._window_end_s:
            self._compare_clocks()
            self._window_end_s = arrival_s + _WINDOW_S
            self._least_delayed.append((arrival_s, stamp_s))
        elif arrival_s - stamp_s < self._least_delayed[-1][0] - self._least_delayed[-1][1]:
            self._least_delayed[-1] = (arrival_s, stamp_s)

    def _compare_clocks(self) -> None:
        if len(self._least_delayed) < _WINDOWS:
            return
        paces = sorted(
            (b[1] - a[1]) / (b[0] - a[0] or math.inf) for a, b in pairwise(self._least_delayed)
        )
        error = sum(paces) / len(paces) - 1
        if abs(error) < _TOLERANCE / 2:
            self.fault = Fault("rate_mismatch", None)
        elif (
            abs(error - self.fault.rate_error) > _RESTATE_AFTER
            and paces[-1] - paces[0] < _MAX_SPREAD
            and all(abs(each - 1) > _TOLERANCE and 0 < each < _REPLAY_PACE for each in paces)
        ):
            message = (
                f"{self._rate_hz:g} Hz is declared, but {self._rate_hz * (1 + error):.0f} Hz is "
                "arriving. Correct the source's rate, or give --rate."
            )
            self.fault = Fault("rate_mismatch", message, error)
