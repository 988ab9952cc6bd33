import numpy as np
import pytest

from monitor.study.dynamics import autocorrelation, choose_lag, surrogate, surrogate_test
from tests.monitor.study.dynamics.systems import autoregressive, henon, lorenz, sine, white


def test_a_surrogate_keeps_the_values_and_the_autocorrelation_but_not_the_order():
    x = autoregressive(2000)
    shuffled = surrogate(x)
    assert np.array_equal(np.sort(shuffled), np.sort(x))
    np.testing.assert_allclose(autocorrelation(shuffled, 20), autocorrelation(x, 20), atol=0.03)
    assert abs(np.corrcoef(shuffled, x)[0, 1]) < 0.3


def test_both_statistics_flag_henon():
    test = surrogate_test(henon(1000), 1, 30)
    assert min(test.z, abs(test.time_reversal.z), -test.false_neighbours.z) > 10


def test_false_neighbours_flag_lorenz_whose_symmetry_hides_it_from_time_reversal():
    test = surrogate_test(lorenz(5000, 0.05)[:2000], 4, 20)
    assert abs(test.time_reversal.z) < 3
    assert test.z > 10


@pytest.mark.parametrize(
    "make",
    [
        lambda seed: white(600, seed),
        lambda seed: autoregressive(600, seed),
        lambda seed: np.exp(autoregressive(600, seed, (1, -0.5)) / 2),
        lambda seed: np.round(autoregressive(600, seed, (1, -1.5, 0.8))),
    ],
    ids=["white", "red", "skewed", "quantised"],
)
def test_linear_noise_passes(make):
    scores = [surrogate_test(x, choose_lag(x).chosen.value, 25).z for x in map(make, range(6))]
    assert sum(z > 1.96 for z in scores) <= 1
    assert np.median(scores) < 1.3


def test_a_sine_is_not_flagged_for_ending_part_way_through_a_cycle():
    assert surrogate_test(sine(1500, 29.1), 7, 20).z < 1.96
