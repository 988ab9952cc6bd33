import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import hilbert
from scipy.stats import entropy

from kernels import amplitude_synchrony, phase_synchrony, synchrony_fluctuation
from kernels.dsp.analytic import padded_size
from kernels.dsp.fourier import fourier_plan
from kernels.dynamics import synchrony
from tests.allocations import assert_allocation_free

A, B = np.random.default_rng(0).normal(size=(2, 2048))
INDICES = [phase_synchrony, amplitude_synchrony, synchrony_fluctuation]


def plain_vectors(x, plane, lag=5):
    if plane == "hilbert":
        return hilbert(x - x.mean(), padded_size(x.size))[: x.size]
    moves = x[lag:] - x[:-lag]
    return moves[:-lag] + 1j * moves[lag:]


def plain_index(values, low, high):
    bins = synchrony.histogram_workspace(values.size).size
    return 1 - entropy(np.histogram(values, bins, (low, high))[0]) / math.log(bins)


def plain_phase_index(ratios):
    turns = ratios / abs(ratios)
    return plain_index(np.angle(turns / turns.mean()), -np.pi, np.pi)


@given(st.integers(80, 600), st.floats(0, 3), st.sampled_from(["hilbert", "poincare"]))
def test_both_indices_equal_the_plain_formulas(samples, shared, plane):
    x, y = A[:samples], (B + shared * A)[:samples]
    first, second = plain_vectors(x, plane), plain_vectors(y, plane)
    expected = plain_phase_index(first / second)
    assert phase_synchrony(x, y, plane) == pytest.approx(expected)
    a, b = (abs(z) ** 2 / np.mean(abs(z) ** 2) for z in (first, second))
    assert amplitude_synchrony(x, y, plane) == pytest.approx(plain_index(a / (a + b), 0, 1))


@pytest.mark.parametrize("plane", ["hilbert", "poincare"])
@pytest.mark.parametrize("index", INDICES[:2])
def test_a_copy_at_any_gain_gives_one_and_unrelated_noise_nearly_none(index, plane):
    assert index(A, 30 * A + 7, plane) == pytest.approx(1)
    assert index(A, B, plane) < 0.02


def test_a_copy_of_opposite_polarity_is_locked_too():
    assert phase_synchrony(A, -A) == pytest.approx(1)


def test_fluctuation_is_the_deviation_of_the_running_synchrony():
    y = np.r_[A[:1024], B[1024:]]
    ratios = plain_vectors(A, "hilbert") / plain_vectors(y, "hilbert")
    running = [plain_phase_index(ratios[i : i + 256]) for i in range(0, 1793, 128)]
    assert synchrony_fluctuation(A, y) == pytest.approx(np.std(running, ddof=1))
    assert synchrony_fluctuation(A, y) > 0.3 > 0.02 > synchrony_fluctuation(A, B)


def test_concentration_is_the_index_of_one_histogram():
    bins = synchrony.histogram_workspace(A.size)
    assert synchrony.concentration(A, -5.0, 5.0, bins) == pytest.approx(plain_index(A, -5, 5))


@pytest.mark.parametrize("index", INDICES)
def test_a_constant_or_broken_series_has_no_synchrony(index):
    assert math.isnan(index(A, np.ones(A.size)))
    assert math.isnan(index(np.r_[A[1:], np.nan], B))


@pytest.mark.parametrize(("index", "needed"), list(zip(INDICES, [64, 74, 512], strict=True)))
def test_a_short_or_unequal_pair_is_refused(index, needed):
    with pytest.raises(ValueError, match=f"at least {needed} are needed"):
        index(A[:50], B[:50])
    with pytest.raises(ValueError, match="one length"):
        index(A, B[1:])


def test_the_kernels_allocate_nothing():
    bins, (phase, power) = synchrony.histogram_workspace(A.size), np.empty((2, 2, A.size))
    assert_allocation_free(synchrony.hilbert_polar, A, B, fourier_plan(2048), phase, power)
    assert_allocation_free(synchrony.poincare_polar, A, 5, 5, phase[0, 10:], power[0, 10:])
    assert_allocation_free(synchrony.phase_synchrony_of, A, B, bins)
    assert_allocation_free(synchrony.amplitude_synchrony_of, A**2, B**2, bins)
    assert_allocation_free(synchrony.synchrony_fluctuation_of, A, B, 256, bins)
    assert_allocation_free(synchrony.concentration, A, -5.0, 5.0, bins)
