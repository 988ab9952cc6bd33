from dataclasses import astuple, replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.study.pharmacology.model import Dosing, Model, fit_model
from monitor.study.pharmacology.recovery import recovery_study, simulated_case

TRUTH, DOSING, TIME_S, INDEX = simulated_case(np.random.default_rng(3))


@given(st.floats(0.02, 20), st.floats(0, 3))
def test_the_effect_site_follows_a_ramp_as_the_equation_says(half_time_min, first):
    time_s, rate = np.arange(0.0, 601, 20), np.log(2) / (60 * half_time_min)
    ramp = Dosing(np.array([0.0, 600]), np.array([first, first + 6]))
    expected = first + 0.01 * (time_s + np.expm1(-rate * time_s) / rate)
    assert ramp.effect_site(half_time_min, time_s) == pytest.approx(expected, abs=1e-8)


def test_half_of_a_step_arrives_in_one_half_time():
    step = Dosing(np.array([0.0, 100, 100, 900]), np.array([0.0, 0, 2, 2]))
    assert step.effect_site(2.0, np.array([220.0, 340])) == pytest.approx([1, 1.5], abs=0.01)


def test_ec50_gives_half_of_the_effect():
    model = Model(1.0, 1.5, 4.0, e_max=0.9, e_min=0.5)
    assert model.response(np.array([0, 1.5, 1e6])) == pytest.approx([0.9, 0.7, 0.5])


@pytest.mark.parametrize(
    "truth", [TRUTH, replace(TRUTH, e_max=0.6, e_min=1.7)], ids=["falls", "rises"]
)
def test_noiseless_parameters_are_recovered_exactly(truth):
    fit = fit_model(DOSING, TIME_S, truth.predict(DOSING, TIME_S))
    assert astuple(fit.model) == pytest.approx(astuple(truth), rel=1e-3)
    assert (fit.r_squared, fit.at_limit) == (pytest.approx(1), ())


def test_r_squared_is_equation_35():
    fit = fit_model(DOSING, TIME_S, INDEX)
    error = INDEX - fit.model.predict(DOSING, TIME_S)
    assert fit.r_squared == pytest.approx(1 - np.mean(error**2) / INDEX.var())


def test_the_unit_of_concentration_changes_only_ec50():
    usual = fit_model(DOSING, TIME_S, INDEX).model
    scaled = fit_model(Dosing(DOSING.time_s, 1000 * DOSING.concentration), TIME_S, INDEX).model
    assert astuple(scaled) == pytest.approx(astuple(replace(usual, ec50=1000 * usual.ec50)), 1e-3)


def test_noisy_parameters_are_recovered_closely():
    errors = recovery_study(8, seed=1).summary["relative_error"]
    assert {name for name, error in errors.items() if error["median"] > 0.12} == set()
    assert errors["half_time_min"]["worst"] < 0.12


def test_an_index_that_ignores_the_drug_fits_badly():
    assert fit_model(DOSING, TIME_S, np.random.default_rng(0).normal(size=1200)).r_squared < 0.03


def test_an_index_that_leads_the_drug_is_flagged():
    early = replace(TRUTH, half_time_min=0.01).predict(DOSING, TIME_S + 20)
    assert "half_time_min" in fit_model(DOSING, TIME_S, early).at_limit


@pytest.mark.parametrize(
    ("time_s", "index", "words"),
    [
        (TIME_S[:10], INDEX[:10], "30 are needed"),
        (TIME_S, np.ones(1200), "index never changes"),
        (TIME_S[:100], INDEX[:100], "concentration never changes"),
    ],
)
def test_what_cannot_be_fitted_is_refused(time_s, index, words):
    with pytest.raises(ValueError, match=words):
        fit_model(DOSING, time_s, index)
