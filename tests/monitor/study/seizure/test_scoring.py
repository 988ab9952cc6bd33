import math

import pytest

from monitor.study.seizure.scoring import Detection, score, total
from monitor.study.seizure.thresholds import Trace, choose_thresholds

SEIZURE = ((1000, 1060),)


def alarm(at_s, seconds=20):
    return Detection(at_s - 8, at_s + seconds, at_s)


@pytest.mark.parametrize(
    ("alarms", "strict", "szcore", "delays"),
    [
        ([], (0, 0), (0, 0), ()),
        ([1012], (1, 0), (1, 0), (12,)),
        ([995], (1, 0), (1, 0), (-5,)),
        ([994], (0, 1), (1, 0), ()),
        ([960, 1010], (1, 1), (1, 0), (10,)),
        ([1010, 1050], (1, 0), (1, 0), (10,)),
        ([100, 150, 2000], (0, 2), (0, 2), ()),
    ],
)
def test_an_early_alarm_is_false_though_szcore_forgives_it(alarms, strict, szcore, delays):
    tally = score(SEIZURE, [alarm(at_s) for at_s in alarms], 3600)
    assert (tally.caught, tally.false_alarms) == strict
    assert (tally.szcore_caught, tally.szcore_false_alarms) == szcore
    assert tally.delays_s == delays
    assert tally.clips_alarmed_early == any(at_s < 995 for at_s in alarms)


def test_a_long_seizure_counts_every_five_minutes_and_has_one_delay():
    tally = score(((100, 850),), [alarm(110, 750)], 900)
    assert (tally.seizures, tally.caught, tally.delays_s) == (3, 3, (10,))


def test_labels_may_overlap_overrun_or_have_no_length():
    tally = score(((500, 900), (10, 200), (20, 30), (350, 350)), [alarm(190)], 600)
    assert (tally.seizures, tally.caught) == (3, 1)


def test_tallies_add_up_to_rates():
    both = total([score(SEIZURE, [alarm(1010)], 3600), score((), [alarm(50)], 39_600)])
    figures = both.figures()
    assert (figures["sensitivity"], figures["precision"]) == (1, 0.5)
    assert (figures["f1"], figures["false_alarms_per_day"]) == pytest.approx((2 / 3, 2))
    assert math.isnan(total([]).sensitivity)


def test_each_level_is_the_lowest_threshold_within_its_budget():
    day = [-4.0] * 86_400
    for n in range(20):
        day[1000 * (n + 1)] = 3.02 - 0.25 * n
    assert choose_thresholds([Trace("real", (), day, day)]) == {
        "low": 2.8,
        "medium": 2.3,
        "high": 0.05,
    }
