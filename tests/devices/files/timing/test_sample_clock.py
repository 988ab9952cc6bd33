"""What only a file can do. tests/devices/test_timestamps.py holds it to the live rules as well."""

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from devices.files.timing.losses import find_counter
from devices.files.timing.pace import measure_pace
from devices.files.timing.sample_clock import Mark, Rows, on_sample_clock
from devices.protocol import Fault, Gap, Marker, Samples


def placed(numbers, rate, stamps=None, counts=None, marks=(), certain=False):
    """Where each sample lands on the clock, by its true number; then the markers and faults."""
    counter = None if counts is None else find_counter(counts.astype(float))
    rows = Rows(numbers[:, None], stamps, marks, None if counts is None else counts.astype(float))
    clock, others = [], []
    for packet in on_sample_clock((block for block in [rows]), rate, counter, certain):
        if isinstance(packet, Samples):
            clock += packet.data[:, 0].tolist()
        elif isinstance(packet, Gap):
            clock += [-1] * packet.samples
        else:
            others.append(packet)
    return np.array(clock), others


def arrivals(numbers, rate, size, late_s, unpacking_s=0.0004):
    """Packets come late by a varying amount, and their samples are stamped as they are unpacked."""
    packet = numbers // size
    late = np.random.default_rng(0).exponential(late_s, packet.max() + 1)
    came_s = np.maximum.accumulate((packet + 1) * size / rate + late[packet])
    return np.maximum.accumulate(came_s + numbers % size * unpacking_s).round(3)


def without_packets(seconds, rate, size, share):
    numbers = np.arange(seconds * rate)
    lost = np.random.default_rng(1).random(len(numbers) // size + 1) < share
    lost[:30] = lost[-30:] = False
    return numbers[~lost[numbers // size]]


def assert_in_place(clock, numbers):
    assert_array_equal(np.flatnonzero(clock >= 0), np.unique(numbers))
    assert_array_equal(clock[clock >= 0], np.unique(numbers))


@pytest.mark.parametrize("rate", [128, 250, 256, 500, 1000])
@pytest.mark.parametrize(("size", "late_s"), [(1, 0.002), (12, 0.012), (120, 0.02)])
@pytest.mark.parametrize("dropout_every_s", [3, 1000])
def test_the_rate_is_measured_through_bunches_and_dropouts(rate, size, late_s, dropout_every_s):
    numbers = np.arange(64 * rate)
    numbers += numbers // (dropout_every_s * rate // size * size) * 9 * rate // size * size
    pace = measure_pace(np.diff(arrivals(numbers, rate, size, late_s)))
    assert 1 / pace.period_s == pytest.approx(rate, rel=0.01)


@pytest.mark.parametrize("share", [0.02, 0.1, 0.3])
def test_frequent_losses_among_rounded_stamps_are_exact_across_batches(share):
    numbers = without_packets(130, 256, 12, share)
    clock, others = placed(numbers, 256, (1.6e9 + numbers / 256).round(3))
    assert_in_place(clock, numbers)
    assert others == []


def test_losses_that_come_like_clockwork_are_gaps_and_not_a_lower_rate():
    numbers = np.flatnonzero(np.arange(7668) // 12 % 10 != 9)
    assert_in_place(placed(numbers, 256, (numbers / 256).round(3))[0], numbers)


@pytest.mark.parametrize("share", [0.01, 0.05, 0.15])
def test_frequent_losses_among_arrival_times_keep_the_length(share):
    numbers = without_packets(130, 256, 12, share)
    clock, others = placed(numbers, 256, arrivals(numbers, 256, 12, 0.01), certain=True)
    assert (len(clock), others) == (pytest.approx(130 * 256, rel=0.015), [])


def test_a_rate_that_losses_may_explain_is_never_advised():
    numbers = np.arange(8000)
    stamps = numbers / 231 + np.random.default_rng(0).exponential(0.2, 8000)
    for fault in placed(numbers, 256, np.maximum.accumulate(stamps), certain=True)[1]:
        assert "--rate" not in fault.message
    [fault] = placed(numbers, 256, arrivals(numbers, 283, 12, 0.01))[1]
    assert "--rate" not in fault.message and fault.rate_error == pytest.approx(0.105, abs=0.01)


def test_packets_that_carry_their_own_times_are_put_back_in_order():
    packets = np.arange(6000).reshape(-1, 12)
    packets[[100, 101, 300, 302]] = packets[[101, 100, 302, 300]]
    numbers = packets.ravel()
    assert_in_place(placed(numbers, 256, (numbers / 256).round(3))[0], numbers)


@given(
    step=st.sampled_from([1, 2]),
    lost=st.integers(0, 3000),
    at=st.integers(600, 16_000),
    swaps=st.sets(st.integers(10, 400), max_size=5),
    size=st.sampled_from([1, 10, 120]),
)
@example(step=1, lost=256, at=5000, swaps=set(), size=1)
def test_a_counter_and_arrival_times_place_every_sample(step, lost, at, swaps, size):
    rate = 250 // step
    numbers = np.arange(17_000)
    numbers[at:] += lost
    stamps = arrivals(numbers, rate, size // step or 1, 0.003)
    for row in (40 * swap for swap in swaps if abs(40 * swap - at) > 3):
        numbers[[row, row + 1]] = numbers[[row + 1, row]]
    clock, others = placed(numbers, rate, stamps, numbers * step % 256)
    assert_in_place(clock, numbers)
    assert others == []


def test_a_counter_of_packets_finds_an_outage_that_the_stamps_smear():
    numbers = np.delete(np.arange(5, 9000), np.arange(2995, 2995 + 50 * 12))
    stamps = (numbers / 256).copy()
    stamps[2995:3007] = np.linspace(stamps[2994], stamps[3006], 13)[1:]
    stamps += np.random.default_rng(0).uniform(0, 0.003, len(stamps))
    clock, _ = placed(numbers - 5, 256, stamps, (numbers // 12 + 65_300) % 65_536)
    assert_in_place(clock, numbers - 5)


def test_a_repeated_row_is_dropped_and_a_garbled_count_loses_nothing():
    numbers = np.insert(np.arange(3000), 1000, 999)
    counts = numbers % 256
    counts[2000] = 7
    assert_in_place(placed(numbers, 250, counts=counts)[0], numbers)


def test_a_counter_that_sticks_or_skips_numbers_is_not_believed():
    numbers = np.arange(3000)
    assert find_counter(np.where(numbers % 129 == 128, 230.0, numbers % 129)) is None
    assert_in_place(placed(numbers, 250, counts=np.minimum(numbers, 2000) % 256)[0], numbers)


def test_marks_keep_their_samples_across_gaps_and_batches():
    numbers = np.delete(np.arange(30_000), np.s_[100:600])
    marks = [Mark(50, "a"), Mark(100, "b"), Mark(20_000, "c")]
    others = placed(numbers, 250, numbers / 250, marks=marks)[1]
    assert others == [Marker(0.2, "a"), Marker(2.4, "b"), Marker(82, "c")]


def test_a_mismatch_that_ends_part_way_through_is_cleared():
    stamps = np.cumsum(np.repeat([1 / 200, 1 / 250], 25_000))
    faults = placed(np.arange(50_000), 250, stamps)[1]
    assert "give --rate 200" in faults[0].message and faults[-1] == Fault("rate_mismatch", None)
