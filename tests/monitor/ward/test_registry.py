import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.outputs import bed_state as limits
from monitor.outputs.bed_state import Numbers, Trend
from monitor.ward import registry
from tests.monitor.ward.support import StillWard, alarm, bed_state, entry, shown

NUMBERS = "depth", "suppression_ratio", "seizure_burden", "quality"


@pytest.fixture
def ward():
    return StillWard()


def test_a_silent_bed_is_lost_with_its_numbers_gone_and_its_alarm_kept(ward):
    ward.hear(alarms=(alarm(acknowledged=True),))
    ward.now = 2.5
    tile = shown(ward)["a"]
    assert (tile["state"], tile["depth"], tile["standing"]) == ("live", 47, ["seizure"])
    ward.now, revision = 4, ward.revision
    tile = shown(ward)["a"]
    assert (tile["state"], tile["standing"]) == ("lost", ["bed_lost", "seizure"])
    assert [tile[name] for name in NUMBERS] == [None] * 4
    assert [each["sounds"] for each in tile["alarms"]] == [True, False]
    assert ward.revision > revision
    ward.hear()
    assert (shown(ward)["a"]["state"], shown(ward)["a"]["standing"]) == ("live", [])
    assert [what for what, _ in ward.log()] == ["lost", "back"]


def test_an_ended_bed_leaves_after_an_hour_but_a_lost_one_stays(ward):
    ward.hear("a", state="ended", alarms=(alarm(),))
    ward.hear("b")
    ward.disconnect("a")
    ward.disconnect("b")
    ended, lost = shown(ward)["a"], shown(ward)["b"]
    assert (ended["state"], ended["depth"], ended["standing"]) == ("ended", None, [])
    assert "The seizure alarm" in ended["display"]["caption"]
    assert lost["state"] == "lost"
    ward.now = 3601
    assert list(shown(ward)) == ["b"]


def test_a_stored_message_gives_the_alarms_but_is_no_sign_of_life(ward):
    ward.hear(stored=True, alarms=(alarm(),))
    tile = shown(ward)["a"]
    assert (tile["state"], tile["depth"], tile["standing"]) == (
        "lost",
        None,
        ["bed_lost", "seizure"],
    )
    assert not any(each["sounds"] for each in tile["alarms"]), "it may speak within a second"
    ward.now = 4
    assert shown(ward)["a"]["alarms"][0]["sounds"]


def test_an_older_stored_message_does_not_replace_a_newer_one(ward):
    ward.hear(at_s=10, alarms=(alarm(),))
    ward.hear(at_s=5, stored=True, state="ended")
    assert shown(ward)["a"]["standing"] == ["seizure"]


def test_a_case_that_ended_long_ago_is_not_shown(ward):
    ward.hear(stored=True, state="ended", sent_at=1e9)
    assert shown(ward) == {}


def test_messages_that_keep_coming_but_late_do_not_keep_a_bed_live(ward):
    for second in range(20):
        ward.now = second
        ward.hear(at_s=second / 2)
    assert "too late" in shown(ward)["a"]["alarms"][0]["message"]
    ward.hear()
    assert shown(ward)["a"]["state"] == "live"


@pytest.mark.parametrize(
    "jump", [{"sent_at": 4e9 - 3600}, {"sent_at": 4e9 + 3600}, {"uptime_s": 0}]
)
def test_a_bed_whose_clock_was_set_or_which_slept_is_not_late(ward, jump):
    ward.hear()
    ward.now = 100
    ward.hear(**jump)
    assert shown(ward)["a"]["state"] == "live"


def test_clocks_that_drift_apart_for_a_week_lose_no_bed(ward):
    for hour in range(7 * 24):
        ward.now = hour * 3600
        ward.hear(at_s=ward.now * (1 - 2e-4))
        assert shown(ward)["a"]["state"] == "live"


def test_the_most_urgent_bed_comes_first(ward):
    expected = {
        "seizing": {"alarms": (alarm(),)},
        "simulated": {"alarms": (alarm(),), "kind": "simulation", "bed": "A"},
        "lost": {"state": "lost"},
        "medium": {"alarms": (alarm("suppression", "medium"),)},
        "answered": {"alarms": (alarm(acknowledged=True),)},
        "low": {"alarms": (alarm("depth_low", "low"),)},
        "y": {"bed": "Bed 2"},
        "x": {"bed": "Bed 10"},
        "unarmed": {"alarms": (alarm("depth_high", "low"),), "armed": False},
        "ended": {"state": "ended", "bed": "A"},
    }
    for bed_id, changes in reversed(expected.items()):
        ward.hear(bed_id, **changes)
    assert list(shown(ward)) == list(expected)
    unarmed = shown(ward)["unarmed"]
    assert (unarmed["standing"], unarmed["alarms"]) == (["depth_high"], [])
    assert "Not armed" in unarmed["display"]["caption"]


def test_only_an_unanswered_high_alarm_sounds(ward):
    alarms = alarm(), alarm(acknowledged=True), alarm(audio_paused=True), alarm(priority="medium")
    ward.hear(alarms=alarms)
    assert [each["sounds"] for each in shown(ward)["a"]["alarms"]] == [True, False, False, False]


