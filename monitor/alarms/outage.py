"""How long the watched readings have been missing, allowing for brief returns."""

from monitor.alarms.limits import spoken

UNWATCHED_AFTER_S = 20  # An amplifier's impedance check, of about 12 s, must stay under this.
RECOVERED_AFTER_S = 8  # Seconds of readings that end an outage which has reached that limit.
RESUMED_WITHIN_S = 10  # Seconds that readings may take to return after another alarm has cleared.
_LEAK = 0.5  # How much of a missing second each second with readings makes up for.


class Outage:
    """A leaky count of missing seconds, so that readings which come and go cannot hide a loss."""

    def __init__(self) -> None:
        self._level_s = 0.0
        self._reached_limit = False
        self._missing_s = self._span_s = 0

    @property
    def too_long(self) -> bool:
        """Whether the patient counts as unwatched."""
        return self._level_s >= UNWATCHED_AFTER_S

    @property
    def over(self) -> bool:
        """Whether the readings have made up for what was missing."""
        return self._level_s == 0

    @property
    def duration(self) -> str:
        """Such as "20 s", or "30 s of the last 50 s"."""
        missing, span = spoken(self._missing_s), spoken(self._span_s)
        return missing if missing == span else f"{missing} of the last {span}"

    def count_missing(self) -> None:
        """Count a second without a reading."""
        self._count_empty()
        self._level_s = min(self._level_s + 1, UNWATCHED_AFTER_S)
        self._reached_limit |= self.too_long

    def count_explained(self) -> None:
        """Count a second that another alarm covers. Once that clears, readings must soon return."""
        self._count_empty()
        self._level_s = max(self._level_s, UNWATCHED_AFTER_S - RESUMED_WITHIN_S)

    def count_present(self) -> None:
        """Count a second with every reading."""
        self._span_s += 1
        self._level_s = max(self._level_s - _LEAK, 0.0)
        if self._reached_limit and self._level_s <= UNWATCHED_AFTER_S - _LEAK * RECOVERED_AFTER_S:
            self._level_s, self._reached_limit = 0.0, False

    def _count_empty(self) -> None:
        if self.over:
            self._missing_s = self._span_s = 0
        self._missing_s += 1
        self._span_s += 1
