"""The edges of arming, answering, changed settings and seizure burden."""

import json
import math
from datetime import datetime

import pytest

from devices.protocol import Fault
from monitor.alarms.model import AlarmChange
from monitor.engine.results import Event
from monitor.settings.schema import Settings
from tests.monitor.alarms.test_logic import Bed

SEIZING = (Event("sz", 0, None, 1, channels=("T3", "T5")),)


def names(bed):
    return [alarm.name for alarm in bed.alarms.status().alarms]


def message(bed):
    return bed.alarms.status().alarms[0].message


def test_only_thirty_readings_in_a_row_at_or_under_the_limit_arm():
    bed = Bed()
    for seconds, depth in ((29, 50), (1, 61), (29, 60), (15, math.nan)):
        bed.run(seconds, depth=depth)
    assert bed.alarms.status().armed is False
    bed.run(1, depth=60)
    assert bed.alarms.status().armed is True
    assert Bed(profile="icu").alarms.status().armed is None


def test_the_first_induction_marker_arms_though_there_is_no_reading():
    bed = Bed()
    bed.act("marker", "incision")
    assert bed.alarms.status().arms_in_s is None
    bed.run(10, depth=95)
    bed.act("marker", "induction")
    bed.tick(60)
    bed.act("marker", "induction, second dose")
    assert bed.alarms.status().arms_in_s == 70
    assert bed.tick(130) == [(130, "depth_high", "escalated", "high")]
    bed.act("marker", "induction")
    assert bed.alarms.status().arms_in_s is None


def test_waits_that_began_before_the_first_sample_keep_what_is_left_of_them():
    bed = Bed()
    bed.tick(500, None, datetime(2026, 3, 2, 9))
    assert bed.alarms.on_fault(Fault("engine_fault", "x"))[0].wall_time == datetime(2026, 3, 2, 9)
    bed.act("pause_audio")
    bed.act("marker", "induction")
    bed.alarms.on_fault(Fault("overrun", "x"))
    bed.tick(520)
    bed.alarms.start(None)
    status = bed.alarms.status()
    assert (status.arms_in_s, status.pause_left_s) == (100, 100)
    assert bed.tick(99) + bed.tick(100) == [(100, "overrun", "escalated", "high")]
    assert bed.tick(219) + bed.tick(220)[:1] == [(220, "engine_fault", "escalated", "high")]


def test_acknowledging_one_alarm_leaves_the_others_sounding():
    bed = Bed(armed=True)
    bed.run(10, depth=90, suppression_ratio=30)
    assert len(bed.act("acknowledge", "depth_high") + bed.act("acknowledge", "depth_high")) == 1
    assert (bed.sounding, names(bed)) == ("suppression", ["suppression", "depth_high"])


def test_the_patient_comes_before_the_machine_and_advice_after_an_answered_emergency():
    bed = Bed(armed=True)
    bed.run(10, depth=90)
    bed.act("acknowledge")
    bed.run(10, depth=90, suppression_ratio=30)
    bed.tick(21, "gone")
    bed.alarms.on_fault(Fault("recording_failed", "full"))
    assert names(bed) == ["suppression", "no_signal", "depth_high", "recording_failed"]


def test_resuming_the_audio_does_not_put_off_an_escalation():
    bed = Bed()
    bed.run(100, suppression_ratio=30)
    bed.act("resume_audio")
    assert bed.run(30, suppression_ratio=30) == [(130, "suppression", "escalated", "high")]


def test_an_alarm_clears_only_after_five_readings_in_a_row_within_its_limit():
    bed = Bed(armed=True)
    bed.run(130, depth=90)
    assert message(bed) == "Depth 90, above 60 for 2 min"
    assert bed.run(4) + bed.run(1, depth=90) + bed.run(4) == []
    bed.run(185, depth=30)
    assert message(bed) == "Depth 30, below 40 for 3 min"


def test_other_settings_neither_clear_an_alarm_nor_restart_a_delay_nor_undo_emergence():
    settings = {"profile": "icu", "paralysed": True}
    bed = Bed(**settings)
    bed.run(5, lasting=SEIZING, suppression_ratio=30, seizure_burden=20)
    bed.alarms.on_fault(Fault("recording_failed", "full"))
    bed.act("emergence")
    assert bed.act("settings", settings=Settings(**settings, volume=1)) == []
    assert bed.alarms.status().armed is False
    lines = bed.run(5, lasting=SEIZING, suppression_ratio=30, seizure_burden=20)
    assert lines == [(10, "suppression", "raised", "medium")]


def test_a_new_limit_restarts_its_delay_and_paralysis_arms_in_mid_case():
    bed = Bed()
    bed.run(9, depth=90)
    bed.act("settings", settings=Settings(paralysed=True, alarms={"depth_high": {"limit": 70}}))
    assert bed.run(10, depth=90) == [(19, "depth_high", "raised", "high")]


def test_the_seizure_alarms_follow_new_settings():
    bed = Bed(profile="epilepsy")
    bed.run(5, lasting=SEIZING, seizure_burden=8)
    alarms = {"seizure": {"enabled": False}, "seizure_burden": {"limit": 5}}
    assert bed.act("settings", settings=Settings(alarms=alarms))[0][1:3] == ("seizure", "cleared")
    assert bed.run(1, seizure_burden=8) == [(6, "seizure_burden", "raised", "medium")]
    assert len(bed.act("settings", settings=Settings()) + bed.run(5, seizure_burden=8)) == 1


