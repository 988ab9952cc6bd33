"""Each way in which an alarm could go missing, on a virtual clock and with the real time limits."""

import math

import numpy as np
import pytest

from devices.protocol import End, Fault, InputError, Marker, Samples
from monitor.alarms.inputs import Action
from monitor.pipeline.pipeline import Pipeline, length_of
from monitor.runtime.acquisition import LiveAcquisition
from monitor.settings.schema import Settings
from tests.monitor.fakes import Stored, described
from tests.monitor.runtime.bedside import RATE_HZ

RAISED_HIGH, CLEARED_HIGH = ("raised", "high"), ("cleared", "high")
RAISED_MEDIUM, CLEARED_MEDIUM = ("raised", "medium"), ("cleared", "medium")


def wake(bed):
    bed.depth = 90.0
    bed.run(12)


def awake_recording(seconds=60):
    return Stored(described(RATE_HZ), Samples(np.full((seconds * RATE_HZ, 2), [90.0, 0.0])))


def test_a_calm_patient_gives_no_line_and_no_sound(bedside):
    bed = bedside()
    bed.run(60)
    assert (bed.lines, bed.heard_at, bed.monitor.responsive) == ([], -math.inf, True)
    bed.case.close()
    assert (bed.case.close_troubles, bed.monitor.failure, bed.monitor.error) == ([], None, None)
    assert isinstance(bed.updates[-1].input, End)
    assert not (bed.monitor.ran_out or bed.case.ended_by_user)


def test_an_awake_patient_is_heard_and_told_to_every_output_within_a_second(bedside):
    bed = bedside()
    bed.depth = 90.0
    bed.run(11)
    assert bed.heard_within(1)
    assert [bed.story("depth_high", output) for output in bed.received] == [[RAISED_HIGH]] * 3


def test_an_acknowledged_high_alarm_is_silent_for_three_minutes_and_then_sounds(bedside):
    bed = bedside()
    wake(bed)
    bed.act(Action("acknowledge"))
    bed.run(178)
    assert not bed.heard_within(177)
    bed.run(4)
    assert bed.heard_within(3)
    assert bed.story("depth_high", "command")[-1] == ("escalated", "high")


@pytest.mark.parametrize("part", ["judging", "status"])
def test_after_a_stall_of_the_alarm_logic_later_alarms_are_shown_and_heard(bedside, part):
    bed = bedside()
    bed.stall(part)
    bed.run(4.5)
    assert bed.monitor.status.sounding.name == "engine_fault"
    assert "The alarm logic has stalled" in bed.standing["engine_fault"].message
    assert bed.heard_within(1.5) and not bed.monitor.responsive
    assert bed.story("engine_fault", "command") == [RAISED_HIGH]
    bed.mend(part)
    wake(bed)
    assert list(bed.standing) == ["depth_high"]
    assert bed.monitor.status.sounding.name == "depth_high"
    assert bed.story("engine_fault") == [RAISED_HIGH, CLEARED_HIGH]
    assert sum(length_of(update.input) for update in bed.updates) == bed.updates[-1].position
    assert bed.monitor.failure


def test_the_record_of_a_stall_replays_to_the_same_lines(bedside):
    bed = bedside()
    bed.stall("judging")
    bed.run(5)
    bed.mend("judging")
    wake(bed)
    replay = Pipeline(Settings(armed=True))
    again = [change for update in bed.updates for change in replay.apply(update.input).changes]
    assert again == [change for update in bed.updates for change in update.changes] != []


def test_a_short_stall_of_the_alarm_logic_is_no_alarm(bedside):
    bed = bedside()
    for _ in range(3):
        bed.stall("status")
        bed.run(2)
        bed.mend("status")
        bed.run(1)
    assert bed.lines == []


def test_in_a_stall_a_marker_is_kept_but_an_acknowledgement_is_not(bedside):
    bed = bedside()
    bed.seizing = True
    bed.stall("judging")
    bed.run(5)
    for action in (Action("acknowledge"), Action("marker", "propofol"), Action("pause_audio")):
        bed.act(action)
    bed.run(0.5)
    bed.mend("judging")
    bed.run(15)
    assert bed.monitor.status.sounding.name == "seizure"
    assert [event.text for update in bed.updates for event in update.events] == ["propofol"]


