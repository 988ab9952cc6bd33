import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from kernels.dynamics.phase_space import (
    COUNT_LANES,
    RADIUS_COUNT,
    count_pairs,
    find_neighbours,
    mean_log_distance,
    pair_radii,
)
from tests.allocations import assert_allocation_free

seeds = st.integers(0, 1000)


def pair_arguments(x, lag, theiler, dimensions):
    counts = np.zeros((dimensions, COUNT_LANES, RADIUS_COUNT + 1), np.int64)
    return x, lag, theiler, np.empty(x.size), np.empty(2 * x.size, np.uint8), counts


def neighbour_arguments(states, theiler, maximum_norm, count):
    times = np.argsort(states[:, 0])
    shape = len(states), count
    outputs = np.empty(shape, np.int64), np.empty(shape)
    return states[times], times, np.arange(len(states)), theiler, maximum_norm, *outputs


@given(seeds, st.integers(1, 4), st.integers(0, 9), st.integers(1, 4), st.booleans())
def test_pair_counts_equal_those_of_a_distance_matrix(seed, lag, theiler, dimensions, ties):
    x = np.random.default_rng(seed).normal(0, 3, 70)
    x = x.round() if ties else x
    arguments = pair_arguments(x, lag, theiler, dimensions)
    count_pairs(*arguments)
    counted = arguments[-1].sum(axis=1).cumsum(axis=1)
    size = x.size - (dimensions - 1) * lag
    states = np.column_stack([x[c * lag :][:size] for c in range(dimensions)])
    for m in range(1, dimensions + 1):
        apart = cdist(states[:, :m], states[:, :m], "chebyshev")[np.triu_indices(size, theiler + 1)]
        assert counted[m - 1].tolist() == [np.sum(apart < r) for r in [*pair_radii(), np.inf]]


@given(seeds, st.integers(1, 4), st.integers(0, 9), st.booleans(), st.integers(1, 5))
def test_neighbours_equal_those_of_a_full_search(seed, dimensions, theiler, maximum_norm, count):
    states = np.random.default_rng(seed).normal(size=(60, dimensions))
    arguments = neighbour_arguments(states, theiler, maximum_norm, count)
    find_neighbours(*arguments)
    ascending, times, *_, found, distances = arguments
    apart = cdist(ascending, ascending, "chebyshev" if maximum_norm else "euclidean")
    apart[np.abs(times[:, None] - times) <= theiler] = np.inf
    np.testing.assert_allclose(distances, np.sort(apart)[:, :count])
    np.testing.assert_allclose(distances, np.take_along_axis(apart, found, 1))


def test_neighbours_that_do_not_exist_are_marked():
    arguments = neighbour_arguments(np.array([[0.0], [2.0]]), 0, False, 2)
    find_neighbours(*arguments)
    assert arguments[-2].tolist() == [[1, -1], [0, -1]]
    assert arguments[-1].tolist() == [[2, np.inf], [2, np.inf]]


@given(seeds)
def test_divergence_is_the_mean_log_distance_above_a_floor(seed):
    rng = np.random.default_rng(seed)
    states, (first, second), out = (
        rng.normal(size=(30, 3)),
        rng.integers(0, 20, (2, 9)),
        np.empty(8),
    )
    mean_log_distance(states, first, second, 0.5, out)
    apart = [np.linalg.norm(states[first + k] - states[second + k], axis=1) for k in range(8)]
    np.testing.assert_allclose(out, np.log(np.maximum(apart, 0.5)).mean(axis=1))


def test_the_kernels_do_not_allocate():
    states, pairs = np.random.default_rng(0).normal(size=(50, 2)), np.arange(9)
    assert_allocation_free(count_pairs, *pair_arguments(states.ravel(), 2, 3, 4))
    assert_allocation_free(find_neighbours, *neighbour_arguments(states, 2, False, 3))
    assert_allocation_free(mean_log_distance, states, pairs, pairs + 7, 1e-9, np.empty(5))
