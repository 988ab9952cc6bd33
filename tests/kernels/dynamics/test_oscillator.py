from dataclasses import astuple, replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from kernels import sample_entropy
from kernels.dynamics.oscillator import (
    EYES_CLOSED,
    EYES_OPEN,
    NOISE_GAIN,
    STEP_HZ,
    Oscillator,
    OscillatorParameters,
    oscillate,
    simulate,
)
from tests.allocations import assert_allocation_free


def reference(p, state, samples):
    """The noiseless equations, by an adaptive solver."""

    def slope(_, y):
        x1, x2, v1, v2 = y
        coupling = p.k2 * (x1 - x2) + p.b2 * (x1 - x2) ** 3
        a1 = -p.k1 * x1 - p.b1 * x1**3 - coupling + p.eps1 * (1 - x1**2) * v1
        return [v1, v2, a1, coupling + p.eps2 * (1 - x2**2) * v2]

    times = (np.arange(samples) + 1) / STEP_HZ
    return solve_ivp(slope, (0, times[-1]), state, t_eval=times, rtol=1e-6).y[3]


def peak_hz(x):
    return np.abs(np.fft.rfft(x)).argmax() * 125 / x.size


def share(x, low_hz, high_hz):
    power = np.abs(np.fft.rfft(x)) ** 2
    hz = np.fft.rfftfreq(x.size, 1 / 125)
    return power[(hz >= low_hz) & (hz < high_hz)].sum() / power.sum()


@pytest.mark.parametrize("parameters", [EYES_CLOSED, EYES_OPEN])
def test_without_noise_it_follows_the_differential_equations(parameters):
    start, out = [1.5, -1.0, 0.0, 0.0], np.empty(8000)
    oscillate(np.array(astuple(parameters)), np.array(start), np.zeros(8000), out)
    expected = reference(parameters, start, 8000)
    assert np.abs(out - expected)[:100].max() < 0.04 * np.abs(expected).max()
    # Later the phases drift apart, as the method is of first order, but size and pitch agree.
    assert out.std() == pytest.approx(expected.std(), rel=0.03)
    assert np.diff(out).std() == pytest.approx(np.diff(expected).std(), rel=0.03)


def test_noise_alone_is_a_wiener_process():
    noise, out = np.random.default_rng(0).standard_normal(100), np.empty(100)
    oscillate(np.array([0, 0, 0, 0, 0, 0, 2.0]), np.zeros(4), noise, out)
    np.testing.assert_allclose(out, 2 * NOISE_GAIN * np.cumsum(noise) / np.sqrt(STEP_HZ))


def test_eyes_closed_peaks_at_the_lower_edge_of_alpha_and_eyes_open_is_flatter():
    closed, opened = simulate(EYES_CLOSED, 25_000), simulate(EYES_OPEN, 25_000)
    assert peak_hz(closed) == pytest.approx(7.9, abs=0.2)
    assert share(closed, 7, 13) > 0.75
    assert share(opened, 7, 13) < 0.5
    assert share(opened, 1, 4) > 10 * share(closed, 1, 4)


@pytest.mark.parametrize(("parameters", "published"), [(EYES_CLOSED, 1.17), (EYES_OPEN, 1.20)])
def test_sample_entropy_is_within_the_papers_spread(parameters, published):
    assert sample_entropy(simulate(parameters, 5000)) == pytest.approx(published, abs=0.18)


def test_a_run_continues_where_it_stopped():
    whole, parts = (Oscillator(EYES_OPEN, np.random.default_rng(1)) for _ in range(2))
    np.testing.assert_array_equal(whole.advance(900), np.r_[parts.advance(1), parts.advance(899)])


@given(*[st.floats(1, 1e4)] * 2, *[st.floats(0.001, 1)] * 4, st.floats(0, 2))
def test_it_stays_finite_within_the_papers_bounds(k1, k2, b1, b2, eps1, eps2, mu):
    shares = (b1 * k1 / 2, b2 * k2 / 2, eps1 * k1 / 3, eps2 * k2 / 3)
    assert np.isfinite(simulate(OscillatorParameters(k1, k2, *shares, mu), 500)).all()


def test_divergence_shows_as_values_that_are_not_finite():
    assert not np.isfinite(simulate(replace(EYES_CLOSED, k1=1e9, eps1=0), 100)).any()


def test_the_kernel_does_not_allocate():
    parameters = np.array(astuple(EYES_CLOSED))
    assert_allocation_free(oscillate, parameters, np.zeros(4), np.ones(50), np.empty(50))
