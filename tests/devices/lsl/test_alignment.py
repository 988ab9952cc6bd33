import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from devices.lsl.alignment import Alignment
from devices.lsl.markers import ReceivedMarker
from devices.protocol import Gap, Samples

RATE_HZ, CHUNK, START_S, UNIX_S = 250, 25, 5000.0, 1.8e9


def followed(eeg_ahead_s, latency_s=0.0, bunched=False, gap_at=None):
    """Ten seconds of EEG that began at START_S on our clock. Its own is this much ahead of ours."""
    alignment, late_s = Alignment(RATE_HZ), np.random.default_rng(0).exponential(0.01, 100)
    for n, first in enumerate(range(0, 10 * RATE_HZ, CHUNK)):
        times_s = START_S + np.arange(first, first + CHUNK) / RATE_HZ
        stamps = np.full(CHUNK, times_s[-1]) if bunched else times_s
        samples = Samples(
            np.zeros((CHUNK, 1)), None if eeg_ahead_s is None else stamps + eeg_ahead_s
        )
        alignment.add(Gap(CHUNK) if n == gap_at else samples, times_s[-1] + latency_s + late_s[n])
    return alignment


def sample_of(alignment, stamp_s, arrival_s, offset_s=0.0, eeg_offset_s=0.0):
    marker = ReceivedMarker("m", stamp_s, offset_s, arrival_s)
    return round(alignment.place(marker, eeg_offset_s, arrival_s + 2) * RATE_HZ)


@given(st.integers(0, 3000), st.floats(-1e5, 1e5), st.floats(-1e5, 1e5), st.booleans())
def test_senders_on_any_lsl_clocks_are_related_exactly_despite_latency(
    sample, eeg_ahead_s, marker_ahead_s, bunched
):
    alignment = followed(eeg_ahead_s, 0.4, bunched, gap_at=30)
    stamp_s = START_S + sample / RATE_HZ + marker_ahead_s
    assert sample_of(alignment, stamp_s, START_S + 12, -marker_ahead_s, -eeg_ahead_s) == sample


def test_two_senders_that_stamp_with_unix_time_are_related_exactly():
    assert sample_of(followed(UNIX_S, 0.4), UNIX_S + START_S + 4, START_S + 10) == 1000


@pytest.mark.parametrize("eeg_ahead_s", [None, UNIX_S], ids=["a board", "unix time"])
def test_eeg_that_is_not_on_lsls_clock_is_dated_by_its_earliest_arrivals(eeg_ahead_s):
    assert sample_of(followed(eeg_ahead_s), START_S + 4, START_S + 10) == 1000


@pytest.mark.parametrize("stamp_s", [UNIX_S, 1.0, np.nan])
def test_a_marker_whose_stamp_means_nothing_goes_where_it_arrived(stamp_s):
    assert sample_of(followed(0.0), stamp_s, START_S + 8) == 2000


def test_a_marker_waits_a_moment_for_its_sample_and_an_early_one_goes_first():
    alignment, late = followed(0.0), ReceivedMarker("m", START_S + 11, 0.0, START_S + 11)
    assert [alignment.place(late, 0.0, START_S + s) for s in (11.1, 13)] == [None, 11]
    assert sample_of(alignment, START_S - 30, START_S - 30) == 0
