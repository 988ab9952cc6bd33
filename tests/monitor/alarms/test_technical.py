import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from devices.protocol import Fault
from monitor.engine.reasons import Reason
from monitor.engine.results import Event
from tests.monitor.alarms.test_logic import EMPTY, GAP, Bed

SEIZING = (Event("sz", 0, None, 1),)
NO_SEIZURE_ALARM = {"seizure": {"enabled": False}}


def without(bed, seconds, reason=Reason.CAUTERY, index="depth", **more):
    return bed.run(seconds, reasons={index: reason}, primary=0, **{index: math.nan}, **more)


def fault(bed, *fields, **more):
    return [(c.state, c.priority, c.message) for c in bed.alarms.on_fault(Fault(*fields, **more))]


def test_twenty_seconds_without_depth_is_an_alarm_that_says_where_and_why():
    bed = Bed()
    bed.alarms.start(None, ("Fp1", "Fp2"))
    assert without(bed, 100) == [(20, "poor_signal", "raised", "medium")]
    assert bed.changes[0].message == "No depth for 20 s on Fp1: electrocautery"
    assert bed.run(30) == [(108, "poor_signal", "cleared", "medium")]
    assert without(bed, 20) == [(150, "poor_signal", "raised", "medium")]
    assert bed.changes[-1].message == bed.changes[0].message


def test_the_alarm_names_the_channel_in_use_but_none_for_seizures_which_use_all():
    for index, words in (
        ("depth", "depth for 20 s on B"),
        ("seizure", "seizure detection for 20 s"),
    ):
        bed = Bed()
        bed.alarms.start(None, ("A", "B"))
        bed.run(20, reasons={index: Reason.NOISE}, primary=1, **{index: math.nan})
        assert bed.changes[0].message == f"No {words}: noise"


def test_late_readings_still_raise_their_alarms():
    bed = Bed()
    bed.tick(40)
    assert bed.run(1, {"no_signal": "gone"}, GAP, **EMPTY) == [
        (40, "no_signal", "raised", "medium")
    ]


def test_impedance_checks_never_alarm():
    bed = Bed()
    for _ in range(5):
        assert without(bed, 15, Reason.FLAT) + bed.run(30) == []


def test_readings_that_come_and_go_give_one_alarm_that_stands():
    bed = Bed(escalate_after_s=3600)
    for _ in range(20):
        without(bed, 10)
        bed.run(6)
    assert [(c.state, c.message) for c in bed.changes] == [
        ("raised", "No depth for 26 s of the last 38 s: electrocautery")
    ]


def test_starting_is_excused_for_thirty_seconds_of_each_outage():
    bed = Bed()
    assert without(bed, 45, Reason.STARTING) + bed.run(60) == []
    assert without(bed, 50, Reason.STARTING) == [(155, "poor_signal", "raised", "medium")]


def test_a_source_that_keeps_restarting_does_not_stay_excused():
    bed = Bed()
    for _ in range(6):
        without(bed, 10, Reason.STARTING)
        bed.run(2, lasting=GAP, **EMPTY)
    assert bed.sounding == "poor_signal"


def test_a_seizure_excuses_depth_only_while_its_alarm_stands():
    assert [c[1] for c in without(Bed(), 60, Reason.SEIZURE, lasting=SEIZING)] == ["seizure"]
    assert [c[1] for c in without(Bed(), 60, Reason.MOVEMENT, lasting=SEIZING)] == ["seizure"]
    lines = without(Bed(alarms=NO_SEIZURE_ALARM), 60, Reason.SEIZURE, lasting=SEIZING)
    assert lines == [(20, "poor_signal", "raised", "medium")]
    bed = Bed()
    bed.seize(5)
    assert without(bed, 60, Reason.SEIZURE) == []
    assert [c[1] for c in without(bed, 20)] == ["poor_signal"]


def test_a_seizure_does_not_excuse_its_own_detector():
    lines = without(Bed(), 20, Reason.LOST_DURING_SEIZURE, "seizure", lasting=SEIZING)
    assert [c[1] for c in lines] == ["seizure", "poor_signal"]


@pytest.mark.parametrize(
    ("settings", "watched"),
    [
        ({}, {"depth", "seizure"}),
        ({"alarms": NO_SEIZURE_ALARM}, {"depth"}),
        ({"profile": "epilepsy"}, {"seizure"}),
        ({"profile": "epilepsy", "alarms": NO_SEIZURE_ALARM}, {"seizure"}),
        ({"profile": "icu", "suppression_target": (0, 80)}, {"suppression_ratio", "seizure"}),
        (
            {
                "profile": "epilepsy",
                "alarms": {
                    **NO_SEIZURE_ALARM,
                    "seizure_burden": {"enabled": False},
                    "sample_entropy_high": {"limit": 2},
                },
            },
            {"sample_entropy"},
        ),
    ],
)
def test_only_the_indices_behind_the_alarms_in_force_are_watched(settings, watched):
    indices = "depth", "seizure", "suppression_ratio", "sample_entropy"
    assert {index for index in indices if without(Bed(**settings), 20, index=index)} == watched


@pytest.mark.parametrize("name", ["no_signal", "lead_off", "implausible_scale"])
def test_an_alarm_that_says_why_is_enough_and_its_end_brings_no_other(name):
    bed = Bed()
    assert bed.run(60, {name: "why"}, **EMPTY) == [(1, name, "raised", "medium")]
    lines = without(bed, 9, Reason.TOO_LITTLE_EEG) + bed.run(10)
    assert lines == [(61, name, "cleared", "medium")]


