import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.study.scores import (
    bootstrap_interval,
    concordance,
    correlation,
    prediction_probability,
)


def plain_pk(pairs):
    scores = [
        0.5 + 0.5 * np.sign((x1 - x2) * (y1 - y2))
        for (x1, y1), (x2, y2) in itertools.combinations(pairs, 2)
        if y1 != y2
    ]
    return np.mean(scores) if scores else math.nan


@given(st.lists(st.tuples(st.integers(0, 5), st.integers(0, 3)), max_size=25))
def test_pk_counts_every_pair_that_the_reference_tells_apart(pairs):
    index, reference = [p[0] for p in pairs], [p[1] for p in pairs]
    assert prediction_probability(index, reference) == pytest.approx(plain_pk(pairs), nan_ok=True)


def test_empty_readings_are_left_out():
    index, reference = [1, math.nan, 2, 3, 9], [1, 9, 2, 3, math.nan]
    for score in (prediction_probability, correlation, concordance):
        assert score(index, reference) == pytest.approx(1)


def test_concordance_falls_with_an_offset_that_correlation_ignores():
    x = np.array([-1.0, 1.0])
    assert correlation(x + 2, x) == pytest.approx(1)
    assert concordance(x + 2, x) == pytest.approx(1 / 3)


def test_a_constant_has_no_correlation():
    assert math.isnan(correlation([0.1] * 3, [1, 2, 3]))


def test_the_interval_of_a_mean_is_about_two_standard_errors_each_way():
    people = np.random.default_rng(1).normal(5, 2, 100)
    margin = 1.96 * people.std() / 10
    expected = (people.mean() - margin, people.mean() + margin)
    assert bootstrap_interval(people.tolist()) == pytest.approx(expected, abs=0.04)


def test_whole_people_are_drawn_and_one_person_gives_no_interval():
    def pooled(people):
        return np.concatenate(people).mean()

    assert bootstrap_interval([np.zeros(500), np.ones(500)], pooled) == (0, 1)
    assert np.isnan(bootstrap_interval([np.ones(500)], pooled)).all()
