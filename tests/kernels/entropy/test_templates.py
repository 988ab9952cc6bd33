import math
import os
import subprocess
import sys

import antropy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kernels import approximate_entropy, sample_entropy
from kernels.dsp.sorting import SORT_EXTRA, sort_order
from kernels.entropy.templates import approximate_entropy_of, sample_entropy_of, template_workspace
from tests.allocations import assert_allocation_free


def distances(x, m, count):
    return np.max([np.abs(x[k : k + count, None] - x[k : k + count]) for k in range(m)], axis=0)


def plain_sample_entropy(x, m, r):
    count = len(x) - m
    shorter, longer = ((distances(x, k, count) < r * x.std()).sum() - count for k in (m, m + 1))
    return math.log(shorter / longer) if longer else math.nan


def plain_approximate_entropy(x, m, r):
    shorter, longer = (
        np.log((distances(x, k, len(x) - k + 1) <= r * x.std()).mean(axis=1)).mean()
        for k in (m, m + 1)
    )
    return shorter - longer


def wander(seed, size, step=0.0):
    x = np.convolve(np.random.default_rng(seed).normal(0, 5, size + 4), np.ones(5), "valid")
    return np.round(x / step) * step if step else x


@given(
    seed=st.integers(0, 999),
    size=st.one_of(st.integers(12, 80), st.sampled_from([95, 96, 97, 98, 511, 512, 513, 1100])),
    m=st.integers(1, 9),
    r=st.floats(0.05, 1.5),
    step=st.sampled_from([0.0, 0.5, 4.0]),
)
def test_both_entropies_equal_their_definitions(seed, size, m, r, step):
    x = wander(seed, size, step)
    assert sample_entropy(x, m, r) == pytest.approx(
        plain_sample_entropy(x, m, r), abs=1e-9, nan_ok=True
    )
    assert approximate_entropy(x, m, r) == pytest.approx(
        plain_approximate_entropy(x, m, r), abs=1e-9
    )


@pytest.mark.parametrize(
    ("size", "m", "step"), [(1280, 2, 0), (1280, 2, 1), (2560, 3, 0.5), (6000, 2, 0)]
)
def test_both_entropies_agree_with_antropy(size, m, step):
    x = wander(size, size, step)
    assert sample_entropy(x, m) == pytest.approx(antropy.sample_entropy(x, m), abs=1e-9)
    assert approximate_entropy(x, m) == pytest.approx(antropy.app_entropy(x, m), abs=1e-9)


@pytest.mark.parametrize("size", [32_767, 32_768])
def test_counts_hold_on_either_side_of_the_limit_of_16_bit_ranks(size):
    # Nearly every template matches every other, and the exact counts follow from the patterns.
    x = (np.random.default_rng(0).random(size) < 0.001).astype(float)
    shorter, longer = (
        np.unique(sum(x[k : size - 2 + k] * 2**k for k in range(m)), return_counts=True)[1]
        for m in (2, 3)
    )
    expected = math.log((shorter @ (shorter - 1)) / (longer @ (longer - 1)))
    assert sample_entropy(x) == pytest.approx(expected, abs=1e-12)


def test_a_used_and_oversized_workspace_changes_nothing():
    work = template_workspace(700, 4)
    for size, m in ((700, 4), (333, 2), (40, 1), (650, 3)):
        x = wander(size, size, 1.0)
        assert sample_entropy_of(x, m, 0.3, work) == sample_entropy(x, m, 0.3)
        assert approximate_entropy_of(x, m, 0.3, work) == approximate_entropy(x, m, 0.3)


def test_a_distance_equal_to_the_tolerance_is_no_match_for_sample_entropy():
    x = np.random.default_rng(1).permutation(np.repeat([-1.0, 1.0], 100))
    assert sample_entropy(x, r=2.0) == pytest.approx(antropy.sample_entropy(x, tolerance=2.0))
    assert sample_entropy(x, r=2.0) > 0.5


@pytest.mark.parametrize("function", [sample_entropy, approximate_entropy])
@pytest.mark.parametrize("spoiler", [math.nan, math.inf, None])
def test_a_constant_or_holed_window_has_no_entropy(function, spoiler):
    x = np.full(300, 0.1) if spoiler is None else np.append(wander(0, 300), spoiler)
    assert math.isnan(function(x))


@pytest.mark.parametrize("scale", [1e-320, 1e-200, 1e200, 1e306])
def test_sizes_that_overflow_give_no_wrong_number(scale):
    x = wander(0, 200, 1.0)
    for function in (sample_entropy, approximate_entropy):
        value = function(x * scale)
        assert math.isnan(value) or value == pytest.approx(function(x))


def test_no_match_is_undefined_rather_than_zero():
    assert math.isnan(sample_entropy(np.arange(8.0)))


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        (([1, 2, 3],), ValueError, "at least 4"),
        ((np.ones((5, 5)),), ValueError, "one dimension"),
        ((["a"] * 9,), TypeError, "real numbers"),
        ((range(9), 0), ValueError, "m must"),
        ((range(9), 2.5), TypeError, "whole"),
        ((range(9), 2, -1), ValueError, "r must"),
        ((range(9), 2, math.nan), ValueError, "r must"),
    ],
)
def test_bad_arguments_are_named(arguments, error, words):
    with pytest.raises(error, match=words):
        sample_entropy(*arguments)


def test_lists_strides_integers_and_read_only_arrays_are_taken():
    x = wander(3, 400, 1.0)
    frozen = x.copy()
    frozen.flags.writeable = False
    for form in (x.tolist(), np.repeat(x, 2)[::2], x.astype(np.int16), frozen):
        assert sample_entropy(form) == sample_entropy(x)


@given(seed=st.integers(0, 999), size=st.integers(1, 700), outlier=st.sampled_from([0, 1e4, 1e12]))
def test_sorting_holds_when_an_outlier_squeezes_the_keys(seed, size, outlier):
    x = wander(seed, size)
    x[seed % size] += outlier
    order = np.empty(size, np.int64)
    sort_order(x, order, np.empty(size + SORT_EXTRA, np.int64))
    assert np.array_equal(x[order], np.sort(x))


@pytest.mark.parametrize("kernel", [sample_entropy_of, approximate_entropy_of])
@pytest.mark.parametrize("outlier", [0, 1e12])
def test_nothing_is_allocated(kernel, outlier):
    x = np.append(wander(0, 1279), outlier)
    assert_allocation_free(kernel, x, 2, 0.2, template_workspace(x.size, 2))


def test_a_processor_without_wide_vectors_gives_the_same_numbers():
    program = (
        "import kernels, numpy as np; x = np.sin(np.arange(1280.0) ** 1.3);"
        "print(kernels.sample_entropy(x), kernels.permutation_entropy(x, 6))"
    )
    plain = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
    printed = subprocess.check_output([sys.executable, "-c", program], env=os.environ | plain)
    x = np.sin(np.arange(1280.0) ** 1.3)
    expected = antropy.sample_entropy(x), antropy.perm_entropy(x, 6, normalize=True)
    assert tuple(map(float, printed.split())) == pytest.approx(expected, abs=1e-9)
