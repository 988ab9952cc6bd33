import json
import math
from datetime import datetime, timedelta, timezone

import pytest
from hypothesis import given
from hypothesis import strategies as st

from devices.protocol import Fault, Marker
from monitor.alarms.inputs import Action, Tick
from monitor.alarms.logic import Alarms
from monitor.engine.results import Event, Reading
from monitor.engine.signal.verdict import Verdict
from monitor.settings.schema import Settings

CALM = {
    "depth": 50.0,
    "suppression_ratio": 0.0,
    "permutation_entropy": 0.6,
    "sample_entropy": 1.0,
    "seizure": 0.0,
    "seizure_burden": 0.0,
    "seizure_burden_hour": 0.0,
    "seizure_duration": 0.0,
}
EMPTY = dict.fromkeys(CALM, math.nan)
GAP = (Event("gap", 0, None, 0),)


class Bed:
    """Feeds the alarms seconds of chosen values. Each step gives (time, alarm, state, priority)."""

    def __init__(self, **settings):
        self.alarms = Alarms(Settings(**settings))
        self.time_s = 0
        self.changes = []

    def _noted(self, changes):
        self.changes += changes
        return [(c.time_s, c.alarm, c.state, c.priority) for c in changes]

    def run(self, seconds, faults=None, lasting=(), ended=(), reasons=None, primary=None, **values):
        changes = []
        for _ in range(seconds):
            self.time_s += 1
            fields = CALM | values, faults or {}, reasons or {}, lasting, ended
            reading = Reading(self.time_s, *fields, verdict=Verdict(primary=primary))
            changes += self.alarms.on_reading(reading)
        return self._noted(changes)

    def act(self, *action, **more):
        return self._noted(self.alarms.on_action(Action(*action, **more)))

    def tick(self, *tick):
        return self._noted(self.alarms.on_tick(Tick(*tick)))

    def seize(self, seconds, **last):
        onset_s = self.time_s
        lines = self.run(seconds, lasting=(Event("sz", onset_s, None, onset_s + 1),), seizure=0.9)
        return lines + self.run(1, ended=(Event("sz", onset_s, seconds, onset_s + 1),), **last)

    @property
    def sounding(self):
        alarm = self.alarms.status().sounding
        return alarm and alarm.name


def test_a_limit_waits_for_its_delay_and_clears_only_past_its_hysteresis():
    bed = Bed(armed=True)
    assert bed.run(9, depth=70) + bed.run(1) == []
    assert bed.run(10, depth=70) == [(20, "depth_high", "raised", "high")]
    assert bed.run(30, depth=59) == []
    assert bed.run(5, depth=57) == [(55, "depth_high", "cleared", "high")]


def test_a_line_has_the_documented_keys():
    bed = Bed(armed=True)
    bed.alarms.start(datetime(2026, 3, 2, 9, tzinfo=timezone(timedelta(hours=1))))
    bed.run(1302)
    bed.run(10, depth=71.2)
    assert bed.changes[0].line() == (
        '{"time_s": 1312.0, "wall_time": "2026-03-02T09:21:52+01:00", "alarm": "depth_high", '
        '"state": "raised", "priority": "high", "kind": "physiological", "value": 71.2, '
        '"limit": 60, "message": "Depth 71, above 60 for 10 s"}'
    )


def test_the_bed_label_stays_text_in_a_line():
    bed = Bed(bed='"\n\x1b[2J床')
    bed.run(10, depth=90)
    line = bed.changes[0].line()
    assert line.isascii() and line.isprintable()
    assert json.loads(line)["bed"] == '"\n\x1b[2J床'


def test_empty_readings_neither_clear_an_alarm_nor_restart_its_delay():
    bed = Bed(armed=True)
    assert bed.run(6, depth=80) + bed.run(5, depth=math.nan) == []
    assert bed.run(4, depth=80) == [(15, "depth_high", "raised", "high")]
    assert bed.run(20, {"no_signal": "gone"}, GAP, **EMPTY) == [
        (16, "no_signal", "raised", "medium")
    ]
    assert [alarm.name for alarm in bed.alarms.status().alarms] == ["depth_high", "no_signal"]


