"""Through the engine and the alarms, each scenario reads as its truth says."""

from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest

from devices.simulator import Simulator
from monitor.pipeline.pipeline import play
from monitor.settings.schema import Settings

SETTLING_S = 45


@cache
def watched(scenario):
    simulator = Simulator(scenario)
    updates = list(play(simulator, Settings()))
    return SimpleNamespace(
        truth=simulator.truth,
        depth=np.array([reading.values["depth"] for u in updates for reading in u.readings]),
        events=[event for update in updates for event in update.events],
        changes=[change for update in updates for change in update.changes],
    )


def raised(scenario, alarm):
    return [c.time_s for c in watched(scenario).changes if (c.alarm, c.state) == (alarm, "raised")]


@pytest.mark.parametrize("scenario", ["awake", "anaesthesia", "faults"])
def test_depth_is_near_the_truth_in_every_steady_phase(scenario):
    run = watched(scenario)
    for phase in run.truth.phases:
        if abs(phase.last_depth - phase.first_depth) < 5:
            depth = run.depth[int(phase.onset_s) + SETTLING_S : int(phase.end_s)]
            assert np.nanmedian(depth) == pytest.approx(phase.last_depth, abs=12), phase


def test_the_operation_alarms_for_suppression_the_lightening_and_emergence():
    phases = {phase.name: phase for phase in watched("anaesthesia").truth.phases}
    before_induction, lightening, emergence = raised("anaesthesia", "depth_high")
    (suppression,) = raised("anaesthesia", "suppression")
    assert before_induction < phases["induction"].onset_s
    assert phases["lightening"].onset_s < lightening < phases["light"].end_s
    assert phases["emergence"].onset_s < emergence < phases["emergence"].end_s
    assert 0 < suppression - phases["burst suppression"].onset_s < SETTLING_S


def test_suppressions_are_found_where_they_are():
    run, time_s = watched("anaesthesia"), np.arange(0, 1800, 0.1)
    events = [(e.onset_s, e.onset_s + e.duration_s) for e in run.events if e.type == "suppression"]
    found, true = (
        np.any([(time_s >= a) & (time_s < b) for a, b in intervals], axis=0)
        for intervals in (events, run.truth.intervals("suppression"))
    )
    assert 2 * (found & true).sum() / (found.sum() + true.sum()) > 0.9


def test_the_seizure_alarms_once_while_it_lasts():
    ((onset_s, _),) = watched("seizure").truth.intervals("sz")
    (alarm_s,) = raised("seizure", "seizure")
    assert 0 < alarm_s - onset_s < 30


@pytest.mark.parametrize("scenario", ["awake", "anaesthesia", "faults"])
def test_nothing_else_is_a_seizure(scenario):
    assert raised(scenario, "seizure") == []


def test_faults_raise_technical_alarms_but_no_awakening_or_suppression():
    run = watched("faults")
    gaps = [(e.onset_s, e.onset_s + e.duration_s) for e in run.events if e.type == "gap"]
    assert gaps == run.truth.intervals("gap")
    counts = [len(raised("faults", alarm)) for alarm in ("no_signal", "lead_off", "poor_signal")]
    assert counts == [1, 2, 1]
    assert len(raised("faults", "depth_high")) == 1  # before induction
    assert raised("faults", "suppression") == []