def test_two_beds_with_one_label_are_both_shown_and_told_apart(ward):
    ward.hear("bed-1111", bed="Bed")
    ward.hear("bed-2222", bed="Bed\u202e ")
    first, second = shown(ward).values()
    assert first["display"]["name"] == second["display"]["name"] == "Bed"
    assert first["display"]["about"] != second["display"]["about"]


def test_a_doubtful_or_missing_depth_says_so(ward):
    ward.hear("a", numbers=Numbers(depth=50, quality=20))
    ward.hear("b", numbers=Numbers(), reason="lead off")
    assert shown(ward)["a"]["display"]["doubtful"]
    assert shown(ward)["b"]["display"]["caption"] == "No depth: lead off"


def test_the_log_has_each_entry_once_and_admits_what_it_missed(ward):
    one, two, six = entry("1"), entry("2"), entry("6")
    for log, total in [((one,), 1), ((one, two), 2), ((one, two), 2), ((six,), 6)]:
        ward.hear(log=log, log_total=total)
    assert [text[-1] for _, text in ward.log()] == ["1", "2", "3", "6"]
    assert ward.log()[2][0] == "missed"


@pytest.mark.parametrize(("how", "kept"), [("ended", False), ("lost", True)])
def test_the_log_outlasts_a_crash_but_not_the_end_of_a_case(ward, how, kept):
    ward.hear(log=(entry("before"),), state=how)
    ward.hear(log=(entry("after"),), case="second")
    assert (("marker", "before") in ward.log()) == kept
    assert ("marker", "after") in ward.log()


def test_a_live_bed_cannot_be_forgotten(ward):
    ward.hear()
    ward.forget("a")
    assert list(shown(ward)) == ["a"]
    ward.disconnect("a")
    ward.forget("a")
    assert shown(ward) == {}


GOOD = bed_state().model_dump(mode="json")


@pytest.mark.parametrize(
    "payload",
    [
        b"",
        b"\xff\xfe",
        b"[" * 100_000,
        json.dumps(GOOD | {"padding": "x" * limits.MAX_MESSAGE_BYTES}),
        json.dumps(GOOD | {"id": "b"}),
        json.dumps(GOOD | {"format": 2}),
        json.dumps(GOOD | {"bed": "\ud800"}),
        json.dumps(GOOD | {"numbers": {"depth": float("nan")}}),
        json.dumps(GOOD | {"numbers": {"depth": 101}}),
        json.dumps(GOOD | {"numbers": {"depth": "50"}}),
    ],
    ids=range(10),
)
def test_a_bad_message_is_dropped_and_counted_and_keeps_no_bed_alive(ward, payload):
    ward.hear(alarms=(alarm(),))
    ward.now = 10
    ward.receive("a", payload)
    assert (ward.received, ward.dropped) == (1, 1)
    assert shown(ward)["a"]["standing"] == ["bed_lost", "seizure"]


def test_the_largest_message_of_a_bed_is_accepted(ward):
    text, series = "𝄞" * limits.MAX_TEXT, (None,) * limits.MAX_TREND_POINTS
    trend = Trend(**dict.fromkeys(limits.TRENDS, series))
    ward.hear(
        bed=text,
        reason=text,
        state="lost",
        alarms=(alarm("a" * 64, message=text),) * limits.MAX_ALARMS,
        log=(entry(text),) * limits.MAX_LOG_ENTRIES,
        trend=trend,
        long_trend=trend,
    )
    assert (shown(ward)["a"]["bed"], ward.dropped) == (text, 0)


def test_a_full_ward_keeps_its_beds_and_counts_the_rest(ward, monkeypatch):
    monkeypatch.setattr(registry, "MAX_BEDS", 2)
    for bed_id in "abca":
        ward.hear(bed_id)
    assert (list(shown(ward)), ward.dropped) == (["a", "b"], 1)


JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text(), inner, max_size=2),
    max_leaves=3,
)


@given(st.sampled_from(list(GOOD)), JSON)
def test_any_value_under_any_key_is_shown_or_counted(key, value):
    ward = StillWard()
    ward.receive("a", json.dumps(GOOD | {key: value}))
    assert len(shown(ward)) + ward.dropped == 1


@given(st.lists(st.sampled_from(["hear", "stored", "garbage", "cut", "restart", 0.5, 2, 4])))
def test_whatever_happens_a_bed_is_calm_only_if_it_was_just_heard(steps):
    ward, heard_at, case = StillWard(), 0.0, 0
    ward.hear(case="0")
    for step in steps:
        case += step == "restart"
        if step in ("hear", "restart", "stored"):
            ward.hear(case=str(case), stored=step == "stored")
            heard_at = heard_at if step == "stored" else ward.now
        elif step == "garbage":
            ward.receive("a", "{}")
        elif step == "cut":
            ward.disconnect("a")
            heard_at = -10
        else:
            ward.now += step
        tile = shown(ward)["a"]
        fresh = ward.now - heard_at < 4
        assert (tile["standing"], tile["depth"]) == (([], 47) if fresh else (["bed_lost"], None))
