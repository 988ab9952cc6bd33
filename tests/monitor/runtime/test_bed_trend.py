import math

from monitor.engine.results import Reading
from monitor.runtime.bed_trend import BedTrends


def add(trends, time_s, depth):
    values = {"depth": depth, "suppression_ratio": math.nan, "seizure_burden": 0.0}
    trends.add(Reading(time_s, values))


def test_each_point_is_the_mean_of_ten_seconds_and_silence_is_a_hole():
    trends = BedTrends()
    for time_s in (*range(1, 11), 21, 22):
        add(trends, time_s, 2 * time_s)
    recent, long = trends.up_to(35)
    assert (recent.step_s, recent.end_s, recent.depth) == (10, 40, (11, None, 43, None))
    assert recent.suppression_ratio == (None,) * 4
    assert long == recent


def test_a_long_case_keeps_its_last_twelve_hours():
    trends = BedTrends()
    for minute in range(1, 14 * 60 + 1):
        add(trends, minute * 60, (minute - 1) // 60)
    recent, long = trends.up_to(14 * 3600)
    assert (len(recent.depth), set(recent.depth)) == (180, {13, None})
    assert long.depth == tuple(hour for hour in range(2, 14) for _ in range(30))
    assert (long.step_s, long.end_s) == (120, 14 * 3600)
    assert set(trends.up_to(27 * 3600)[1].depth) == {None}


def test_an_isoelectric_brain_is_a_depth_of_zero_and_not_a_hole():
    trends = BedTrends()
    add(trends, 1, 0.0)
    assert trends.up_to(1)[0].depth == (0,)


def test_a_point_holds_nothing_from_twelve_hours_before():
    trends = BedTrends()
    for time_s, depth in ((5, 90), (15, 90), (25, 90), (12 * 3600 + 5, 40), (12 * 3600 + 15, 30)):
        add(trends, time_s, depth)
    assert trends.up_to(12 * 3600 + 25)[0].depth[-3:] == (40, 30, None)
