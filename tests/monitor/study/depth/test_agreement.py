import math
from pathlib import Path

import numpy as np
import pytest

from devices.protocol import InputError
from monitor.alarms.model import AlarmChange
from monitor.sources.references import LabelledEvent, Reference
from monitor.study.depth.agreement import (
    Scored,
    each_second,
    labelled_shares,
    paired,
    safety_counts,
)
from monitor.study.depth.traces import Trace
from monitor.study.depth.training import deal
from monitor.study.depth.validation import SUPPRESSION, Validation


def trace(depth, *changes):
    changes = [
        AlarmChange(time_s, None, "depth_high", state, priority, "physiological", 70, 60, "")
        for time_s, state, priority in changes
    ]
    return Trace(np.array(depth, dtype=float), np.zeros(len(depth)), np.zeros(len(depth)), changes)


def test_a_reference_value_meets_the_reading_shown_at_its_time():
    reference = Reference(np.array([0, 1, 2.9, 3, 9]), np.array([9, 11, 22, math.nan, 99]))
    assert paired(np.array([10.0, 20, 30]), reference).tolist() == [[10, 20], [11, 22]]


def test_a_reference_value_is_not_held_across_a_hole():
    held = each_second(Reference(np.array([5.0, 100]), np.array([40.0, 90])), 101)
    np.testing.assert_array_equal(held[[3, 4, 20, 60, 99]], [math.nan, 40, 40, math.nan, 90])


def test_false_and_missed_alarms_are_counted_after_induction_and_at_high_priority_only():
    bis = np.repeat([95.0, 40, 80, 40, 80, 40, 80], [100, 200, 50, 100, 50, 100, 20])
    depth = bis.copy()
    depth[10:13] = 50
    changes = [(5, "raised", "low"), (100, "cleared", "low")]
    changes += [(150, "raised", "high"), (160, "cleared", "high")]
    changes += [(295, "raised", "high"), (350, "cleared", "high")]
    changes += [(460, "raised", "low"), (500, "cleared", "low")]
    assert safety_counts(trace(depth, *changes), bis) == {
        "asleep_s": 140 + 40 + 40,
        "false_alarms": 1,
        "false_alarm_s": 10,
        "episodes": 2,
        "episodes_alarmed": 1,
        "awake_readings": 40,
        "awake_read_low": 3,
    }


def test_labels_are_cut_to_the_recording_and_overlaps_count_once():
    events = [
        (-5, 5.5, "suppression"),
        (0.2, 0.1, "suppression"),
        (1, 1, "sz"),
        (2.75, 1e9, "suppression"),
    ]
    shares = labelled_shares([LabelledEvent(*event) for event in events], 4)
    assert shares.tolist() == [0.5, 0, 0.25, 1]


def test_one_persons_recordings_count_as_one_person():
    def scored(error, agreed_s):
        counts = {"labelled_s": 10, "flagged_s": 30, "agreed_s": agreed_s}
        return Scored(trace([50]), np.zeros(1), np.zeros((2, 1)), {"ratio_error": error}, counts)

    rows = {"sub-1_a.edf": scored(1, 10), "sub-1_b.edf": scored(3, 10), "other.edf": scored(10, 4)}
    summary = Validation(SUPPRESSION, Path(), rows, []).summary()
    assert summary["people"] == 2
    assert summary["overall"]["ratio_error"] == {"value": 6, "interval": (2, 10)}
    assert summary["overall"]["f1"] == {"value": 0.4, "interval": (0.2, 0.5)}


def test_no_person_is_in_two_folds():
    operations = [Path(f"case{n}.edf") for n in range(4)]
    nights = [Path(f"SC40{person}{night}E0.edf") for person in range(2) for night in (1, 2)]
    folds = deal([operations, nights], 2)
    assert [folds[path] for path in operations + nights] == [0, 1, 0, 1, 0, 0, 1, 1]
    with pytest.raises(InputError, match="--folds 5"):
        deal([operations, nights], 5)
