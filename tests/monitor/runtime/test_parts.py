"""The smaller promises of the runtime, on a virtual clock."""

import math
import os
import time
from dataclasses import replace
from datetime import datetime, timedelta
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest

from devices.protocol import End, Fault, Gap, InputError, Samples
from monitor.alarms.inputs import Action, Tick
from monitor.pipeline.pipeline import Pipeline, Update, length_of
from monitor.runtime import armed
from monitor.runtime.armed import SAME_CASE_S, ArmedFlag
from monitor.runtime.consumer import ConsumerThread
from monitor.runtime.hub import Hub
from monitor.runtime.mailbox import Mailbox
from monitor.runtime.sentinel import STUCK_AFTER_CHECKS, Sentinel
from monitor.settings.schema import Settings
from tests.monitor.outputs.test_backlog import line
from tests.monitor.runtime.bedside import RATE_HZ
from tests.monitor.runtime.test_failures import awake_recording, wake


def test_a_full_mailbox_gives_up_samples_before_alarm_lines():
    mailbox = Mailbox(capacity_bytes=100_000)
    samples = Update(Samples(np.zeros((5000, 1))), 0, 0)
    alarm = replace(samples, changes=[line("seizure")])
    for update in (*[samples] * 5, Update(Tick(0), 0, 0), Update(End(), 0, 0), *[alarm] * 3):
        mailbox.put(update)
    taken = mailbox.take()
    assert [type(update.input) for update in taken] == [Samples] * 3 + [End] + [Samples] * 2
    assert mailbox.lost == 4
    mailbox.put(samples)
    assert mailbox.take() == [samples]


def test_a_replay_waits_for_a_slow_reader_and_loses_nothing(bedside):
    bed = bedside(start=False, source=awake_recording(1500), request={"speed": math.inf})
    bed.start().run(10)
    assert bed.monitor.time_s < 1500 and "engine_fault" not in bed.standing
    while not bed.monitor.wait(0.5):
        assert bed.updates
    assert sum(len(update.readings) for update in bed.updates) == 1500


@pytest.mark.parametrize("silent", [False, True])
def test_a_live_case_ends_at_its_duration_with_samples_or_without(bedside, silent):
    bed = bedside(request={"duration_s": 10.25})
    bed.silent = silent
    bed.run(6.5)
    assert not bed.monitor.wait(0)
    assert bed.monitor.wait(1.5) and bed.monitor.ran_out
    assert bed.updates[-1].position == pytest.approx(10.25 * RATE_HZ, abs=25 * silent)


@pytest.mark.parametrize("silent_s", [5, 50])
def test_the_clock_is_right_after_a_silence_and_after_the_next(bedside, silent_s):
    bed = bedside()
    for _ in range(2):
        bed.silent = True
        bed.run(silent_s)
        bed.silent = False
        bed.run(5)
    assert sum(length_of(update.input) for update in bed.updates) / RATE_HZ == pytest.approx(
        13 + 2 * silent_s, abs=0.6
    )
    assert bed.standing == {}


def test_a_source_that_is_not_found_alarms_with_todays_date(bedside):
    bed = bedside(start=False)
    bed.source.open = lambda: bed.run(1)
    bed.start().run(2.5)
    assert bed.lines == []
    bed.run(2)
    (raised,) = bed.lines
    assert (raised["alarm"], raised["time_s"], bool(raised["wall_time"])) == ("no_signal", 0, True)
    bed.case.close()
    assert bed.monitor.failure is None


def test_a_source_that_is_refused_ends_the_run_without_an_alarm(bedside):
    def refuse():
        raise InputError("two streams")

    bed = bedside(start=False)
    bed.source.open = refuse
    assert bed.start().monitor.wait(1)
    assert (str(bed.monitor.error), bed.lines) == ("two streams", [])


def test_a_read_that_fails_is_an_alarm_until_samples_come(bedside):
    bed = bedside()
    bed.fail("read")
    bed.run(1)
    assert "Reading the source failed" in bed.standing["engine_fault"].message
    bed.mend("read")
    bed.run(1.5)
    assert bed.standing == {}


def test_samples_that_the_ring_cannot_hold_are_an_alarm_for_ten_seconds(bedside):
    bed = bedside(start=False)
    bed.monitor._ring._capacity_s = 2
    bed.start().run(3)
    bed.stall("engine")
    bed.run(3.5)
    bed.mend("engine")
    bed.run(8)
    assert "samples were lost" in bed.standing["overrun"].message
    assert any(isinstance(update.input, Gap) for update in bed.updates)
    bed.run(3)
    assert bed.standing == {}


