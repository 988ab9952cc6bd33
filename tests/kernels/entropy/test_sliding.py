import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kernels import permutation_entropy, sample_entropy
from kernels.entropy import sliding
from kernels.entropy.sliding import SlidingEntropies
from tests.allocations import assert_allocation_free


@given(
    seed=st.integers(0, 999),
    sizes=st.sampled_from([(1280, 128), (100, 7), (64, 1), (50, 44)]),
    step=st.sampled_from([1e-9, 1.0]),
    moves=st.lists(st.sampled_from(["on", "on", "on", "jump", "stay", "hole", "flat"]), min_size=8),
)
def test_each_window_gives_exactly_what_it_gives_alone(seed, sizes, step, moves):
    samples, hop = sizes
    noise = np.random.default_rng(seed).normal(size=samples + 2 * hop * len(moves))
    recording = np.round(np.convolve(noise, np.ones(4), "same") / step) * step
    entropies, start = SlidingEntropies(samples, hop, 6, 2, 0.2), 0
    for move in moves:
        start += {"jump": hop + 1, "stay": 0}.get(move, hop)
        x = recording[start : start + samples].copy()
        if move == "hole":
            x[seed % samples] = math.nan
        if move == "flat":
            x[:] = 3.0
        np.testing.assert_equal(entropies.update(x), (permutation_entropy(x, 6), sample_entropy(x)))


def test_the_overlap_is_reused_only_if_all_of_it_is_unchanged():
    recording = np.arange(20.0)
    previous = recording[:10].copy()
    assert sliding.replace_window(previous, recording[2:12], 2) == 8
    for changed in (0, 7):
        x = recording[4:14].copy()
        x[changed] += 0.5
        assert sliding.replace_window(previous.copy(), x, 2) == 0


def test_sizes_that_do_not_fit_are_refused():
    with pytest.raises(ValueError, match="overlap too little"):
        SlidingEntropies(10, 5, 6, 2, 0.2)
    with pytest.raises(ValueError, match="expected 100 samples"):
        SlidingEntropies(100, 10, 6, 2, 0.2).update(np.arange(101.0))


def test_nothing_is_allocated():
    x = np.random.default_rng(0).normal(size=1280)
    assert_allocation_free(sliding.slide, x, *SlidingEntropies(1280, 128, 6, 2, 0.2)._arguments)
