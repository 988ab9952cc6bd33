import numpy as np
import pytest

from monitor.study.dynamics import find_transitions, quadrant_scan, recurrence_plot
from tests.monitor.study.dynamics.systems import autoregressive, henon, paper_step, sine, white


def test_the_scan_equals_the_papers_count_of_quadrants():
    plot = recurrence_plot(white(60), 2, 3, count=7)
    size = plot.times.size
    matrix = np.zeros((size, size))
    np.put_along_axis(matrix, plot.nearest, 1, axis=1)
    expected = []
    for cut in range(1, size):
        past = np.arange(size) < cut
        same_side = past[:, None] == past
        regular, irregular = matrix[same_side].mean(), matrix[~same_side].mean()
        expected.append(regular / (regular + irregular))
    np.testing.assert_allclose(quadrant_scan(plot)[1], expected)


@pytest.mark.parametrize("period", [6.283, 20, 31.4, 100])
def test_the_papers_step_is_found_at_500_and_nothing_else(period):
    times, q = quadrant_scan(recurrence_plot(paper_step(period), lag=1, dimension=5, count=100))
    assert times[q.argmax()] == pytest.approx(500, abs=3)
    assert find_transitions(paper_step(period)).samples == pytest.approx([500], abs=3)


def test_the_stronger_transition_comes_first():
    x = white(1800) + np.repeat([0, 1.2, 7], 600)
    assert find_transitions(x).samples == pytest.approx([1200, 600], abs=15)


def test_an_episode_that_passes_gives_its_start_and_end():
    x = white(3000) + np.repeat([0, 3, 0], [1000, 500, 1500])
    assert sorted(find_transitions(x).samples) == pytest.approx([1000, 1500], abs=5)


def test_a_change_of_rhythm_alone_is_a_transition():
    x = np.r_[sine(700, 30.3), sine(900, 11.1)] + 0.2 * white(1600)
    assert find_transitions(x).samples == pytest.approx([700], abs=15)


def test_two_hours_with_a_gap_are_scanned_in_bounded_memory_and_to_the_sample():
    x = white(900_000) + 4 * (np.arange(900_000) >= 612_345)
    x[100_000:150_000] = np.nan
    found = find_transitions(x)
    assert found.samples == pytest.approx([612_345], abs=3)
    assert found.plot.nearest.size <= 300_000


@pytest.mark.parametrize(
    "x",
    [
        white(1900),
        autoregressive(1900),
        autoregressive(2500, 0, (1, -1.8, 0.98)),
        henon(1900),
        sine(1900, 20),
    ],
)
def test_a_steady_series_has_none(x):
    assert find_transitions(x).samples.size == 0
