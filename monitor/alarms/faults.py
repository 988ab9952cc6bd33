"""Technical alarms that a device or a part of the monitor reports about itself."""

from collections import defaultdict
from collections.abc import Iterable

from devices.protocol import Fault
from monitor.alarms.board import Board
from monitor.alarms.model import RANK, Alarm, highest
from monitor.alarms.technical import TECHNICAL
from monitor.settings.keys import Priority


class FaultWatch:
    """Several parts can share one alarm. Each is announced, and the last to recover clears it."""

    def __init__(self, board: Board) -> None:
        self._board = board
        self._faults: dict[str, dict[str, Fault]] = defaultdict(dict)  # By alarm, then by part.

    def report(self, fault: Fault) -> None:
        """Take the news that a part fails or, with no message, that it works again."""
        name, board, faults = fault.alarm, self._board, self._faults[fault.alarm]
        priority_before = _priority(faults.values())
        is_new = fault.message is not None and fault.part not in faults
        if fault.message is None:
            faults.pop(fault.part, None)
        else:
            faults[fault.part] = fault
        if not faults:
            board.clear(name, TECHNICAL[name].recovered)
            return
        priority = _priority(faults.values())
        message = ". ".join(str(each.message) for each in reversed(faults.values()))
        if RANK[priority] < RANK[priority_before]:
            board.clear(name, "Its most urgent cause has passed")
        standing = board.standing.get(name)
        if standing and is_new:
            board.announce(
                Alarm(name, "technical", highest([priority, standing.priority]), message)
            )
        else:
            board.hold(Alarm(name, "technical", priority, message))


def _priority(faults: Iterable[Fault]) -> Priority:
    return highest(fault.priority or TECHNICAL[fault.alarm].priority for fault in faults)
