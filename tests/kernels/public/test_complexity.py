import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view
from scipy.spatial.distance import pdist

import kernels
from kernels import multiscale_entropy, permutation_entropy, tsallis_permutation_entropy
from kernels.entropy.distributions import renyi_of_weights, tsallis_of_renyi
from kernels.entropy.multiscale import multiscale_entropy_of
from kernels.entropy.templates import template_workspace
from tests.allocations import assert_allocation_free

NOISE = np.random.default_rng(0).normal(size=1000)
MEASURES = [
    kernels.dfa,
    kernels.multifractal_dfa,
    kernels.fuzzy_entropy,
    multiscale_entropy,
    tsallis_permutation_entropy,
]


@given(st.integers(1, 8), st.integers(1, 2), st.floats(0.2, 1))
def test_multiscale_entropy_equals_the_plain_formula(scale, m, r):
    x = NOISE[:403]
    means = x[: x.size // scale * scale].reshape(-1, scale).mean(axis=1)
    templates = sliding_window_view(means, m + 1)
    shorter, longer = (
        np.sum(pdist(part, "chebyshev") < r * x.std()) for part in (templates[:, :m], templates)
    )
    assert multiscale_entropy(x, [scale], m, r)[0] == pytest.approx(math.log(shorter / longer))


def test_multiscale_entropy_agrees_with_neurokit():
    import neurokit2

    scales = [1, 2, 5, 10]
    info = neurokit2.entropy_multiscale(NOISE, scales, dimension=2, tolerance=0.2 * NOISE.std())[1]
    assert multiscale_entropy(NOISE, scales) == pytest.approx(info["Value"])


@given(st.integers(2, 5), st.integers(1, 3), st.sampled_from([0.1, 0.5, 2.0, 3.0]))
def test_tsallis_permutation_entropy_follows_equation_31(m, lag, order):
    x = np.round(NOISE[:200] * 2)
    windows = sliding_window_view(x, (m - 1) * lag + 1)[:, ::lag]
    counts = Counter(map(tuple, np.argsort(windows, kind="stable")))
    p = np.array(list(counts.values())) / len(windows)
    expected = np.sum(p - p**order) / (1 - math.factorial(m) ** (1 - order))
    assert tsallis_permutation_entropy(x, m, lag, order) == pytest.approx(expected)


def test_tsallis_of_order_one_is_shannon():
    assert tsallis_permutation_entropy(NOISE, order=1) == pytest.approx(permutation_entropy(NOISE))


@pytest.mark.parametrize("order", [0.5, 0.8, 1.0, 2.0])
def test_entropies_of_weights_agree_with_neurokit(order):
    import neurokit2

    weights = np.array([5.0, 1, 2, 9])
    shares = weights / weights.sum()
    renyi = renyi_of_weights(np.r_[weights, 0.0], order)
    assert renyi == pytest.approx(neurokit2.entropy_renyi(freq=shares, alpha=order)[0])
    tsallis, most = (
        neurokit2.entropy_tsallis(freq=p, q=order)[0] for p in (shares, np.full(4, 0.25))
    )
    assert tsallis_of_renyi(renyi, order, 4) == pytest.approx(tsallis / most)


def test_weights_without_a_sum_have_no_entropy():
    assert math.isnan(renyi_of_weights(np.zeros(4), 1.0))


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize("x", [np.full(400, 0.1), np.r_[NOISE, np.nan], np.r_[np.inf, NOISE]])
def test_a_constant_or_broken_series_has_no_value(measure, x):
    assert np.isnan(measure(x)).all()


@pytest.mark.parametrize(
    ("measure", "needed"), list(zip(MEASURES, [80, 80, 4, 200, 3], strict=True))
)
def test_a_short_series_is_refused_with_the_length_that_it_needs(measure, needed):
    with pytest.raises(ValueError, match=f"at least {needed} are needed"):
        measure(NOISE[: needed - 1])
    measure(NOISE[:needed])


@pytest.mark.parametrize("scales", [0, [], [0], [2, -1], [1.5], 2.5])
def test_impossible_scales_are_refused(scales):
    with pytest.raises((ValueError, TypeError), match="scale"):
        multiscale_entropy(NOISE, scales)


def test_the_kernels_allocate_nothing():
    buffers = np.empty(NOISE.size), template_workspace(NOISE.size, 2), np.empty(2)
    assert_allocation_free(multiscale_entropy_of, NOISE, np.array([2, 15]), 2, 0.2, *buffers)
    assert_allocation_free(renyi_of_weights, NOISE**2, 0.8)
    assert_allocation_free(tsallis_of_renyi, 1.0, 0.5, 6)