def test_a_failing_alarm_logic_cannot_be_silenced_and_loses_no_sample(bedside):
    bed = bedside()
    wake(bed)
    bed.fail("judging")
    bed.run(5)
    bed.act(Action("acknowledge"))
    bed.run(30)
    assert bed.heard_within(7)
    assert [alarm.name for alarm in bed.monitor.status.alarms] == ["engine_fault", "depth_high"]
    assert "judging is broken" in bed.standing["engine_fault"].message
    bed.mend("judging")
    bed.run(5)
    assert bed.standing["engine_fault"].acknowledged
    bed.run(7)
    assert "engine_fault" not in bed.standing
    seconds = [reading.time_s for update in bed.updates for reading in update.readings]
    assert seconds == list(range(1, 63))


def test_each_new_failure_of_the_alarm_logic_is_announced(bedside):
    bed = bedside()
    for _ in range(2):
        bed.fail("status")
        bed.run(2)
        bed.mend("status")
        bed.run(15)
    assert bed.story("engine_fault") == [RAISED_HIGH, CLEARED_HIGH] * 2


@pytest.mark.parametrize("part", ["judging", "engine", "read"])
def test_a_case_with_a_stuck_thread_still_closes_and_ends_its_record(bedside, part):
    bed = bedside()
    bed.stall(part)
    bed.run(2)
    started = bed.clock.now
    bed.case.close()
    assert bed.clock.now - started < 20
    assert isinstance(bed.updates[-1].input, End)
    assert bed.monitor.wait(0)
    assert bool(bed.monitor.failure) == (part != "read")


def test_when_samples_cannot_be_taken_in_the_standing_alarm_goes_on_sounding(bedside):
    bed = bedside()
    wake(bed)
    bed.fail("ring")
    bed.run(30)
    assert bed.standing.keys() == {"depth_high", "engine_fault", "no_signal"}
    assert bed.heard_within(7)
    assert bed.story("engine_fault", "command") == [RAISED_MEDIUM]
    bed.mend("ring")
    bed.run(3)
    assert list(bed.standing) == ["depth_high"]
    assert "ring is broken" in bed.monitor.failure


@pytest.mark.parametrize("error", [SystemExit, InputError, MemoryError])
def test_when_acquisition_dies_the_alarms_live_on(bedside, monkeypatch, error):
    def die(self):
        raise error("gone")

    bed = bedside()
    wake(bed)
    monkeypatch.setattr(LiveAcquisition, "_over", die)
    bed.run(30)
    assert bed.standing.keys() == {"depth_high", "engine_fault", "no_signal"}
    assert bed.heard_within(7)
    bed.case.close()
    assert "gone" in bed.monitor.failure


def test_a_source_that_fails_to_open_is_an_alarm_and_is_tried_again(bedside):
    bed = bedside(start=False)
    bed.fail("open")
    bed.start().run(5)
    assert "open is broken" in bed.standing["engine_fault"].message
    bed.mend("open")
    bed.run(3)
    assert bed.standing == {}
    assert bed.monitor.time_s > 1


def test_a_replay_that_fails_says_so_in_a_line(bedside):
    source = awake_recording()
    source.read = lambda timeout_s: 1 / 0
    bed = bedside(source=source)
    assert bed.story("engine_fault") == [RAISED_MEDIUM]
    assert isinstance(bed.monitor.error, ZeroDivisionError) and not bed.monitor.ran_out


@pytest.mark.parametrize("part", ["probe", "source_status"])
def test_the_watchdog_outlives_an_exception_in_what_it_asks(bedside, part):
    bed = bedside()
    bed.fail(part)
    bed.silent = True
    bed.run(5)
    assert "no_signal" in bed.standing
    assert any(f"{part} is broken" in alarm.message for alarm in bed.standing.values())
    bed.mend(part)
    bed.silent = False
    bed.run(3)
    assert bed.standing == {}


def test_a_probe_that_raises_does_not_clear_its_alarm(bedside):
    bed = bedside()
    bed.fail("disk")
    bed.run(2)
    bed.fail("probe")
    bed.run(2)
    assert bed.standing.keys() == {"recording_failed", "engine_fault"}


def test_a_stuck_watchdog_is_an_alarm(bedside):
    bed = bedside()
    bed.stall("probe")
    bed.run(30)
    assert "The watchdog has stalled" in bed.monitor.status.sounding.message
    assert bed.story("engine_fault") == [RAISED_HIGH]
    bed.mend("probe")
    bed.run(12)
    assert bed.standing == {}


