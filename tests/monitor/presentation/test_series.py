import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from monitor.presentation.series import Series, envelope


@given(
    st.integers(1, 12),
    st.lists(st.tuples(st.integers(0, 20), st.integers(1, 20)), max_size=8),
    st.integers(-5, 120),
)
def test_a_ring_reads_as_the_newest_rows_of_a_plain_list(capacity, writes, start):
    series, plain = Series(capacity), []
    for skipped, count in writes:
        plain += [np.nan] * skipped
        rows = np.arange(len(plain), len(plain) + count, dtype=float)
        if count == 1:
            series.put(len(plain), rows[0])
        else:
            series.extend(len(plain), rows)
        plain += list(rows)
    kept = range(max(0, len(plain) - capacity), len(plain))
    expected = [plain[n] if n in kept else np.nan for n in range(start, start + 30)]
    np.testing.assert_array_equal(series.window(start, start + 30), expected)


@given(st.integers(0, 86_399), st.integers(2, 2000))
def test_one_second_of_a_day_survives_any_reduction(second, most):
    series = Series(86_400)
    series.extend(0, np.where(np.arange(86_400) == second, 95.0, 45.0))
    trend = envelope(series, 0, 86_400, most)
    assert trend.time_s.size <= most + 1
    assert (np.nanmax(trend.high), np.nanmin(trend.low)) == (95, 45)
    assert abs(trend.time_s[np.nanargmax(trend.high)] - second) <= 86_400 / most


def test_a_stretch_without_readings_stays_empty_and_does_not_dilute_its_neighbours():
    series = Series(100)
    series.extend(0, np.full(15, 50.0))
    series.extend(40, np.full(10, 70.0))
    np.testing.assert_array_equal(envelope(series, 0, 50, 5).mean, [50, 50, np.nan, np.nan, 70])


def test_bins_hold_still_as_time_passes():
    series = Series(1000)
    series.extend(0, np.random.default_rng(0).normal(size=1000))
    before, after = envelope(series, 103, 703, 60), envelope(series, 107, 707, 60)
    np.testing.assert_array_equal(before.high, after.high)