@pytest.mark.parametrize(
    ("name", "limit", "value"),
    [("sample_entropy_high", 1.5, 1.6), ("permutation_entropy_low", 0.5, 0.4)],
)
def test_any_index_can_be_given_a_limit(name, limit, value):
    bed = Bed(alarms={name: {"limit": limit, "delay_s": 3, "priority": "low"}})
    assert bed.run(3, **{name.rpartition("_")[0]: value}) == [(3, name, "raised", "low")]
    assert bed.run(3) == [(6, name, "cleared", "low")]


def test_before_induction_a_high_depth_is_low_and_silent_and_never_escalates():
    bed = Bed()
    assert bed.run(600, depth=95) == [(10, "depth_high", "raised", "low")]
    assert (bed.sounding, bed.alarms.status().armed) == (None, False)
    bed.run(30)
    assert bed.run(10, depth=70) == [(640, "depth_high", "raised", "high")]
    assert bed.sounding == "depth_high"


def test_a_brief_dip_does_not_arm():
    bed = Bed()
    bed.run(20)
    assert bed.run(10, depth=90) == [(30, "depth_high", "raised", "low")]


@pytest.mark.parametrize("recorded", [False, True])
def test_a_failed_induction_sounds_two_minutes_after_its_marker(recorded):
    bed = Bed()
    bed.run(30, depth=95)
    bed.alarms.on_marker(Marker(30, "Induction: propofol")) if recorded else bed.act(
        "marker", "induction"
    )
    assert bed.run(130, depth=95) == [(150, "depth_high", "escalated", "high")]


def test_the_button_arms_at_once():
    bed = Bed()
    bed.run(30, depth=95)
    assert bed.act("arm") == [(30, "depth_high", "escalated", "high")]


def test_emergence_disarms_until_the_patient_has_woken_and_gone_back_under():
    bed = Bed(armed=True)
    bed.act("emergence")
    assert bed.run(600) + bed.run(10, depth=90) == [(610, "depth_high", "raised", "low")]
    bed.run(120)
    assert bed.alarms.status().armed


def test_emergence_quietens_an_alarm_that_stands():
    bed = Bed(armed=True)
    bed.run(10, depth=90)
    assert [line[2:] for line in bed.act("emergence")] == [("cleared", "high"), ("raised", "low")]
    assert bed.sounding is None


def test_depth_low_is_low_and_waits_minutes():
    assert Bed().run(900, depth=30) == [(180, "depth_low", "raised", "low")]


def test_an_unanswered_alarm_escalates_and_an_answered_one_does_not():
    lines = Bed().run(600, suppression_ratio=30)
    assert [(line[0], *line[2:]) for line in lines] == [
        (10, "raised", "medium"),
        (130, "escalated", "high"),
        (250, "escalated", "high"),
    ]
    bed = Bed()
    bed.run(10, suppression_ratio=30)
    assert bed.act("acknowledge") == [(10, "suppression", "acknowledged", "medium")]
    assert bed.run(600, suppression_ratio=30) == []
    assert bed.sounding is None
    assert bed.alarms.status().alarms[0].acknowledged


def test_an_acknowledged_high_alarm_sounds_again_after_three_minutes_each_time():
    bed = Bed(armed=True)
    bed.run(200, depth=90)
    for answered_s in (200, 500):
        bed.act("acknowledge")
        assert (bed.run(179, depth=90), bed.sounding) == ([], None)
        assert bed.run(1, depth=90) == [(answered_s + 180, "depth_high", "escalated", "high")]
        alarm = bed.alarms.status().sounding
        assert (alarm.name, alarm.raised_s, alarm.overdue) == ("depth_high", 10, False)
        assert len(bed.run(120, depth=90)) == 1


def test_a_seizure_that_goes_on_sounds_again_after_the_time_that_is_set():
    bed = Bed(remind_after_s=30)
    bed.run(5, lasting=(Event("sz", 0, None, 1),))
    bed.act("acknowledge")
    assert bed.run(40, lasting=(Event("sz", 0, None, 1),)) == [(35, "seizure", "escalated", "high")]


