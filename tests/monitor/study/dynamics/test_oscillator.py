import numpy as np
import pytest

from kernels.dynamics.oscillator import EYES_CLOSED, EYES_OPEN, OscillatorParameters, simulate
from monitor.study.dynamics import fit_oscillator
from monitor.study.dynamics.oscillator import OscillatorFeatures, oscillator_features
from tests.monitor.study.dynamics.systems import sine


def test_the_cost_is_the_distance_in_band_power_plus_the_weighted_entropy_errors():
    one, other = (
        OscillatorFeatures(np.array([0.5, 0.1]), 1.8, 1.0),
        OscillatorFeatures(np.array([0.2, 0.5]), 1.7, 1.3),
    )
    assert one.cost(other) == pytest.approx(0.5 + 0.35 * 0.1 + 0.35 * 0.3)


def test_a_ten_hertz_sine_is_all_alpha():
    powers = oscillator_features(sine(2000, 12.5), 125).band_powers
    assert powers == pytest.approx([0, 0, 1, 0, 0], abs=1e-3)


def test_eyes_closed_parameters_give_more_alpha_than_eyes_open():
    closed, opened = (
        oscillator_features(simulate(parameters, 5000), 125).band_powers
        for parameters in (EYES_CLOSED, EYES_OPEN)
    )
    assert closed.argmax() == 2
    assert closed[2] > 1.5 * opened[2]


def test_the_fit_imitates_a_run_of_the_model_within_the_papers_bounds():
    faster = OscillatorParameters(9000, 9000, 100, 40, 20, 5, 1.0)
    fit = fit_oscillator(simulate(faster, 2000, seed=99), 125, evaluations=500)
    for start in (EYES_CLOSED, EYES_OPEN):
        assert fit.cost < fit.eeg.cost(oscillator_features(simulate(start, 2000), 125)) / 2
    found = fit.parameters
    for k, b, eps in ((found.k1, found.b1, found.eps1), (found.k2, found.b2, found.eps2)):
        assert max(k / 1e4, 2 * b / k, 3 * eps / k) <= 1 + 1e-9


def test_a_rate_too_low_for_the_bands_is_refused():
    with pytest.raises(ValueError, match="over 60 Hz"):
        fit_oscillator(sine(2000, 9), 50)
