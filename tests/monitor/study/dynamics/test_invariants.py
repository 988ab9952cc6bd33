import math
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.study import dynamics
from monitor.study.dynamics.analysis import analyse, usable_run
from tests.monitor.study.dynamics import systems
from tests.monitor.study.dynamics.systems import henon, logistic, sine, white


@pytest.fixture(autouse=True)
def few_surrogates(monkeypatch):
    quick = partial(dynamics.surrogate_test, count=2)
    monkeypatch.setattr("monitor.study.dynamics.analysis.surrogate_test", quick)


def invariants(x):
    """D2, K2 and the Lyapunov exponent, with the lag and dimension that explore chooses."""
    lag = dynamics.choose_lag(x).chosen.value or 1
    dimension = dynamics.false_neighbours(x, lag).dimension.value or 5
    correlation = dynamics.correlation_dimension(x, lag, dimension)
    exponent = dynamics.largest_lyapunov(x, lag, dimension).exponent
    return correlation.dimension.value, correlation.k2.value, exponent.value


@settings(max_examples=6)
@given(st.integers(0, 999), st.integers(2000, 4000), st.sampled_from([1e-200, -1e-6, 1, 1e200]))
def test_henon_has_its_dimension_and_exponent_in_any_unit(seed, samples, unit):
    dimension, k2, exponent = invariants(unit * (henon(samples, seed) + 1000))
    assert dimension == pytest.approx(1.22, abs=0.08)
    assert exponent == pytest.approx(0.42, abs=0.04)
    assert 0.28 < k2 < 0.42  # it tends to about 0.33, and cannot exceed the exponent


def test_the_logistic_map_loses_a_bit_each_step():
    dimension, k2, exponent = invariants(logistic(4000))
    assert exponent == pytest.approx(math.log(2), abs=0.01)
    assert k2 == pytest.approx(math.log(2), abs=0.07)
    assert dimension == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("period", [6.4, 20, 128 / 7.3, 31.4159, 100])
def test_a_sine_has_dimension_one_even_when_locked_to_the_sample_clock(period):
    assert invariants(sine(2500, period)) == pytest.approx((1, 0, 0), abs=0.05)


def test_incommensurate_sines_make_a_torus():
    dimension, _, exponent = invariants(sine(5000, 31.41) + sine(5000, 31.41 / 2.618))
    assert dimension == pytest.approx(2, abs=0.15)
    assert exponent == pytest.approx(0, abs=0.002)


def test_a_periodic_map_is_a_set_of_points():
    assert invariants(logistic(1000, r=3.5)) == pytest.approx((0, 0, 0), abs=0.002)


def test_rounding_to_eight_bits_keeps_the_dimension():
    assert invariants(np.round(100 * henon(4000)))[0] == pytest.approx(1.22, abs=0.08)


@pytest.mark.parametrize(
    ("flow", "step", "known"),
    [(systems.lorenz, 0.05, (2.05, 0.906)), (systems.rossler, 0.5, (1.9, 0.071))],
)
def test_chaotic_flows(flow, step, known):
    dimension, _, exponent = invariants(flow(5000, step))
    assert dimension == pytest.approx(known[0], abs=0.15)
    assert exponent / step == pytest.approx(known[1], rel=0.2)


@pytest.mark.parametrize(
    "x",
    [
        white(3000),
        systems.autoregressive(3000),
        systems.autoregressive(3000, poles=(1, -1.8, 0.98)),
        systems.power_law(3000, 1),
        systems.power_law(4000, 3, seed=1),
        systems.paper_step(),
    ],
    ids=["white", "red", "resonant", "pink", "smooth drift", "step"],
)
def test_noise_and_steps_have_no_scaling_region(x):
    assert invariants(x) == (None, None, None)


def test_dimension_and_exponent_agree_with_neurokit():
    import neurokit2

    x = henon(1500)
    dimension, _, exponent = invariants(x)
    theirs = neurokit2.fractal_correlation(x, delay=1, dimension=2, radius="nolds")[0]
    assert dimension == pytest.approx(theirs, abs=0.08)
    theirs = neurokit2.complexity_lyapunov(x, delay=1, dimension=2, len_trajectory=8, separation=5)
    assert exponent == pytest.approx(theirs[0], abs=0.03)


def test_correlation_sums_give_neurokits_sample_entropy():
    import neurokit2

    x = henon(1000)
    sums = dynamics.correlation_sums(x, lag=1, highest=3, theiler=0)
    pairs = sums.pairs[:, sums.radii.tolist().index(0.25)]
    theirs = neurokit2.entropy_sample(x, dimension=2, tolerance=0.25 * x.std())[0]
    assert math.log(pairs[1] / pairs[2]) == pytest.approx(theirs)


def test_pointwise_dimension_follows_a_change_of_dynamics():
    x = np.r_[sine(2000, 12.345678), 10 + white(2000)]
    where, values = dynamics.pointwise_dimension(x, 3, 3)
    assert np.median(values[where < 1900]) == pytest.approx(1, abs=0.15)
    assert np.median(values[where > 2100]) == pytest.approx(3, abs=0.3)


def test_too_short_a_lag_does_not_make_smooth_noise_chaotic():
    x = np.convolve(white(3000), np.hanning(80) ** 3, "valid")
    assert dynamics.correlation_dimension(x, 1, 3).dimension.value is not None
    estimates = analyse(x, lag=1, dimension=3).estimates
    assert [estimates[key].value for key in ("correlation_dimension", "k2", "lyapunov")] == [
        None
    ] * 3
    assert "too small" in estimates["correlation_dimension"].note


def test_rates_stay_per_sample_when_an_oversampled_series_is_thinned(monkeypatch):
    monkeypatch.setattr("monitor.study.dynamics.analysis.MAX_SAMPLES", 5000)
    analysis = analyse(systems.lorenz(20_000, 0.005))
    assert analysis.piece.stride > 1
    assert analysis.estimates["lyapunov"].value / 0.005 == pytest.approx(0.906, rel=0.25)


def test_gaps_flat_stretches_and_glitches_are_left_out_of_the_piece():
    x = white(5000)
    x[500], x[1500:1900], x[4000] = np.nan, 0, 1e6
    assert usable_run(x) == (1900, 4000)
