"""How the hub announces a failure of the alarm logic, and how it ends."""

import pytest

from devices.protocol import End, Fault
from monitor.alarms.inputs import Tick
from monitor.pipeline.pipeline import Pipeline
from monitor.runtime.hub import Hub
from monitor.runtime.mailbox import Mailbox
from monitor.settings.schema import Settings


@pytest.fixture
def hub():
    hub = Hub(Pipeline(Settings()))
    hub.mailboxes = (Mailbox(),)
    return hub


def told(hub):
    return [(line.state, line.priority) for u in hub.mailboxes[0].take() for line in u.changes]


def test_the_logic_is_trusted_after_three_good_seconds_and_its_alarm_clears_after_ten(hub):
    hub.report_failure("It broke")
    trusted, standing = [], []
    for second in range(1, 13):
        hub.judge(Tick(second))
        trusted.append(hub.responsive)
        standing.append(bool(hub.status.alarms))
    assert (trusted.index(True) + 1, standing.index(False) + 1) == (3, 10)
    faults = [update.input for update in hub.mailboxes[0].take() if isinstance(update.input, Fault)]
    assert [fault.message is None for fault in faults] == [False, True]


def test_a_failure_is_announced_though_another_parts_fault_has_just_cleared(hub):
    hub.judge(Fault("engine_fault", "The source failed", part="The source"))
    hub.judge(Fault("engine_fault", None, part="The source"))
    assert [state for state, _ in told(hub)] == ["raised", "cleared"]
    hub.report_failure("It broke")
    assert told(hub) == [("raised", "high")]


def test_a_tick_that_loses_the_race_with_the_end_raises_nothing(hub):
    for item in (Tick(2), End(), Tick(3, "No EEG for 3 s")):
        hub.judge(item)
    assert [type(update.input) for update in hub.mailboxes[0].take()] == [Tick, End]
    assert not hub.status.alarms
