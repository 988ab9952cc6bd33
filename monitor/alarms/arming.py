"""Before induction the patient is awake on purpose, so `depth_high` must first be armed."""

import math

ASLEEP_S = 30  # Seconds of depth under its upper limit before the alarm is armed.
ASLEEP_AGAIN_S = 120  # The same after a planned waking, which is seldom smooth.
AFTER_INDUCTION_S = 120.0  # An induction that has not worked by then has failed.


class Arming:
    """Whether a high depth is an emergency."""

    def __init__(self, armed: bool) -> None:
        self.armed = armed
        self.due_s: float | None = None
        self._under_s = 0
        self._needed_s: float = ASLEEP_S

    def arm(self) -> None:
        """Arm at once."""
        self.armed, self.due_s = True, None

    def induction(self, time_s: float) -> None:
        """Arm two minutes after this moment, whatever the depth."""
        if not self.armed and self.due_s is None:
            self.due_s = time_s + AFTER_INDUCTION_S

    def emergence(self) -> None:
        """Disarm. Depth alone arms again only if the patient wakes and then goes back under."""
        self.armed, self.due_s = False, None
        self._under_s, self._needed_s = 0, math.inf

    def advance(self, now_s: float) -> None:
        """Let time pass."""
        if self.due_s is not None and now_s >= self.due_s:
            self.arm()

    def observe(self, depth: float, limit: float) -> None:
        """Take one second's depth. An empty reading counts for nothing."""
        if depth > limit:
            self._under_s = 0
            self._needed_s = min(self._needed_s, ASLEEP_AGAIN_S)
        elif depth <= limit:
            self._under_s += 1
            if self._under_s >= self._needed_s:
                self.arm()
