import math
from contextlib import ExitStack

import pytest

from devices.protocol import End, Samples
from monitor.alarms.inputs import Action
from monitor.runtime.bed_report import BedReporter, concerns_a_ward
from monitor.runtime.mailbox import Mailbox
from monitor.runtime.monitor import Monitor
from monitor.settings.schema import Settings
from tests.monitor.fakes import Live, Stored, described, simulated
from tests.monitor.runtime.test_failures import awake_recording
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


class Scripted:
    """A reporter on a scripted bedside, which sees only the updates that it would be sent."""

    def __init__(self, bedside, **options):
        self.bed = bedside(start=False, **options)
        self._mailbox = self.bed.monitor.subscribe(Mailbox(concerns_a_ward))
        self.reporter = BedReporter(self.bed.monitor, "a", clock=self.bed.clock.time.monotonic)
        self.bed.start()

    def after(self, seconds):
        self.bed.run(seconds)
        return self.reporter(self._mailbox.take())


def test_a_ward_is_told_of_a_seizure_and_of_whether_its_alarm_can_be_heard(bedside):
    ward = Scripted(bedside)
    calm = ward.after(5)
    assert (calm.seizing, calm.alarms, calm.reason) == (False, (), "")
    assert (calm.numbers.depth, calm.numbers.suppression_ratio, calm.uptime_s) == (50, 0, 5)
    ward.bed.seizing = True
    seizing = ward.after(3)
    assert seizing.seizing and [(a.alarm, a.audio_paused) for a in seizing.alarms] == [
        ("seizure", False)
    ]
    assert ([entry.what for entry in seizing.log], seizing.log_total) == (["raised"], 1)
    ward.bed.act(Action("pause_audio"))
    ward.bed.silent = True
    state = ward.after(5)
    assert {a.alarm: a.audio_paused for a in state.alarms} == {"seizure": True, "no_signal": False}
    stale = ward.after(4)
    assert (stale.seizing, stale.numbers.depth, stale.reason) == (False, None, "No readings")


def test_a_ward_is_told_why_there_is_no_depth(bedside):
    ward = Scripted(bedside)
    ward.bed.depth = math.nan
    state = ward.after(3)
    assert (state.numbers.depth, state.reason) == (None, "no EEG")


def test_a_paused_replay_is_as_silent_on_the_ward_as_at_the_bedside(bedside):
    ward = Scripted(bedside, source=awake_recording())
    assert [alarm.audio_paused for alarm in ward.after(15).alarms] == [False]
    ward.bed.monitor.pacer.change(paused=True)
    assert [alarm.audio_paused for alarm in ward.after(1).alarms] == [True]
    assert ward.after(5).reason == "The replay is paused or seeking"
    ward.bed.monitor.stop()
    assert ward.reporter.last_state().state == "lost"


def test_a_bed_whose_amplifier_is_not_found_yet_is_reported_as_live(bedside):
    ward = Scripted(bedside)
    ward.bed.fail("open")
    state = ward.after(5)
    assert (state.state, state.kind) == ("live", "live")
    assert "no_signal" in {alarm.alarm for alarm in state.alarms}
