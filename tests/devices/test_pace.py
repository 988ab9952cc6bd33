import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from devices.pace import PaceCheck

TIMES_S = np.arange(0, 60, 0.04)


def messages(arrivals_s, stamps_s):
    check, seen = PaceCheck(256), [None]
    for arrival_s, stamp_s in zip(arrivals_s, stamps_s, strict=True):
        check.add(arrival_s, stamp_s)
        if check.fault.message != seen[-1]:
            seen.append(check.fault.message)
    return seen[1:]


@pytest.mark.parametrize("sent_hz", [128, 200, 300])
def test_stamps_counted_at_the_declared_rate_do_not_hide_the_real_one(sent_hz):
    delays_s = np.random.default_rng(0).exponential(0.005, TIMES_S.size)
    (message,) = messages(TIMES_S + delays_s, TIMES_S * sent_hz / 256)
    assert f"256 Hz is declared, but {sent_hz} Hz" in message


def test_the_size_of_the_error_is_given_and_follows_a_change():
    check = PaceCheck(256)
    for pace, start_s in ((0.95, 0), (0.5, 60)):
        for time_s in TIMES_S:
            check.add(start_s + time_s, start_s + time_s * pace)
        assert check.fault.rate_error == pytest.approx(pace - 1, abs=0.01)


def test_it_clears_when_the_pace_is_right_again():
    stamps_s = np.where(TIMES_S < 30, TIMES_S * 0.8, TIMES_S - 6)
    assert [message is None for message in messages(TIMES_S, stamps_s)] == [False, True]


@given(st.floats(0, 50), st.floats(0, 30), st.floats(-1e6, 1e6))
def test_a_stall_and_its_backlog_or_a_step_of_the_clock_are_no_mismatch(at_s, stall_s, step_s):
    stalled = (at_s < TIMES_S) & (at_s + stall_s > TIMES_S)
    assert messages(np.where(stalled, at_s + stall_s, TIMES_S), TIMES_S) == []
    assert messages(TIMES_S, TIMES_S + step_s * (at_s < TIMES_S)) == []


def test_a_fast_replay_is_no_mismatch():
    assert messages(TIMES_S, TIMES_S * 10) == []
