"""The alarm lines that wait for the alarm command, and which of them goes next."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import count

from monitor.alarms.model import OUTPUT_FAILED, RANK, AlarmChange

FIRST_RETRY_S = 1.0  # The wait doubles after each failure.
LONGEST_RETRY_S = 30.0
SLOW_S = 2.0  # A run that has lasted this long no longer holds up a more urgent alarm.
REFUSED_AFTER_S = 30.0  # A line that has failed for this long may be overtaken by a graver one.
MOST_LINES = 1000  # For each alarm.


@dataclass(eq=False)
class Delivery:
    """One line, and the attempts to deliver it. Times are in seconds on the caller's clock."""

    change: AlarmChange
    number: int
    started_at: float | None = None  # None unless the command is running with this line.
    failing_since: float | None = None
    trouble: str | None = None
    retry_s: float = FIRST_RETRY_S
    due_at: float = 0.0
    may_overtake: bool = False

    @property
    def gravity(self) -> int:
        """A line that calls for help ranks by its priority, above those that only inform."""
        calls = self.change.state in ("raised", "escalated")
        return 1 + RANK[self.change.priority] if calls else 0


class Backlog:
    """A queue for each alarm. It knows no thread or clock.

    While the command works, lines go one at a time, in the order in which they came. Once it fails
    or is slow, the most urgent alarm goes first. The lines of one alarm are never reordered.
    """

    def __init__(self) -> None:
        self.dropped = 0  # Lines that were overtaken, or that found no room.
        self._queues: dict[str, list[Delivery]] = defaultdict(list)
        self._numbers = count()
        self._was_slow = False

    @property
    def waiting(self) -> list[Delivery]:
        """Every line that has not been delivered."""
        return [delivery for queue in self._queues.values() for delivery in queue]

    @property
    def trouble(self) -> str | None:
        """Why a line is still undelivered.

        The lines of `output_failed` do not count: that alarm would then answer itself for ever.
        """
        failing = (d.trouble for d in self.waiting if d.change.alarm != OUTPUT_FAILED)
        return next(filter(None, failing), None)

    def add(self, change: AlarmChange) -> None:
        """Queue a line. One that calls for help cuts short the wait of the line ahead of it."""
        queue = self._queues[change.alarm]
        queue.append(delivery := Delivery(change, next(self._numbers)))
        if delivery.gravity:
            queue[0].due_at = 0.0
        if len(queue) > MOST_LINES:
            queue.remove(next(old for old in queue[1:] if old.started_at is None))
            self.dropped += 1

    def retry_now(self) -> None:
        """Start every back-off afresh."""
        for delivery in self.waiting:
            delivery.due_at, delivery.retry_s = 0.0, FIRST_RETRY_S

    def start_next(self, now: float) -> Delivery | None:
        """The line that the command should be run with now, if any."""
        running = [delivery for delivery in self.waiting if delivery.started_at is not None]
        busy = {delivery.change.alarm for delivery in running}
        queues = [queue for alarm, queue in self._queues.items() if queue and alarm not in busy]
        due = [first for first in map(_first_of, queues) if first.due_at <= now]
        ready = [d for d in due if all(self._may_join(d, other, now) for other in running)]
        if not ready:
            return None
        if running or self._was_slow or any(queue[0].trouble for queue in queues):
            chosen = max(ready, key=lambda d: (self._urgency(d), not d.trouble, -d.number))
        else:
            chosen = min(ready, key=lambda delivery: delivery.number)
        chosen.started_at, chosen.may_overtake = now, False
        return chosen

    def finish(self, delivery: Delivery, trouble: str | None, now: float) -> None:
        """Take the outcome of a run: why it failed, or None if the line was delivered."""
        assert delivery.started_at is not None
        self._was_slow = now - delivery.started_at >= SLOW_S
        delivery.started_at, delivery.trouble = None, trouble
        queue = self._queues[delivery.change.alarm]
        if trouble is None:
            overtaken = queue.index(delivery)
            self.dropped += overtaken
            del queue[: overtaken + 1]
            for other in self.waiting:  # The command works, so the others are worth a try.
                other.due_at = 0.0
        elif delivery is queue[0]:
            delivery.due_at = now + delivery.retry_s
            delivery.retry_s = min(2 * delivery.retry_s, LONGEST_RETRY_S)
            if delivery.failing_since is None:
                delivery.failing_since = now
            # A command that refuses "cleared" lines must still be told of the next seizure.
            gravest = max(queue, key=lambda each: each.gravity)
            if gravest is not delivery and now - delivery.failing_since >= REFUSED_AFTER_S:
                gravest.may_overtake = True

    def _may_join(self, delivery: Delivery, running: Delivery, now: float) -> bool:
        """Whether to run the command for this line while it is still busy with another."""
        assert running.started_at is not None
        first_try_against_retry = running.trouble is not None and delivery.trouble is None
        goes_first = self._urgency(delivery) > self._urgency(running) or first_try_against_retry
        return goes_first and now - running.started_at >= SLOW_S

    def _urgency(self, delivery: Delivery) -> int:
        """A line is as urgent as the gravest that waits behind it."""
        alarm = delivery.change.alarm
        return -1 if alarm == OUTPUT_FAILED else max(d.gravity for d in self._queues[alarm])


def _first_of(queue: list[Delivery]) -> Delivery:
    return next((delivery for delivery in queue if delivery.may_overtake), queue[0])