@pytest.mark.parametrize(
    ("finished", "later_s", "expected"),
    [(False, SAME_CASE_S - 60, True), (False, SAME_CASE_S + 60, False), (True, 0, False)],
)
def test_a_restart_comes_back_armed_only_in_the_same_case(bedside, finished, later_s, expected):
    first = bedside(armed=False)
    first.act(Action("arm"))
    first.run(1)
    first.case.close(finished)
    assert first.case.ended_by_user == finished
    if (path := ArmedFlag("test")._path).exists():
        os.utime(path, (0, path.stat().st_mtime - later_s))
    assert bedside(armed=False).monitor.status.armed == expected


def test_emergence_is_remembered_across_a_restart(bedside):
    first = bedside()
    first.act(Action("emergence"))
    first.run(1)
    assert not ArmedFlag("test").was_armed()
    first.act(Action("arm"))
    first.run(1)
    assert ArmedFlag("test").was_armed()


def test_a_silence_that_the_source_reports_in_pieces_is_counted_once(bedside):
    bed = bedside()
    bed.silent = True
    bed.run(50)
    pieces = iter([Gap(10 * RATE_HZ)] * 5)
    bed.source.read = lambda timeout_s: next(pieces, None) or bed.clock.run(timeout_s)
    bed.run(1)
    assert bed.updates[-1].position / RATE_HZ == pytest.approx(53, abs=0.6)


def test_a_live_source_that_ends_ends_the_run(bedside):
    bed = bedside()
    bed.source.read = lambda timeout_s: bed.clock.run(0.1) or End()
    bed.run(2)
    assert bed.monitor.wait(0) and bed.monitor.ran_out


def test_a_failure_of_the_alarm_logic_is_dated_and_can_be_answered_once_it_has_passed(bedside):
    bed = bedside(start=False)
    opened = bed.source.open
    bed.source.open = lambda: replace(opened(), start_time=datetime(2026, 3, 2, 9))
    bed.start().run(3)
    bed.stall("status")
    bed.run(5)
    [raised] = [change for update in bed.updates for change in update.changes]
    assert raised.wall_time == datetime(2026, 3, 2, 9) + timedelta(seconds=raised.time_s)
    bed.mend("status")
    bed.run(1)
    bed.act(Action("acknowledge"))
    assert bed.monitor.status.sounding is None


def test_an_acknowledgement_waits_for_a_briefly_busy_alarm_logic(bedside):
    bed = bedside()
    wake(bed)
    bed.stall("judging")
    bed.run(1)
    bed.act(Action("acknowledge"))
    bed.run(1)
    bed.mend("judging")
    bed.run(0.5)
    assert bed.standing["depth_high"].acknowledged


def test_closing_a_case_again_does_not_forget_that_the_user_ended_it(bedside):
    bed = bedside()
    bed.case.close(finished=True)
    bed.case.close()
    assert bed.case.ended_by_user


def test_a_replay_follows_a_change_of_speed_and_keeps_only_markers_across_a_seek(bedside):
    bed = bedside(source=awake_recording())
    bed.act(Action("acknowledge"))
    bed.monitor.pacer.change(speed=10)
    bed.run(2)
    assert bed.monitor.time_s == pytest.approx(23, abs=2.6)
    bed.monitor.seek(10)
    bed.run(1)
    assert [event for update in bed.updates for event in update.events] == []


def test_an_output_that_is_slow_for_a_moment_is_no_alarm(bedside):
    bed = bedside()
    bed.stall("disk")
    bed.run(3)
    assert bed.lines == []


def test_an_alarm_logic_that_is_always_busy_but_moving_is_no_alarm():
    hub = Hub(Pipeline(Settings()))
    sentinel = Sentinel(hub, SimpleNamespace(work_in_hand=lambda: None))
    hub.mailboxes = (SimpleNamespace(put=lambda update: sentinel.check()),)
    hub.report_failure = pytest.fail
    for second in range(3 * STUCK_AFTER_CHECKS):
        hub.judge(Tick(second))
    assert hub.responsive


def test_the_alarm_logic_is_trusted_again_though_no_eeg_comes(bedside):
    bed = bedside()
    bed.silent = True
    bed.fail("judging")
    bed.run(5)
    bed.mend("judging")
    bed.run(13)
    assert list(bed.standing) == ["no_signal"]


