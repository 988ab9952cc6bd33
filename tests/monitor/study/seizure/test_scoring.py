import math
from pathlib import Path

import pytest

from monitor.study.seizure.labels import Labels, Recording
from monitor.study.seizure.running import DETECTORS, Outcome
from monitor.study.seizure.scoring import Detection, Tally, score, total
from monitor.study.seizure.thresholds import choose_thresholds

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


@pytest.mark.parametrize(
    ("alarms", "caught", "ended", "falsely"),
    [
        ([alarm(1010, 60)], 1, (1, 1), 0),
        ([alarm(1010, 90)], 1, (0, 1), 0),
        ([alarm(1010, 10)], 1, (0, 1), 0),
        ([alarm(1010, 10), alarm(1045)], 1, (1, 1), 0),
        ([alarm(1010, 60), alarm(1100)], 1, (1, 1), 1),
        ([alarm(1080)], 0, (0, 0), 1),
        ([alarm(990, 70)], 0, (0, 0), 1),
    ],
)
def test_long_seizures_ends_and_clips_allow_no_late_alarm(alarms, caught, ended, falsely):
    tally = score((*SEIZURE, (2000, 2009)), alarms, 3600)
    assert (tally.long_caught, tally.long_seizures) == (caught, 1)
    assert ((tally.ends_in_time, tally.ends), tally.clips_alarmed_falsely) == (ended, falsely)


def test_an_end_is_scored_only_if_the_recording_goes_on_and_the_event_closes_within_it():
    assert score(SEIZURE, [alarm(1010, 60)], 1080).ends == 0
    tally = score(SEIZURE, [alarm(1010, 80)], 1090.5)
    assert (tally.ends_in_time, tally.ends) == (0, 1)


def outcome(labels, tally_at):
    curve = tuple(map(tally_at, DETECTORS["default"].thresholds))
    return Outcome(Recording(Path("p1.edf"), "", "p1"), labels, (), Tally(), curve)


def test_each_level_is_the_lowest_threshold_within_both_of_its_budgets():
    def day(at):
        return Tally(
            2 * 86_400, false_alarms=sum(at < peak for peak in (5, 4.5, 4, 3.5, 3, *[1] * 6))
        )

    def clips(at):
        return Tally(clips=10, clips_alarmed_falsely=2 * (at < 2))

    calm, pattern = outcome(Labels(None), day), outcome(Labels((), "lpd"), lambda at: day(0))
    assert choose_thresholds([calm, pattern]) == {"low": 4, "medium": 3, "high": 1}
    seizing = outcome(Labels(SEIZURE), clips)
    assert choose_thresholds([calm, seizing]) == {"low": 4, "medium": 3, "high": 2}


def test_the_levels_differ_even_if_nothing_ever_alarms():
    low, medium, high = choose_thresholds([outcome(Labels(None), lambda at: Tally(60))]).values()
    assert low > medium > high
