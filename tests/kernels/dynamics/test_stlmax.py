import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kernels.dynamics.stlmax import stlmax_of
from tests.allocations import assert_allocation_free


def stlmax(x, m, lag, evolve):
    return stlmax_of(x, m, lag, evolve, np.empty((2, len(x))))


def plain_stlmax(x, m, lag, evolve):
    vectors = np.lib.stride_tricks.sliding_window_view(x, (m - 1) * lag + 1)[:, ::lag]
    usable, heading, growths = len(vectors) - evolve, None, []
    for centre in range(0, usable, evolve):
        away = vectors[:usable] - vectors[centre]
        distance = np.linalg.norm(away, axis=1)
        allowed = np.abs(np.arange(usable) - centre) >= m * lag
        if heading is not None:
            aligned = allowed & (away @ heading >= 0.8 * distance * np.linalg.norm(heading))
            allowed = aligned if aligned.any() else allowed
        neighbour = np.where(allowed, distance, np.inf).argmin()
        heading = vectors[neighbour + evolve] - vectors[centre + evolve]
        growths.append(np.log(np.linalg.norm(heading) / distance[neighbour]))
    return np.mean(growths) / evolve


@given(st.integers(0, 99), st.integers(1, 7), st.integers(1, 3), st.integers(1, 5))
def test_it_equals_the_definition(seed, m, lag, evolve):
    x = np.random.default_rng(seed).normal(size=150)
    assert stlmax(x, m, lag, evolve) == pytest.approx(plain_stlmax(x, m, lag, evolve))


def test_the_logistic_map_doubles_its_errors_and_a_sine_does_not():
    x = [0.3]
    for _ in range(2000):
        x.append(4 * x[-1] * (1 - x[-1]))
    assert stlmax(np.array(x), 2, 1, 1) == pytest.approx(math.log(2), abs=0.03)
    assert stlmax(np.sin(0.37 * np.arange(1000)), 4, 4, 3) == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize("x", [np.ones(100), np.r_[np.arange(99.0), np.nan], np.arange(9.0)])
def test_it_is_undefined_on_constant_holed_and_tiny_windows(x):
    assert math.isnan(stlmax(x, 7, 1, 3))


def test_it_does_not_allocate():
    x = np.random.default_rng(0).normal(size=200)
    assert_allocation_free(stlmax_of, x, 7, 1, 3, np.empty((2, 200)))