def test_a_fault_is_reworded_when_its_cause_changes_and_not_otherwise(bedside):
    bed, fault = bedside(start=False), [Fault("recording_failed", "The disk is full", part="Disk")]
    bed.monitor.probes.append(lambda: fault[0])
    bed.start().run(10)
    fault[0] = replace(fault[0], message="The disk has gone")
    bed.run(10)
    assert bed.standing["recording_failed"].message == "The disk has gone"
    assert sum(isinstance(update.input, Fault) for update in bed.updates) == 2


def test_a_line_reaches_a_waiting_output_at_once(bedside):
    bed = bedside()
    wake(bed)
    bed.run(0.2)
    bed.act(Action("acknowledge"))
    assert bed.story("depth_high", "publisher")[-1] == ("acknowledged", "high")


def test_a_long_case_keeps_its_armed_flag_fresh(monkeypatch):
    clock = SimpleNamespace(monotonic=lambda: 1000.0, time=time.time)
    monkeypatch.setattr(armed, "time", clock)
    flag = ArmedFlag("test")
    flag.set(True)
    os.utime(flag._path, (0, time.time() - SAME_CASE_S))
    flag.set(True)
    assert not flag.was_armed(), "it is written only now and then"
    clock.monotonic = lambda: 1060.0
    flag.set(True)
    assert flag.was_armed()


def test_settings_that_the_user_changed_hold_after_a_seek_back(bedside):
    bed = bedside(source=awake_recording())
    bed.act(Action("settings", settings=bed.monitor.settings.changed({"volume": 0.3})))
    bed.monitor.seek(1)
    assert bed.monitor.settings.volume == 0.3


def test_a_failing_recorder_keeps_its_own_priority_whatever_alarms_wait(bedside):
    bed = bedside()
    bed.stall("disk")
    bed.run(6)
    priority = bed.standing["recording_failed"].priority
    wake(bed)
    assert bed.standing["recording_failed"].priority == priority != "high"


@pytest.mark.parametrize("seed", range(12))
def test_a_stuck_watchdog_is_announced_however_the_threads_take_turns(bedside, seed):
    bed = bedside(seed=seed)
    bed.stall("probe")
    bed.run(8)
    assert "The watchdog has stalled" in bed.monitor.status.sounding.message
    bed.mend("probe")
    bed.run(12)
    assert bed.standing == {}
    assert [state for state, _ in bed.story("engine_fault")] == ["raised", "cleared"]


def test_two_probes_without_a_name_are_each_announced(bedside):
    bed = bedside()
    for message in ("The first failed", "The second failed"):
        bed.monitor.probes.append(partial(Fault, "output_failed", message))
        bed.run(1)
    assert "The first failed" in bed.standing["output_failed"].message
    assert "The second failed" in bed.standing["output_failed"].message


def test_a_failing_output_becomes_as_urgent_as_a_new_line_at_once(bedside):
    bed = bedside()
    bed.fail("publisher")
    bed.run(3)
    bed.seizing = True
    while "seizure" not in bed.standing:
        bed.run(0.1)
    bed.run(0.3)
    assert bed.standing["output_failed"].priority == "high"
    bed.mend("publisher")
    bed.run(3)
    bed.fail("publisher")
    bed.run(2)
    assert bed.standing["output_failed"].priority == "low", "no line is waiting this time"


def test_lines_that_an_output_never_took_fail_the_run_though_it_closes_well():
    def refuse(updates):
        raise OSError("it is full")

    consumer = ConsumerThread("Paging", refuse, Mailbox(), finish=lambda: None)
    consumer.mailbox.put(Update(Tick(0), 0, 0, changes=[line("seizure")]))
    consumer.close()
    assert consumer.trouble == "Paging failed: it is full"


def test_a_stream_may_begin_with_a_gap(bedside):
    bed = bedside(start=False)
    read, first = bed.source.read, [Gap(RATE_HZ)]
    bed.source.read = lambda timeout_s: first.pop() if first else read(timeout_s)
    bed.start().run(3.1)
    assert (bed.updates[-1].position, bed.monitor.failure) == (4 * RATE_HZ, None)


def test_a_read_that_goes_on_failing_becomes_a_gap(bedside):
    bed = bedside()
    bed.fail("read")
    bed.run(45)
    assert bed.updates[-1].position / RATE_HZ == pytest.approx(3 + 45 - 30, abs=2)