def test_a_reminder_needs_no_readings_and_outlasts_the_start_of_the_clock():
    bed = Bed()
    bed.tick(1000)
    bed.alarms.on_fault(Fault("output_failed", "No pager", priority="high"))
    bed.act("acknowledge")
    bed.tick(1100)
    bed.alarms.start(None)
    assert bed.tick(79) + bed.tick(80) == [(80, "output_failed", "escalated", "high")]


@pytest.mark.parametrize(
    ("index", "limit"), [("depth", 60), ("depth", 40), ("suppression_ratio", 10)]
)
def test_a_value_exactly_at_its_limit_is_no_alarm(index, limit):
    assert Bed(armed=True).run(300, **{index: limit}) == []


def test_a_value_back_at_its_limit_restarts_the_delay():
    bed = Bed(armed=True)
    assert bed.run(9, depth=60.01) + bed.run(1, depth=60) + bed.run(9, depth=60.01) == []
    assert len(bed.run(1, depth=60.01)) == 1
    bed.run(1, depth=58)
    assert bed.alarms.status().sounding.message == "Depth was above 60, now 58"


def test_a_seizure_that_a_restarted_engine_forgot_latches_at_its_first_reading():
    bed = Bed()
    bed.run(5, lasting=(Event("sz", 0, None, 1),))
    bed.alarms.on_restart()
    bed.act("acknowledge")
    assert bed.run(5, seizure=math.nan) + bed.run(1) == [(11, "seizure", "cleared", "high")]


def test_the_audio_pause_lasts_120_s_and_a_new_alarm_sounds_through_it():
    bed = Bed(armed=True)
    bed.run(10, depth=90)
    bed.act("pause_audio")
    bed.run(100, depth=90)
    assert (bed.sounding, bed.alarms.status().pause_left_s) == (None, 20)
    bed.tick(113, "gone")
    assert bed.sounding == "no_signal"
    bed.tick(130, "gone")
    assert bed.sounding == "depth_high"


def test_a_seizure_latches_until_acknowledged_and_each_new_one_is_raised():
    bed = Bed(profile="epilepsy")
    assert bed.seize(20) + bed.run(20) == [(1, "seizure", "raised", "high")]
    assert bed.alarms.status().alarms[0].latched
    assert bed.seize(20) == [(42, "seizure", "raised", "high")]
    assert [line[2] for line in bed.act("acknowledge")] == ["acknowledged", "cleared"]


def test_a_seizure_that_was_acknowledged_clears_when_it_ends():
    bed = Bed()
    bed.run(5, lasting=(Event("sz", 0, None, 1),))
    bed.act("acknowledge", "seizure")
    assert bed.run(1, ended=(Event("sz", 0, 5, 1),)) == [(6, "seizure", "cleared", "high")]


def test_losing_the_signal_in_a_seizure_does_not_end_its_alarm():
    bed = Bed()
    bed.seize(20, seizure=math.nan)
    assert [line[2] for line in bed.act("acknowledge")] == ["acknowledged"]
    assert bed.run(18, seizure=math.nan) == []
    assert bed.run(1) == [(40, "seizure", "cleared", "high")]


def test_burden_is_flagged_once_at_each_step_and_as_status():
    bed = Bed(profile="icu", escalate_after_s=3600)
    for burden in (9, 10, 9, 11, 50, 49, 51, 90, 89, 95):
        bed.run(1, seizure_burden=burden)
    bed.run(1, seizure_burden=100, seizure_duration=600)
    assert [(c.value, c.state, c.priority) for c in bed.changes] == [
        (10, "raised", "medium"),
        (50, "escalated", "high"),
        (90, "escalated", "high"),
        (100, "escalated", "high"),
    ]
    assert "Status epilepticus" in bed.changes[-1].message
    assert bed.run(5, seizure_burden_hour=21) + bed.run(5, **EMPTY) == []
    assert bed.run(1, seizure_burden_hour=15)[0][2] == "cleared"


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({}, {"depth_high", "depth_low", "suppression", "seizure"}),
        ({"profile": "icu"}, {"depth_low", "suppression", "seizure", "seizure_burden"}),
        ({"profile": "epilepsy"}, {"seizure", "seizure_burden"}),
        (
            {"profile": "icu", "paralysed": True, "suppression_target": (50, 80)},
            {
                "depth_high",
                "suppression_ratio_low",
                "suppression_ratio_high",
                "seizure",
                "seizure_burden",
            },
        ),
        (
            {"alarms": {"seizure": {"enabled": False}, "depth_low": {"enabled": False}}},
            {"depth_high", "suppression"},
        ),
    ],
)
def test_each_profile_alarms_on_what_it_should(settings, expected):
    bed = Bed(**settings)
    bed.run(200, depth=20, suppression_ratio=90)
    bed.run(100, depth=90, seizure_burden=30)
    bed.seize(5)
    assert {change.alarm for change in bed.changes} == expected


