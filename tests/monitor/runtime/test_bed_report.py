from contextlib import ExitStack

import pytest

from devices.protocol import End, Samples
from monitor.alarms.inputs import Action
from monitor.runtime.bed_report import BedReporter
from monitor.runtime.monitor import Monitor
from monitor.settings.schema import Settings
from tests.monitor.fakes import Live, Stored, described, simulated
from tests.monitor.ward.support import until


class Reported:
    """A running monitor, and its reporter on a clock that the test moves."""

    def __init__(self, source, **options):
        self.now, self.ended_by_user = 0.0, False
        self.monitor = Monitor(source, Settings(bed="Bed 1"), **options)
        self.mailbox = self.monitor.subscribe()
        self.reporter = BedReporter(self.monitor, "a", lambda: self.ended_by_user, lambda: self.now)

    def state(self, after_s=1.0):
        self.now += after_s
        return self.reporter(self.mailbox.take())

    def until(self, holds):
        return until(lambda: (state := self.state()) and holds(state) and state)


@pytest.fixture
def report():
    with ExitStack() as stack:

        def start(source, **options):
            bed = Reported(source, **options)
            assert bed.state() is None, "nobody is watched before the start"
            bed.monitor.start()
            stack.callback(bed.monitor.stop)
            return bed

        yield start


def test_it_reports_each_second_and_at_once_on_news_and_only_fresh_numbers(report):
    source = Live()
    bed = report(source)
    source.send_eeg(30)
    state = bed.until(lambda state: state.numbers.quality is not None and state.time_s >= 30)
    assert (state.state, state.kind, state.bed) == ("live", "live", "Bed 1")
    assert {alarm.name for alarm in bed.monitor.status.alarms} >= {a.alarm for a in state.alarms}
    assert bed.state(0.25) is None
    bed.monitor.act(Action("marker", "<b>\x1b" + "x" * 500))
    markers = [entry.text for entry in bed.state(0).log if entry.what == "marker"]
    assert markers == ["<b> " + "x" * 296]
    stale = bed.state(3)
    assert set(stale.numbers.model_dump().values()) == {None}
    assert stale.reason == "No readings"


@pytest.mark.parametrize(
    ("how", "expected"), [("signal", "lost"), ("user", "ended"), ("source", "ended")]
)
def test_only_a_person_or_the_end_of_the_source_ends_a_case(report, how, expected):
    source = Live()
    bed = report(source)
    bed.until(lambda state: state.state == "live")
    bed.ended_by_user = how == "user"
    if how == "source":
        source.send(End())
        bed.until(lambda state: state.state == "ended")
    bed.monitor.stop()
    assert bed.reporter.last_state().state == expected


def test_a_recording_that_breaks_off_is_lost(report):
    class Broken(Stored):
        def read(self, timeout_s):
            raise OSError("the disk is gone")

    report(Broken(described())).until(lambda state: state.state == "lost")


def test_a_monitor_that_no_longer_keeps_its_alarms_up_to_date_is_lost(report, monkeypatch):
    bed = report(Live())
    bed.until(lambda state: state.state == "live")
    monkeypatch.setattr(Monitor, "responsive", False)
    assert bed.state(0).state == "lost"


def test_a_served_replay_is_marked_although_its_stream_is_live(report):
    notes = ("This stream is a replay, not a patient.",)
    report(Live(described(kind="live", notes=notes))).until(lambda state: state.kind == "replay")


def test_a_replay_that_seeks_back_begins_again_and_is_not_lost(report):
    bed = report(Stored(described(), Samples(simulated())))
    bed.monitor.seek(40)
    before = bed.until(lambda state: state.time_s >= 39)
    bed.monitor.stop()  # This is the first step of a seek backwards.
    assert bed.state().state == "live"
    bed.monitor.seek(1)
    after = bed.until(lambda state: state.case != before.case)
    assert len(after.trend.depth) < len(before.trend.depth)
