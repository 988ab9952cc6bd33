import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kernels.dynamics.recurrence import recurrence_time_of, recurrence_workspace
from tests.allocations import assert_allocation_free


def t2(x, m=4, lag=4, radius=2**-4):
    return recurrence_time_of(x, m, lag, radius, recurrence_workspace(len(x)))


def plain_t2(x, m, lag, radius):
    vectors = np.lib.stride_tricks.sliding_window_view(x, (m - 1) * lag + 1)[:, ::lag]
    times = []
    for centre in vectors:
        inside = np.abs(vectors - centre).max(axis=1) <= radius
        times += np.diff(np.flatnonzero(inside & ~np.r_[False, inside[:-1]])).tolist()
    return np.mean(times) if times else math.nan


@given(
    st.integers(0, 99),
    st.integers(3, 200),
    st.integers(1, 4),
    st.sampled_from([1, 2, 5, 32, 64, 70]),
    st.sampled_from([0.0, 0.25, 1.0, 9.0]),
)
def test_it_equals_the_definition_with_ties_and_across_words(seed, vectors, m, lag, radius):
    x = np.random.default_rng(seed).normal(size=vectors + (m - 1) * lag)
    x = np.round(4 * x) / 4
    assert t2(x, m, lag, radius) == pytest.approx(plain_t2(x, m, lag, radius), nan_ok=True)


def test_it_is_the_period_of_a_sine_however_long_the_trajectory_lingers():
    x = np.sin(2 * np.pi * np.arange(2000) / 50)
    assert t2(x, lag=12, radius=0.05) == 50
    assert t2(x, lag=12, radius=0.4) == pytest.approx(50, rel=0.01)


def test_it_follows_the_transient_logistic_map():
    """The paper's equation 2 and figure 4: the parameter grows by 0.00001 a step."""
    rates = np.arange(2.8, 4, 1e-5)
    x, value = np.empty(len(rates)), 0.65
    for n, rate in enumerate(rates.tolist()):
        x[n] = value = rate * value * (1 - value)

    def at(rate, samples=500):
        start = np.searchsorted(rates, rate) - samples // 2
        return t2(x[start : start + samples], 2, 1, 2**-7)

    assert [at(3.2), at(3.5), at(3.557), at(3.836)] == pytest.approx([2, 4, 8, 3], abs=0.01)
    assert min(at(3.7), at(3.8), at(3.95)) > 20


@pytest.mark.parametrize(
    "x", [np.ones(100), np.r_[np.arange(99.0) % 5, np.nan], np.arange(100.0), np.arange(5.0)]
)
def test_it_is_undefined_without_returns(x):
    assert math.isnan(t2(x))


def test_it_does_not_allocate():
    x = np.random.default_rng(0).normal(size=512)
    assert_allocation_free(recurrence_time_of, x, 4, 2, 1.0, recurrence_workspace(512))
