import numpy as np
import pytest

from monitor.study.bonn.features import (
    NAMES,
    chaos_features,
    segment_features,
    takens_dimension,
    total_variation,
)
from monitor.study.bonn.segments import RATE_HZ, read_sets

NOISE = np.random.default_rng(0).normal(size=2048)
ALPHA = np.sin(2 * np.pi * 10.3 * np.arange(2048) / RATE_HZ)


def test_a_rhythm_shows_in_its_band_at_any_gain():
    x = ALPHA + 0.1 * NOISE
    features = segment_features(x)
    assert features.shape == (30,)
    assert features[NAMES.index("relative Fourier power, alpha")] > 0.95
    assert segment_features(200 * x - 50) == pytest.approx(features, rel=1e-4)


def test_total_variation_has_the_papers_bounds():
    assert total_variation(np.arange(11.0)) == pytest.approx(1 / 10)
    assert total_variation((-1.0) ** np.arange(11)) == 1


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_takens_finds_the_dimension_of_a_filled_cube(dimension):
    states = np.random.default_rng(0).uniform(size=(3000, dimension))
    assert takens_dimension(states, 0) == pytest.approx(dimension, rel=0.08)


def test_neighbours_part_in_noise_and_not_on_a_cycle():
    smooth = np.convolve(NOISE, np.hanning(12), "same")
    assert chaos_features(smooth)[1] > 2 > 0.5 > abs(chaos_features(ALPHA)[1])


def test_the_linear_features_of_the_bonn_sets_are_the_papers(data, monkeypatch):
    monkeypatch.setattr("monitor.study.bonn.features.chaos_features", lambda band: (0.0, 0.0))
    means = np.mean([segment_features(x) for x in read_sets(data / "bonn.zip", "S")["S"]], axis=0)
    assert means[5:10] == pytest.approx([0.267, 0.390, 0.134, 0.205, 0.004], abs=0.003)
    assert means[10:15] == pytest.approx([2.507, 2.181, 1.275, 0.466, 0.115], rel=0.01)
