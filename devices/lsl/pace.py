"""Notices a wrong rate that the timestamps hide.

Some senders stamp samples by counting them at the declared rate. Only our own clock can then tell
that fewer or more are coming.
"""

import math
from collections import deque
from itertools import pairwise

_WINDOW_S = 4.0
_WINDOWS = 5
_TOLERANCE = 0.04
_STEADY = 0.05  # a stall or a backlog changes the pace from window to window by more than this
_REPLAY_PACE = 1.9  # from twice real time it is a replay, not an amplifier


class PaceCheck:
    """`message` states both rates while the stamps run steadily faster or slower than time."""

    def __init__(self, rate_hz: float) -> None:
        self.message: str | None = None
        self._rate_hz = rate_hz
        self._window_end_s: float | None = None
        # Each window's least delayed batch, as arrival and stamp: delays only ever add.
        self._promptest: deque[tuple[float, float]] = deque(maxlen=_WINDOWS)

    def add(self, arrival_s: float, stamp_s: float) -> None:
        if self._window_end_s is None or arrival_s >= self._window_end_s:
            self._judge()
            self._window_end_s = arrival_s + _WINDOW_S
            self._promptest.append((arrival_s, stamp_s))
        elif arrival_s - stamp_s < self._promptest[-1][0] - self._promptest[-1][1]:
            self._promptest[-1] = (arrival_s, stamp_s)

    def _judge(self) -> None:
        if len(self._promptest) < _WINDOWS:
            return
        paces = sorted(
            (b[1] - a[1]) / (b[0] - a[0] or math.inf) for a, b in pairwise(self._promptest)
        )
        pace = sum(paces) / len(paces)
        if abs(pace - 1) < _TOLERANCE / 2:
            self.message = None
        elif (
            self.message is None
            and paces[-1] - paces[0] < _STEADY
            and all(abs(each - 1) > _TOLERANCE and 0 < each < _REPLAY_PACE for each in paces)
        ):
            self.message = (
                f"{self._rate_hz:g} Hz is declared, but {self._rate_hz * pace:.0f} Hz is arriving. "
                "Mend the sender, or give --rate."
            )