def test_silence_is_an_alarm_within_4_s_and_escalates_with_no_reading(bedside):
    bed = bedside()
    bed.silent = True
    bed.run(2.2)
    assert bed.standing == {}
    bed.run(1.8)
    assert bed.standing["no_signal"].message == "No EEG for 3 s. The amplifier is off."
    bed.run(122)
    assert bed.story("no_signal") == [RAISED_MEDIUM, ("escalated", "high")]
    assert bed.updates[-1].position / RATE_HZ == pytest.approx(3 + 126 - 30, abs=2)


def test_a_stalled_analysis_is_announced_within_5_s(bedside):
    bed = bedside()
    bed.stall("engine")
    bed.run(3.5)
    assert bed.standing == {}
    bed.run(2)
    assert "has stalled" in bed.standing["engine_fault"].message
    bed.run(20)
    bed.mend("engine")
    bed.run(1)
    assert [(line["alarm"], line["state"]) for line in bed.lines] == [
        ("engine_fault", "raised"),
        ("engine_fault", "cleared"),
    ]


@pytest.mark.parametrize("how", ["fail", "stall"])
def test_while_the_engine_gives_no_readings_its_alarm_escalates_and_reminds(bedside, how):
    bed = bedside(escalate_after_s=10, remind_after_s=10)
    getattr(bed, how)("engine")
    bed.run(18)
    bed.act(Action("acknowledge"))
    bed.run(12)
    states = [state for state, _ in bed.story("engine_fault")]
    assert states == ["raised", "escalated", "acknowledged", "escalated"]


def test_the_engines_alarm_clears_only_after_ten_good_seconds(bedside):
    bed = bedside()
    for _ in range(2):
        bed.fail("engine")
        bed.run(1)
        bed.mend("engine")
        bed.run(8)
    assert bed.story("engine_fault") == [RAISED_MEDIUM]
    bed.run(4)
    assert bed.story("engine_fault") == [RAISED_MEDIUM, CLEARED_MEDIUM]


def test_an_engine_that_restarts_in_a_seizure_still_lets_its_alarm_end(bedside):
    bed = bedside()
    bed.seizing = True
    bed.run(5)
    bed.fail("engine")
    bed.run(1)
    bed.seizing = False
    bed.run(1)
    bed.mend("engine")
    bed.run(3)
    assert bed.standing["seizure"].latched
    assert [event.type for update in bed.updates for event in update.events] == ["sz"]


@pytest.mark.parametrize(("how", "after_s"), [("fail", 1), ("stall", 182)])
def test_kernels_that_never_compile_are_an_alarm(bedside, how, after_s):
    bed = bedside(start=False)
    getattr(bed, how)("compiler")
    bed.start().run(after_s * 0.9)
    assert ("engine_fault" in bed.standing) == (how == "fail")
    bed.run(after_s * 0.1)
    assert bed.story("engine_fault")[0] == RAISED_MEDIUM


def test_an_analysis_that_falls_behind_is_an_alarm_until_it_has_caught_up(bedside):
    bed = bedside()
    bed.engine_cost_s = 0.9
    bed.run(20)
    assert bed.standing == {}
    bed.stall("engine")
    bed.engine_cost_s = 0.95
    bed.run(15)
    bed.mend("engine")
    bed.run(9)
    assert "s behind the EEG" in bed.standing["overrun"].message
    bed.engine_cost_s = 0.0
    bed.run(6)
    assert bed.standing == {}


def test_a_failing_command_keeps_output_failed_high_until_the_line_is_delivered(bedside):
    bed = bedside()
    bed.fail("command")
    bed.seizing = True
    bed.run(90)
    assert bed.story("output_failed", "stdout") == [RAISED_HIGH]
    bed.mend("command")
    bed.run(32)
    assert bed.story("seizure", "command")[0] == RAISED_HIGH
    assert bed.story("output_failed", "command")[-1] == CLEARED_HIGH


@pytest.mark.parametrize("output", ["stdout", "publisher"])
@pytest.mark.parametrize("how", ["fail", "stall"])
def test_output_failed_has_the_priority_of_what_is_undelivered(bedside, output, how):
    bed = bedside()
    getattr(bed, how)(output)
    bed.fail("disk")
    bed.run(7)
    assert bed.story("output_failed") == [("raised", "low")]
    wake(bed)
    assert bed.story("output_failed")[1:] == [("escalated", "high")]
    assert bed.story("recording_failed") == [("raised", "low")]
    bed.mend(output)
    bed.run(2)
    assert bed.received[output] == bed.lines
    assert "output_failed" not in bed.standing


