import numpy as np
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from monitor.study.bonn.classifier import evaluate, separability, train

CLASSES = np.repeat([0, 1, 2], 100)
NOISE = np.random.default_rng(0).normal(size=(300, 30))
FEATURES = (NOISE + 3.5 * np.eye(3, 30)[CLASSES]) * np.geomspace(0.01, 100, 30)


def test_the_reduction_is_that_of_scikit_learn():
    ours = train(FEATURES, CLASSES).reduce(FEATURES)
    theirs = LinearDiscriminantAnalysis().fit_transform(FEATURES, CLASSES)
    assert np.abs(np.corrcoef(ours.T, theirs.T).diagonal(2)) == pytest.approx(1)


def test_separability_is_between_over_within_variance():
    feature = 2 * CLASSES + (-1.0) ** np.arange(300)
    assert separability(feature[:, None], CLASSES) == pytest.approx(8 / 3)


def test_the_quadrics_divide_classes_that_no_line_can():
    angles = np.random.default_rng(1).uniform(0, 2 * np.pi, 300)
    rings = np.array([0.5, 3, 4])[CLASSES, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    rings[CLASSES == 0] += 9
    assert evaluate(rings + 0.1 * NOISE[:, :2], CLASSES, 2, 0)["accuracy"] > 0.97


def test_features_that_sum_to_one_or_never_change_do_no_harm():
    more = np.column_stack([FEATURES, 1 - FEATURES[:, :4].sum(axis=1), np.ones(300)])
    predicted = train(FEATURES, CLASSES).classify(FEATURES)
    assert np.array_equal(train(more, CLASSES).classify(more), predicted)
    assert np.mean(predicted == CLASSES) > 0.95


def test_no_test_segment_takes_part_in_the_design():
    scores = evaluate(NOISE, CLASSES, 10, 0)
    assert np.mean(train(NOISE, CLASSES).classify(NOISE) == CLASSES) > 0.45
    assert max(scores["random_halves"]["mean"], scores["five_fold_accuracy"]) < 0.39
    assert scores["confusion"].sum(axis=1).tolist() == [50, 50, 50]