@pytest.mark.parametrize(
    "settings", [{"paralysed": True}, {"profile": "icu", "alarms": {"depth_high": {}}}]
)
def test_a_patient_who_is_paralysed_or_outside_the_theatre_needs_no_arming(settings):
    assert Bed(**settings).run(10, depth=90) == [(10, "depth_high", "raised", "high")]


def test_new_limits_apply_at_once_and_an_alarm_that_is_switched_off_clears():
    bed = Bed(armed=True)
    bed.run(20, depth=55, suppression_ratio=30)
    changed = Settings(alarms={"depth_high": {"limit": 50}, "suppression": {"enabled": False}})
    assert bed.act("settings", settings=changed) == [(20, "suppression", "cleared", "medium")]
    assert bed.run(10, depth=55) == [(30, "depth_high", "raised", "high")]


def test_a_lead_off_is_medium_only_while_it_leaves_the_patient_unwatched():
    assert Bed().run(1, {"lead_off": "all"}, **EMPTY) == [(1, "lead_off", "raised", "medium")]
    bed, off = Bed(), {"lead_off": "F7"}
    assert bed.run(100, off) == [(1, "lead_off", "raised", "low")]
    assert bed.run(15, off, **EMPTY) + bed.run(85, off) == []
    assert bed.run(30, off, **EMPTY) == [(220, "lead_off", "escalated", "medium")]
    assert [line[2:] for line in bed.run(300, off)] == [("cleared", "medium"), ("raised", "low")]


def test_a_minor_fault_does_not_hide_that_there_is_no_reading():
    bed = Bed()
    bed.run(60, depth=math.nan)
    assert bed.alarms.on_fault(Fault("recording_failed", "full"))[0].priority == "low"
    assert bed.sounding == "poor_signal"


def test_no_signal_stands_through_the_late_rows_of_its_gap():
    bed = Bed()
    bed.run(10)
    assert bed.tick(13, "gone") == [(13, "no_signal", "raised", "medium")]
    assert bed.tick(133, "gone") == [(133, "no_signal", "escalated", "high")]
    assert (
        bed.run(2, lasting=GAP, **EMPTY) + bed.run(122, {"no_signal": "gone"}, GAP, **EMPTY) == []
    )
    assert bed.run(1) == [(135, "no_signal", "cleared", "high")]


def test_time_starts_at_the_first_sample_though_alarms_run_before_it():
    bed = Bed()
    assert bed.tick(3, "none yet") + bed.tick(123, "none yet") == [
        (0, "no_signal", "raised", "medium"),
        (0, "no_signal", "escalated", "high"),
    ]
    bed.alarms.start(None)
    assert bed.run(1) == [(1, "no_signal", "cleared", "high")]


STEPS = st.one_of(
    st.tuples(st.integers(1, 200), st.sampled_from([math.nan, 10, 50, 59, 61, 95])),
    st.sampled_from(["acknowledge", "pause_audio", "resume_audio", "arm", "emergence"]),
)


@given(st.lists(STEPS, max_size=25))
def test_the_lines_always_tell_a_consistent_story(steps):
    bed = Bed()
    for step in steps:
        bed.act(step) if isinstance(step, str) else bed.run(step[0], depth=step[1])
    standing = set()
    for change in bed.changes:
        assert (change.alarm in standing) == (change.state != "raised")
        standing.discard(change.alarm) if change.state == "cleared" else standing.add(change.alarm)
    assert standing == {alarm.name for alarm in bed.alarms.status().alarms}
    assert [c.time_s for c in bed.changes] == sorted(c.time_s for c in bed.changes)