def test_a_seizure_says_how_long_and_where_and_how_it_ended():
    bed = Bed()
    bed.run(10)
    bed.run(5, lasting=(Event("sz", 3, None, 11, channels=tuple("ABCDE")),))
    assert message(bed) == "Seizure for 12 s (A, B, C, D …)"
    bed.run(1, ended=(Event("sz", 3, 12, 11),), seizure=math.nan)
    assert message(bed) == "Signal lost 12 s into a seizure, which may go on"
    bed.run(1)
    assert message(bed) == "Seizure ended while the signal was lost"
    bed.seize(20)
    bed.alarms.on_restart()
    bed.run(1)
    assert message(bed) == "Seizure ended after 20 s"


def test_a_seizure_that_is_found_again_after_a_loss_of_signal_does_not_end_when_answered():
    bed = Bed()
    bed.alarms.on_restart()
    bed.seize(20, seizure=math.nan)
    bed.run(3, lasting=(Event("sz", 21, None, 22),))
    assert [line[2] for line in bed.act("acknowledge")] == ["acknowledged"]


def test_burden_waits_for_its_delay_but_status_epilepticus_does_not():
    settings = {"profile": "icu", "alarms": {"seizure_burden": {"delay_s": 5}}}
    bed = Bed(**settings)
    assert bed.run(4, seizure_burden=20) + bed.run(1) == []
    assert bed.run(5, seizure_burden=20) == [(10, "seizure_burden", "raised", "medium")]
    bed.run(1, seizure_burden=30)
    assert message(bed) == "Seizure burden 30% of the last 5 min"
    assert bed.run(5, seizure=math.nan) + bed.run(5, seizure_burden=math.nan) == []
    bed = Bed(**settings)
    assert bed.run(1, seizure_burden_hour=20) == [(1, "seizure_burden", "raised", "high")]
    assert message(bed) == "Status epilepticus: seizures for 20% of the last hour"


def test_a_burden_limit_of_zero_alarms_on_any_seizure_and_clears_with_none():
    bed = Bed(alarms={"seizure_burden": {"limit": 0}})
    lines = bed.run(2) + bed.run(1, seizure_burden=1) + bed.run(1)
    assert [(line[0], line[2]) for line in lines] == [(3, "raised"), (4, "cleared")]


@pytest.mark.parametrize(("number", "written"), [(None, None), (math.nan, None), (0.5, 0.5)])
def test_a_line_is_valid_json_whatever_its_numbers(number, written):
    change = AlarmChange(1, None, "x", "raised", "low", "technical", number, number, "")
    fields = json.loads(change.line())
    assert (fields["value"], fields["limit"]) == (written, written)


@pytest.mark.parametrize(
    ("values", "said"),
    [
        ({"depth": 60.3}, "Depth just above 60 for 10 s"),
        ({"depth": 60.6}, "Depth 61, above 60 for 10 s"),
        ({"suppression_ratio": 12.0}, "Suppression ratio 12%, above 10% for 10 s"),
    ],
)
def test_a_message_never_shows_a_value_that_seems_to_be_within_its_limit(values, said):
    bed = Bed(armed=True)
    bed.run(10, **values)
    assert message(bed) == said


def test_an_old_alarm_does_not_pass_for_a_new_one_after_a_dip():
    bed = Bed(armed=True)
    for seconds, depth in ((5, 50), (60, 70), (1, 59), (2, 70)):
        bed.run(seconds, depth=depth)
    assert message(bed) == "Depth 70, above 60 again for 2 s"
    bed.run(5, depth=50)
    bed.run(10, depth=70)
    assert message(bed) == "Depth 70, above 60 for 10 s"


def test_an_alarm_that_cannot_escalate_does_not_stop_the_next_from_doing_so():
    bed = Bed(armed=True)
    bed.run(180, depth=20)
    lines = bed.run(130, depth=20, suppression_ratio=50)
    assert lines[-1] == (310, "suppression", "escalated", "high")


def test_of_two_equal_alarms_the_newer_is_shown():
    bed = Bed(armed=True)
    bed.run(15, depth=90)
    bed.run(1, lasting=SEIZING, depth=90, seizure=0.9)
    assert names(bed) == ["seizure", "depth_high"]


def test_a_seizure_alarms_whatever_other_events_come_before_it():
    bed = Bed()
    artefact = Event("artifact", 0, None, 0)
    assert bed.run(1, lasting=(artefact, *SEIZING)) == [(1, "seizure", "raised", "high")]


def test_a_limit_without_a_delay_alarms_and_clears_at_the_first_reading():
    bed = Bed(armed=True, alarms={"depth_high": {"delay_s": 0}})
    lines = bed.run(1, depth=70) + bed.run(1)
    assert [line[::2] for line in lines] == [(1, "raised"), (2, "cleared")]


def test_a_burden_limit_below_its_hysteresis_still_clears():
    bed = Bed(profile="icu", alarms={"seizure_burden": {"limit": 1}})
    bed.run(1, seizure_burden=5)
    assert bed.run(1) == [(2, "seizure_burden", "cleared", "medium")]


def test_a_long_alarm_gives_its_time_in_whole_minutes():
    bed = Bed(armed=True)
    for seconds, said in ((119, "119 s"), (1, "2 min"), (59, "2 min")):
        bed.run(seconds, depth=70)
        assert message(bed).endswith(f"for {said}")
