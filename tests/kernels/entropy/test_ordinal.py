import math
from collections import Counter

import antropy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kernels import permutation_entropy, renyi_permutation_entropy
from kernels.entropy.ordinal import ordinal_workspace, permutation_entropy_of
from tests.allocations import assert_allocation_free


def plain_entropy(x, m, lag, order):
    starts = range(len(x) - (m - 1) * lag)
    patterns = Counter(tuple(np.argsort(x[i::lag][:m], kind="stable")) for i in starts)
    p = np.array(list(patterns.values())) / len(starts)
    nats = -(p * np.log(p)).sum() if order == 1 else math.log((p**order).sum()) / (1 - order)
    return nats / math.log(math.factorial(m))


@given(
    seed=st.integers(0, 999),
    size=st.integers(30, 400),
    m=st.integers(2, 9),
    lag=st.integers(1, 3),
    order=st.sampled_from([0.5, 1.0, 2.0, 3.0]),
    levels=st.sampled_from([3, 10**9]),
)
def test_it_equals_its_definition_with_and_without_ties(seed, size, m, lag, order, levels):
    x = np.random.default_rng(seed).integers(0, levels, size).astype(float)
    expected = plain_entropy(x, m, lag, order)
    assert renyi_permutation_entropy(x, m, lag, order) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(
    ("m", "lag", "size"), [(3, 1, 1280), (3, 2, 70_000), (4, 1, 1280), (6, 1, 1280)]
)
def test_it_agrees_with_antropy(m, lag, size):
    x = np.random.default_rng(m).normal(size=size).cumsum()
    expected = antropy.perm_entropy(x, m, lag, normalize=True)
    assert permutation_entropy(x, m, lag) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("levels", [3, 10**9])
@pytest.mark.parametrize(("m", "lag"), [(3, 1), (3, 2), (6, 1)])
def test_the_fast_cases_equal_the_definition_at_every_length(m, lag, levels):
    x = np.random.default_rng(0).integers(0, levels, 5000).astype(float)
    for size in (*range(6, 110), 1280, 1480, 5000):
        expected = plain_entropy(x[:size], m, lag, 1)
        assert permutation_entropy(x[:size], m, lag) == pytest.approx(expected, abs=1e-12), size


@given(seed=st.integers(0, 999), size=st.integers(6, 400), start=st.integers(0, 7))
def test_the_fast_case_of_six_ignores_what_lies_beside_its_window(seed, size, start):
    x = np.random.default_rng(seed).integers(0, 9, size + 40).astype(float)
    window = x[start : start + size]
    window[0] = -1
    assert permutation_entropy(window, 6) == pytest.approx(
        plain_entropy(window, 6, 1, 1), abs=1e-12
    )


def test_every_form_of_array_is_taken_or_refused_at_m_6():
    x = np.random.default_rng(0).integers(0, 99, 200).astype(float)
    frozen = x.copy()
    frozen.flags.writeable = False
    for form in (x.tolist(), np.repeat(x, 2)[::2], x.astype(np.int64), x.astype(">f8"), frozen):
        assert permutation_entropy(form, 6) == permutation_entropy(x, 6)
    with pytest.raises(ValueError, match="at least 6"):
        permutation_entropy(x[:5], 6)
    with pytest.raises(ValueError, match="one dimension"):
        permutation_entropy(x.reshape(-1, 1), 6)


def test_bandt_and_pompes_worked_values():
    x = [4, 7, 9, 10, 6, 11, 3]
    assert permutation_entropy(x, 2) == pytest.approx(0.918, abs=5e-4)
    assert permutation_entropy(x, 3) * math.log2(6) == pytest.approx(1.522, abs=5e-4)


@pytest.mark.parametrize("size", [50, 1280, 100_000])
def test_a_ramp_has_none(size):
    assert permutation_entropy(np.arange(size)) == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("m", [3, 6])
@pytest.mark.parametrize("place", [0, 17, 99])
@pytest.mark.parametrize("spoiler", [math.nan, -math.inf])
def test_a_hole_anywhere_gives_no_entropy(m, place, spoiler):
    x = np.sin(np.arange(100.0))
    x[place] = spoiler
    assert math.isnan(permutation_entropy(x, m))


def test_a_constant_or_masked_window_gives_no_entropy():
    assert math.isnan(permutation_entropy(np.zeros(100)))
    assert math.isnan(permutation_entropy(np.ma.masked_equal(np.sin(np.arange(100.0)), 0)))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [((1, 1), "m must"), ((11, 1), "m must"), ((3, 0), "lag must"), ((6, 2), "at least 11")],
)
def test_bad_arguments_are_named(arguments, words):
    with pytest.raises(ValueError, match=words):
        permutation_entropy(np.arange(10.0), *arguments)


@pytest.mark.parametrize("m", [3, 6, 8])
@pytest.mark.parametrize("order", [1.0, 2.0, 0.1])
def test_nothing_is_allocated(m, order):
    x = np.random.default_rng(0).normal(size=1280)
    assert_allocation_free(permutation_entropy_of, x, m, 1, order, ordinal_workspace(x.size, m))