def test_a_second_output_that_fails_is_announced_though_the_first_was_acknowledged(bedside):
    bed = bedside()
    bed.fail("publisher")
    bed.run(2)
    bed.act(Action("acknowledge"))
    bed.fail("loudspeaker")
    bed.run(5)
    first, _, second = bed.received["command"]
    assert "Publishing failed" in first["message"] and "SILENT" in second["message"]
    assert (second["state"], bed.standing["output_failed"].acknowledged) == ("raised", False)
    bed.mend("publisher")
    bed.run(2)
    assert bed.standing["output_failed"].message == "No audio device works: alarms are SILENT"


def test_a_lost_loudspeaker_is_a_warning_and_an_alarm_as_grave_as_what_it_misses(bedside):
    bed = bedside()
    bed.fail("loudspeaker")
    bed.run(5)
    assert "SILENT" in bed.case.warnings[0]
    wake(bed)
    bed.act(Action("acknowledge", "depth_high"))
    bed.run(1)
    priorities = [priority for _, priority in bed.story("output_failed")]
    assert priorities == ["low", "high", "high", "low"]
    bed.mend("loudspeaker")
    bed.run(7)
    assert (bed.case.warnings, list(bed.standing)) == ((), ["depth_high"])


def test_a_machine_that_never_had_sound_gets_a_warning_but_no_alarm(bedside):
    bed = bedside(start=False)
    bed.fail("loudspeaker")
    bed.start().run(5)
    assert (len(bed.case.warnings), bed.lines) == (1, [])


@pytest.mark.parametrize(("second_signal", "longest_s"), [(False, 10.5), (True, 1.5)])
def test_closing_waits_one_time_limit_for_a_hanging_command(bedside, second_signal, longest_s):
    bed = bedside()
    bed.stall("command")
    for _ in range(5):
        bed.seizing = not bed.seizing
        bed.run(2)
    started = bed.clock.now
    if second_signal:
        bed.case.stop_waiting()
    bed.case.close()
    assert longest_s - 1 < bed.clock.now - started < longest_s
    assert bed.case.close_troubles == ["The --on-alarm command never took 3 alarm lines"]


def test_closing_tries_a_waiting_line_at_once(bedside):
    bed = bedside()
    bed.fail("command")
    bed.seizing = True
    bed.run(35)
    bed.mend("command")
    bed.case.close()
    assert (bed.story("seizure", "command"), bed.case.close_troubles) == ([RAISED_HIGH], [])


@pytest.mark.parametrize("part", ["stdout", "publisher", "disk"])
@pytest.mark.parametrize("how", ["fail", "stall"])
def test_an_output_that_is_broken_at_the_end_fails_the_run(bedside, part, how):
    bed = bedside()
    getattr(bed, how)(part)
    wake(bed)
    bed.case.close()
    assert len(bed.case.close_troubles) == 1


def test_a_replay_sounds_only_while_it_plays(bedside):
    bed = bedside(source=awake_recording())
    bed.run(8)
    assert bed.heard_within(1)
    bed.monitor.pacer.change(paused=True)
    bed.run(20)
    assert not bed.heard_within(19) and bed.monitor.time_s < 12
    bed.monitor.pacer.change(paused=False)
    bed.run(70)
    assert bed.monitor.ran_out and not bed.heard_within(15)


def test_a_seek_pages_nobody_and_keeps_the_users_markers(bedside):
    bed = bedside(source=awake_recording())
    bed.act(Action("marker", "propofol"))
    bed.monitor.pacer.change(paused=True)
    for time_s in (40, 20):
        bed.monitor.seek(time_s)
        bed.run(2)
        assert bed.monitor.time_s == pytest.approx(time_s, abs=0.1)
    assert (bed.received["command"], bed.heard_at) == ([], -math.inf)
    (marker,) = [update.input for update in bed.updates if isinstance(update.input, Marker)]
    assert (marker.text, marker.time_s) == ("propofol", pytest.approx(3, abs=0.3))


def test_a_new_seizure_sensitivity_reaches_the_running_engine(bedside):
    bed = bedside()
    bed.act(Action("settings", settings=Settings(seizure_sensitivity="high")))
    bed.run(1)
    assert bed.sensitivity == "high"


def test_a_fault_that_a_device_reports_is_an_alarm(bedside):
    fault = Fault("rate_mismatch", "Too fast")
    bed = bedside(source=Stored(described(RATE_HZ), fault, Fault("rate_mismatch", None)))
    assert bed.story("rate_mismatch") == [RAISED_MEDIUM, CLEARED_MEDIUM]
