import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import CubicSpline
from scipy.signal import hilbert

from kernels.dsp.analytic import hilbert_pair, padded_size
from kernels.dsp.fourier import fourier_plan
from kernels.dynamics.modes import SIFTS, decompose, marginal_spectrum, modes_workspace
from tests.allocations import assert_allocation_free

NOISE = np.random.default_rng(0).normal(size=1280)
TIME_S = np.arange(1280) / 128
FAST, SLOW = np.sin(2 * np.pi * 11 * TIME_S), 2 * np.sin(2 * np.pi * 2 * TIME_S)


def modes_of(x):
    modes, work = np.empty((10, x.size)), modes_workspace(x.size)
    return modes[: decompose(x, modes, work)], work[0, : x.size]


def plain_envelope(x):
    at = 1 + np.flatnonzero((x[1:-1] > x[:-2]) & (x[1:-1] >= x[2:]))
    first, last = at[1::-1], at[:-3:-1]
    knots = np.r_[-first, at, 2 * (x.size - 1) - last]
    return CubicSpline(knots, x[np.r_[first, at, last]], bc_type="natural")(np.arange(x.size))


def plain_analytic(x):
    return hilbert(x - x.mean(), padded_size(x.size))[: x.size]


@given(st.integers(40, 300))
def test_the_first_mode_equals_plain_sifting(samples):
    x = mode = NOISE[:samples]
    for _ in range(SIFTS):
        mode = mode - (plain_envelope(mode) - plain_envelope(-mode)) / 2
    assert modes_of(x)[0][0] == pytest.approx(mode, abs=1e-9)


@given(st.lists(st.integers(-3, 3), min_size=1, max_size=200))
def test_the_modes_and_the_remainder_add_up_to_the_series(values):
    x = np.array(values, dtype=float)
    modes, rest = modes_of(x)
    assert modes.sum(axis=0) + rest == pytest.approx(x, abs=1e-9)


def test_two_tones_come_apart():
    modes = modes_of(FAST + SLOW)[0]
    assert np.std(modes[0] - FAST) < 0.1
    assert np.std(modes[1] - SLOW) < 0.15


def test_the_modes_agree_with_pyemd_away_from_the_ends():
    emd = pytest.importorskip("PyEMD")
    x = np.convolve(NOISE, np.hanning(7), "same")
    for ours, theirs in zip(modes_of(x)[0][:3], emd.EMD(FIXE=SIFTS)(x)[:3], strict=True):
        assert np.corrcoef(ours[200:-200], theirs[200:-200])[0, 1] > 0.999


@given(st.integers(2, 300))
def test_the_hilbert_transforms_equal_scipys(samples):
    first, second = NOISE[:samples] + 5, NOISE[-samples:]
    turned = hilbert_pair(first, second, fourier_plan(padded_size(samples)))
    for ours, x in zip(turned, (first, second), strict=True):
        assert ours == pytest.approx(plain_analytic(x).imag, abs=1e-10)


@pytest.mark.parametrize("count", [2, 3])
def test_the_marginal_spectrum_equals_the_plain_histogram(count):
    modes, spectrum, expected = modes_of(NOISE)[0][:count], np.empty(471), np.zeros(471)
    marginal_spectrum(modes, 1280.0, fourier_plan(2048), spectrum)
    for mode in modes:
        z = mode + 1j * plain_analytic(mode).imag
        bins = np.diff(np.unwrap(np.angle(z))) / (2 * np.pi) * 1280
        expected += np.histogram(bins, np.arange(472) - 0.5, weights=np.abs(z[:-1]))[0]
    assert spectrum == pytest.approx(expected)


def test_the_kernels_allocate_nothing():
    modes = np.empty((3, 1280))
    assert_allocation_free(decompose, NOISE, modes, modes_workspace(1280))
    assert_allocation_free(marginal_spectrum, modes, 1280.0, fourier_plan(2048), np.empty(471))
