import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from devices.losses import LossFinder, Run
from devices.protocol import Fault, Gap, Samples

RATE_HZ, CYCLE, PACKET = 250, 256, 5


def follow(firsts, arrivals_s, skips=None, cycle=CYCLE):
    """Deliver packets that start at these samples. Gives each gap's place and size, and faults."""
    finder, packets = LossFinder(RATE_HZ, cycle), []
    counted = np.diff(firsts, prepend=firsts[0] - PACKET) - PACKET
    for n, (first, arrival_s) in enumerate(zip(firsts, arrivals_s, strict=True)):
        skipped = (skips or {}).get(first, int(counted[n]) % cycle)
        finder.add(Run(np.full((PACKET, 1), first), arrival_s, skipped))
        packets += finder.take(arrival_s)
    packets += finder.take(arrivals_s[-1] + 1)
    assert [p.data[0, 0] for p in packets if isinstance(p, Samples)] == list(firsts)
    gaps = [
        (packets[n + 1].data[0, 0], p.samples) for n, p in enumerate(packets) if isinstance(p, Gap)
    ]
    return gaps, [p for p in packets if isinstance(p, Fault)]


def with_loss(lost):
    return np.concatenate((np.arange(0, 500, PACKET), np.arange(500, 1500, PACKET) + lost))


def jitter_s(count):
    return np.random.default_rng(0).uniform(0, 0.06, count)


@given(st.integers(1, 100_000) | st.sampled_from([255, 256, 257, 512]))
def test_a_loss_of_any_length_is_a_gap_of_exactly_that_length(lost):
    firsts = with_loss(lost)
    arrivals_s = np.maximum.accumulate(firsts / RATE_HZ + jitter_s(firsts.size))
    assert follow(firsts, arrivals_s) == ([(500 + lost, lost)], [])


@given(st.floats(0.1, 3), st.floats(2, 100))
def test_a_stall_whose_backlog_catches_up_is_no_gap(stall_s, catching_up):
    firsts = np.arange(0, 3000, PACKET)
    sent_s = firsts / RATE_HZ
    backlog_s = 2 + stall_s + (sent_s - 2) / catching_up
    arrivals_s = np.where(sent_s > 2, np.maximum(sent_s, backlog_s), sent_s)
    assert follow(firsts, arrivals_s) == ([], [])


@pytest.mark.parametrize("skipped", [None, 0, 900_000], ids=["unknown", "stood still", "reset"])
def test_the_time_decides_where_the_counter_cannot_be_right(skipped):
    firsts = with_loss(1234)
    gaps, _ = follow(firsts, firsts / RATE_HZ, {500 + 1234: skipped}, cycle=1 << 20)
    assert gaps == [(500 + 1234, 1234)]


def test_a_counter_that_is_reset_with_no_pause_is_no_gap():
    firsts = with_loss(0)
    assert follow(firsts, firsts / RATE_HZ, {500: 900_000}, cycle=1 << 20) == ([], [])


def test_a_slow_amplifier_is_a_wrong_rate_and_not_a_series_of_gaps():
    firsts = np.arange(0, 4000, PACKET)
    gaps, (fault,) = follow(firsts, firsts / 125)
    assert (gaps, fault.rate_error) == ([], pytest.approx(-0.5))
