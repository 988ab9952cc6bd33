import re

import numpy as np
import pytest
from scipy.signal import correlate

from monitor.study import dynamics
from tests.monitor.study.dynamics.systems import henon, logistic, lorenz, rossler, sine, white


def test_autocorrelation_agrees_with_scipy():
    x = lorenz(5000, 0.05)
    expected = correlate(x - x.mean(), x - x.mean())[x.size - 1 :][:51]
    np.testing.assert_allclose(dynamics.autocorrelation(x, 50), expected / expected[0], atol=1e-9)


def test_unblurred_mutual_information_agrees_with_scikit_learn():
    from sklearn.metrics import mutual_info_score

    x = henon(2000)
    cells = np.digitize(x, np.histogram_bin_edges(x, 16)[1:-1])
    expected = [mutual_info_score(cells[: x.size - k], cells[k:]) / np.log(2) for k in range(6)]
    np.testing.assert_allclose(dynamics.mutual_information(x, 5, bins=16, blur=0), expected)


@pytest.mark.parametrize("period", [12.8, 40, 123.4])
def test_both_lags_of_a_sine_are_a_quarter_period(period):
    lag = dynamics.choose_lag(sine(3000, period))
    for found in (lag.chosen.value, lag.by_autocorrelation, lag.by_mutual_information):
        assert found == pytest.approx(period / 4, abs=1.01)


@pytest.mark.parametrize(
    ("make", "lag", "dimension"),
    [
        (lambda: logistic(2000), 1, 1),
        (lambda: henon(2000), 1, 2),
        (lambda: sine(2000, 20), 5, 2),
        (lambda: sine(3000, 9.7), 2, 2),
        (lambda: lorenz(5000, 0.05), 4, 3),
        (lambda: rossler(5000, 0.25), pytest.approx(6, abs=1), 3),
        (lambda: white(2000), 1, None),
    ],
)
def test_lag_and_dimension_of_known_systems(make, lag, dimension):
    chosen = dynamics.choose_lag(make()).chosen.value
    assert chosen == lag
    assert dynamics.false_neighbours(make(), chosen).dimension.value == dimension


def test_cao_unfolds_henon_in_two_dimensions_and_recognises_noise():
    assert dynamics.cao(henon(2000), 1).dimension.value == 2
    noise = dynamics.cao(white(2000), 1)
    assert noise.dimension.value is None
    np.testing.assert_allclose(noise.e2, 1, atol=0.1)


def test_a_sine_has_two_singular_modes():
    svd = dynamics.svd_embedding(sine(2000, 17.3))
    assert svd.dimension == 2
    assert svd.variances[:2].sum() == pytest.approx(15, rel=0.01)


def test_the_potential_of_a_sine_is_its_variance_less_its_squared_frequency():
    x, omega = sine(4000, 30), 2 * np.pi / 30
    variances = dynamics.svd_embedding(x).variances[:2]
    curvature = dynamics.attractor_potential(x)[:2] - variances
    np.testing.assert_allclose(curvature, -(omega**2), rtol=0.05)


METHODS = {
    "choose_lag": (),
    "autocorrelation": (30,),
    "mutual_information": (30,),
    "false_neighbours": (3,),
    "cao": (3,),
    "surrogate_test": (3, 5),
    "correlation_dimension": (3, 4),
    "correlation_sums": (3, 4, 5),
    "pointwise_dimension": (3, 4),
    "largest_lyapunov": (3, 4),
    "svd_embedding": (),
    "attractor_potential": (),
    "hilbert_phase": (),
    "poincare_phase": (3,),
    "coherence": (3,),
    "recurrence_plot": (),
    "find_transitions": (),
    "fit_oscillator": (100, 60),
}


@pytest.mark.parametrize("name", METHODS)
def test_a_short_series_is_refused_with_exactly_the_length_needed(name):
    def run(samples):
        return getattr(dynamics, name)(white(samples), *METHODS[name])

    with pytest.raises(ValueError, match="the series has 10") as refusal:
        run(10)
    needed = int(re.search(r"at least (\d+) samples", str(refusal.value))[1])
    with pytest.raises(ValueError, match=f"at least {needed} samples"):
        run(needed - 1)
    assert run(needed) is not None


@pytest.mark.parametrize("name", sorted(set(METHODS) - {"recurrence_plot", "find_transitions"}))
def test_constant_and_broken_series_are_refused(name):
    with pytest.raises(ValueError, match="constant"):
        getattr(dynamics, name)(np.ones(1000), *METHODS[name])
    with pytest.raises(ValueError, match="missing"):
        getattr(dynamics, name)(np.r_[np.nan, white(1000)], *METHODS[name])
