"""From evidence, second by second, to seizures with a beginning and an end; and their burden."""

from collections import deque
from dataclasses import dataclass

QUIET_S = 15  # A seizure has ended after this long without evidence.
LONGEST_QUIET_S = 60  # A long one is given a tenth of its length, up to this.
LOST_S = 120  # After this long without signal, its end is given up as unseen.
HYSTERESIS = 2.5  # A seizure goes on while the evidence to hold it is within this of the threshold.
ONSET_LAG_S = 5  # The evidence rises this long after the EEG changes,
END_LAG_S = 8  # and falls this long after.
LONGEST_LEAD_S = 30  # An onset is dated at most this long before its detection.

BURDEN_S = 300  # As on Ceribell's monitor.
HOUR_S = 3600  # ACNS 2021 counts status epilepticus over an hour.


@dataclass
class Episode:
    """A seizure, on the sample clock. `end_s` moves on for as long as it lasts."""

    onset_s: int
    detected_at_s: int
    end_s: int
    peak: float  # The highest opening evidence.


class Episodes:
    """Opens above a threshold, holds above a lower one, and waits out lulls and lost signal."""

    def __init__(self, threshold: float, hysteresis: float = HYSTERESIS) -> None:
        self.threshold = threshold
        self._hysteresis = hysteresis
        self.open: Episode | None = None
        self._rising_s = 0
        self._quiet_s = 0
        self._lost_s = 0
        self._earliest_s: int | None = None

    def holds(self, evidence: float) -> bool:
        """Whether this evidence keeps a seizure going."""
        return evidence > self.threshold - self._hysteresis

    def observe(self, now_s: int, opening: float, holding: float) -> Episode | None:
        """Take in a second's evidence. Gives the episode that is now known to have ended."""
        self._lost_s = 0
        if self._earliest_s is None:
            self._earliest_s = now_s - 2 * ONSET_LAG_S
        raised = self.holds(holding)
        self._rising_s = self._rising_s + 1 if raised else 0
        if self.open is None:
            if opening > self.threshold:
                lead_s = min(self._rising_s + ONSET_LAG_S, LONGEST_LEAD_S)
                onset_s = max(now_s - lead_s, self._earliest_s, 0)
                self.open, self._quiet_s = Episode(onset_s, now_s, now_s, opening), 0
            return None
        if raised:
            self._quiet_s = 0
            self.open.end_s = max(self.open.end_s, now_s - END_LAG_S)
            self.open.peak = max(self.open.peak, opening)
            return None
        self._quiet_s += 1
        allowed_s = min(max((self.open.end_s - self.open.onset_s) // 10, QUIET_S), LONGEST_QUIET_S)
        return self._close() if self._quiet_s >= allowed_s else None

    def miss(self) -> Episode | None:
        """Pass a second that could not be judged. Gives the episode that is now given up."""
        self._lost_s += 1
        if self._lost_s < LOST_S:
            return None
        ended = self._close()
        self._earliest_s, self._rising_s = None, 0
        return ended

    def _close(self) -> Episode | None:
        ended, self.open = self.open, None
        if ended:
            self._earliest_s = ended.end_s
        return ended


class Burden:
    """Seconds in seizure as a share of a whole window, however little of it has been recorded."""

    def __init__(self) -> None:
        self._episodes: deque[Episode] = deque()

    def add(self, episode: Episode) -> None:
        """Count an episode, which may go on growing."""
        self._episodes.append(episode)

    def percent(self, now_s: int) -> tuple[float, float]:
        """Of the last five minutes, and of the last hour."""
        episodes = self._episodes
        while episodes and episodes[0].end_s <= now_s - HOUR_S:
            episodes.popleft()
        if not episodes:
            return 0.0, 0.0
        return self._of(BURDEN_S, now_s), self._of(HOUR_S, now_s)

    def _of(self, window_s: int, now_s: int) -> float:
        start_s = now_s - window_s
        seconds = sum(max(e.end_s - max(e.onset_s, start_s), 0) for e in self._episodes)
        return 100 * seconds / window_s
