"""The speed of a replay."""

import math
import threading
import time

_MOST_LATE_S = 1.0  # A replay that is further behind than this does not try to catch up.


class Pacer:
    """Holds a replay to its speed. The dashboard changes it from another thread."""

    def __init__(self, speed: float) -> None:
        self.speed = speed
        self.paused = False
        self.hurry_until_s = 0.0
        self._changed = threading.Condition()
        self._reached_s = 0.0
        self._anchor: tuple[float, float] | None = (
            None  # One moment on the monotonic and sample clocks.
        )

    def change(
        self,
        speed: float | None = None,
        paused: bool | None = None,
        hurry_until_s: float | None = None,
    ) -> None:
        """Set the speed, pause or resume, or run flat out (even if paused) up to a time."""
        with self._changed:
            self.speed = self.speed if speed is None else speed
            self.paused = self.paused if paused is None else paused
            self.hurry_until_s = self.hurry_until_s if hurry_until_s is None else hurry_until_s
            self._anchor = None
            self._changed.notify_all()

    def step_s(self, time_s: float, frame_s: float) -> float:
        """How much EEG to let through next, for a consumer that looks every `frame_s`."""
        return self.hurry_until_s - time_s if time_s < self.hurry_until_s else frame_s * self.speed

    def wait_until(self, time_s: float, timeout_s: float) -> bool:
        """True once the EEG up to this time is due."""
        with self._changed:
            wait_s = self._wait_s(time_s)
            if wait_s > 0:
                self._changed.wait(min(wait_s, timeout_s))
                if self._wait_s(time_s) > 0:
                    return False
            self._reached_s = time_s
            return True

    def _wait_s(self, time_s: float) -> float:
        if time_s <= self.hurry_until_s or (self.speed == math.inf and not self.paused):
            return 0.0
        if self.paused:
            return math.inf
        now = time.monotonic()
        started, from_s = self._anchor = self._anchor or (now, min(self._reached_s, time_s))
        wait_s = started + (time_s - from_s) / self.speed - now
        if wait_s < -_MOST_LATE_S:
            self._anchor = None
        return wait_s
