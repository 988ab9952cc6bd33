import numpy as np
import pytest

from monitor.study import dynamics
from tests.monitor.study.dynamics.systems import coupled_rossler, sine, white


def test_both_phases_of_a_sine_turn_once_a_cycle():
    x = 50 + sine(2000, 40)
    for phase, sense in ((dynamics.hilbert_phase(x), 1), (dynamics.poincare_phase(x, 10), -1)):
        np.testing.assert_allclose(np.diff(np.unwrap(phase)), sense * 2 * np.pi / 40)


def test_coherence_is_the_harmonic_mean_of_two_entropy_indices():
    circle = dynamics.coherence(sine(4000, 40.0123), 10)
    assert circle.phase < 0.01  # it heads every way in turn
    assert circle.amplitude > 0.95  # at one speed
    flattened = dynamics.coherence(sine(4000, 40.0123), 1)
    assert flattened.phase > 0.3
    assert flattened.index == pytest.approx(2 / (1 / flattened.phase + 1 / flattened.amplitude))


@pytest.mark.parametrize("plane", ["hilbert", "poincare"])
def test_coupled_rossler_systems_synchronise_as_coupling_rises(plane):
    free, weak, locked = (
        dynamics.synchrony(*coupled_rossler(3000, coupling), 6, plane)
        for coupling in (0, 0.05, 1.2)
    )
    assert free.phase < weak.phase < locked.phase
    assert max(free.amplitude, weak.amplitude) < 0.5
    assert locked.index > 0.9


def test_mutual_false_neighbours_fall_to_one_with_coupling():
    free, locked = (
        np.median(dynamics.mutual_false_neighbours(*coupled_rossler(3000, coupling), 6, 3))
        for coupling in (0, 1.2)
    )
    assert free > 100
    assert locked == pytest.approx(1, abs=0.1)


def test_mutual_false_neighbours_see_a_nonlinear_relation():
    drive = coupled_rossler(3000, 0)[0]
    assert np.median(dynamics.mutual_false_neighbours(drive, np.exp(drive / 8), 6, 3)) < 1.5


def test_shifted_trials_are_aligned_and_grouped_by_shape():
    time = np.arange(200)
    shapes = np.exp(-(((time - 100) / 8) ** 2)), 3 * np.exp(-(((time - 100) / 20) ** 2))
    delays = np.r_[0, np.random.default_rng(0).integers(-60, 60, 19)]
    trials = [np.roll(shapes[i % 2], d) + 0.01 * white(200, i) for i, d in enumerate(delays)]
    aligned = dynamics.align_trials(trials)
    assert aligned.shifts == pytest.approx(-delays, abs=1)
    assert aligned.after.min() > 0.75 > aligned.before.mean()
    groups = dynamics.group_trials(aligned.trials).groups
    assert sorted([set(groups[::2]), set(groups[1::2])], key=min) == [{1}, {2}]


def test_one_trial_is_refused():
    with pytest.raises(ValueError, match="At least 2 trials"):
        dynamics.align_trials([white(100)])
