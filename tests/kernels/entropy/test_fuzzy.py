import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view
from scipy.spatial.distance import pdist

from kernels import fuzzy_entropy
from kernels.entropy.fuzzy import fuzzy_entropy_of, fuzzy_workspace
from tests.allocations import assert_allocation_free

NOISE = np.random.default_rng(0).normal(size=300)


def plain(x, m, r, power):
    sums = []
    for length in (m, m + 1):
        templates = sliding_window_view(x, length)[: x.size - m]
        distances = pdist(templates - templates.mean(axis=1, keepdims=True), "chebyshev")
        sums.append(np.exp(-((distances / (r * x.std())) ** power)).sum())
    return math.log(sums[0] / sums[1])


@given(st.integers(20, 150), st.integers(1, 4), st.floats(0.2, 2), st.sampled_from([1, 2]))
def test_it_equals_the_plain_formula(samples, m, r, power):
    x = np.round(NOISE[:samples] * 4)
    assert fuzzy_entropy(x, m, r, power) == pytest.approx(plain(x, m, r, power), abs=1e-10)


def test_it_agrees_with_neurokit_and_entropyhub():
    import EntropyHub
    import neurokit2

    tolerance = 0.2 * NOISE.std()
    exponential = neurokit2.entropy_fuzzy(NOISE, tolerance=tolerance)[0]
    gaussian = EntropyHub.FuzzEn(NOISE, r=(tolerance**2, 2))[0][-1]
    assert fuzzy_entropy(NOISE, power=1) == pytest.approx(exponential, rel=1e-10)
    assert fuzzy_entropy(NOISE) == pytest.approx(gaussian, rel=1e-10)


def test_unit_and_offset_do_not_matter():
    assert fuzzy_entropy(1e-6 * NOISE + 0.06) == pytest.approx(fuzzy_entropy(NOISE))


def test_a_tolerance_that_nothing_meets_gives_no_value():
    assert math.isnan(fuzzy_entropy(NOISE, r=1e-12))


def test_it_allocates_nothing():
    assert_allocation_free(fuzzy_entropy_of, NOISE, 2, 0.2, True, fuzzy_workspace(NOISE.size, 2))