def test_readings_that_stay_away_after_the_signal_is_back_alarm_within_ten_seconds():
    bed = Bed()
    bed.run(60, {"lead_off": "all"}, **EMPTY)
    assert without(bed, 30, Reason.NOISE)[1:] == [(70, "poor_signal", "raised", "medium")]
    assert bed.changes[-1].message == "No depth for 70 s: noise"


def test_a_wrong_rate_explains_only_the_readings_that_it_withholds():
    for reason, expected in ((Reason.RATE_MISMATCH, []), (Reason.CAUTERY, ["poor_signal"])):
        bed = Bed()
        fault(bed, "rate_mismatch", "Too fast")
        assert [c[1] for c in without(bed, 60, reason)] == expected


def test_a_spare_lead_that_is_off_does_not_take_the_blame_for_an_artefact():
    lines = without(Bed(), 30, faults={"lead_off": "F7"})
    assert lines == [(1, "lead_off", "raised", "low"), (20, "poor_signal", "raised", "medium")]
    lines = without(Bed(), 30, Reason.LEAD_OFF, faults={"lead_off": "Fp1"})
    assert lines == [(1, "lead_off", "raised", "medium")]


def test_poor_signal_gives_way_to_a_lead_that_is_off_but_outlasts_a_gap():
    bed = Bed()
    without(bed, 20)
    assert [c[1:3] for c in bed.run(60, {"no_signal": "gone"}, GAP, **EMPTY)] == [
        ("no_signal", "raised")
    ]
    assert [c[1:3] for c in without(bed, 2) + bed.run(1)] == [("no_signal", "cleared")]
    assert [c[1:3] for c in bed.run(1, {"lead_off": "all"}, **EMPTY)] == [
        ("lead_off", "raised"),
        ("poor_signal", "cleared"),
    ]


def test_a_late_reading_does_not_reword_no_signal():
    bed = Bed()
    bed.tick(40, "No EEG for 40 s")
    bed.run(5, {"no_signal": "No EEG for 5 s"}, GAP, **EMPTY)
    assert bed.alarms.status().alarms[0].message == "No EEG for 40 s"
    bed.run(35, {"no_signal": "Now"}, GAP, **EMPTY)
    assert bed.alarms.status().alarms[0].message == "Now"


SPELLS = st.tuples(
    st.integers(1, 60),
    st.sampled_from([None, *Reason]),
    st.sampled_from([None, None, "no_signal", "lead_off", "implausible_scale"]),
)


@given(st.lists(SPELLS, max_size=12))
def test_depth_is_never_missing_for_twenty_seconds_without_an_alarm_that_sounds(spells):
    bed, calm_s, starting_s = Bed(), 0, 0
    for seconds, reason, engine_fault in spells:
        faults = {engine_fault: "why"} if engine_fault else {}
        for _ in range(seconds):
            without(bed, 1, reason, faults=faults) if reason else bed.run(1, faults)
            calm = all(alarm.priority == "low" for alarm in bed.alarms.status().alarms)
            starting_s = starting_s + (reason == Reason.STARTING) if reason else 0
            excused = reason == Reason.STARTING and starting_s <= 30
            calm_s = calm_s + (calm and not excused) if reason else 0
            assert calm_s < 20


def test_each_part_that_fails_is_announced_and_the_last_to_recover_clears_the_alarm():
    bed = Bed()
    assert fault(bed, "output_failed", "A", part="a") == [("raised", "low", "A")]
    assert fault(bed, "output_failed", "A!", part="a") == []
    assert fault(bed, "output_failed", "B", part="b") == [("raised", "low", "B. A!")]
    assert fault(bed, "output_failed", None, part="a") == []
    assert fault(bed, "output_failed", None, part="c") == []
    assert [line[0] for line in fault(bed, "output_failed", None, part="b")] == ["cleared"]


def test_a_shared_alarm_has_the_highest_priority_of_its_parts():
    bed = Bed()
    fault(bed, "output_failed", "A", part="a")
    assert fault(bed, "output_failed", "B", part="b", priority="high")[0][1] == "high"
    assert [line[:2] for line in fault(bed, "output_failed", None, part="b")] == [
        ("cleared", "high"),
        ("raised", "low"),
    ]


def test_a_further_cause_does_not_undo_an_escalation():
    bed = Bed()
    fault(bed, "engine_fault", "A", part="a")
    bed.run(120)
    assert fault(bed, "engine_fault", "B", part="b") == [("raised", "high", "B. A")]


@pytest.mark.parametrize("earlier_outage_s", [0, 25])
def test_a_short_return_of_the_readings_does_not_start_the_count_afresh(earlier_outage_s):
    bed = Bed()
    without(bed, earlier_outage_s)
    bed.run(10)
    assert without(bed, 15) + bed.run(2) + without(bed, 5) == []
    assert [line[1:] for line in without(bed, 1)] == [("poor_signal", "raised", "medium")]


def test_a_lead_off_that_left_no_reading_eases_after_thirty_seconds_of_them():
    bed, off = Bed(), {"lead_off": "Fp1 is off"}
    assert without(bed, 5, Reason.LEAD_OFF, faults=off) == [(1, "lead_off", "raised", "medium")]
    assert bed.run(29, off) == []
    assert bed.run(1, off)[-1] == (35, "lead_off", "raised", "low")
