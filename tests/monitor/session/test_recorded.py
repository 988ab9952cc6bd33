import json
import math
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from devices.protocol import Fault, Samples, SourceOptions
from monitor.alarms.inputs import Action
from monitor.engine.engine import Engine
from monitor.pipeline.pipeline import Pipeline, play, stored_inputs
from monitor.runtime.case import Case, Request
from monitor.session.reader import Session, stored_settings
from monitor.session.recorded import RecordedPipeline, play_recorded
from monitor.session.replay import SessionSource
from monitor.settings.limits import limit_rules
from monitor.settings.schema import Settings
from monitor.sources.opening import prepare
from tests.monitor.session.conftest import NASTY
from tests.monitor.session.test_replay import FORMAT_1, results


@pytest.fixture
def old(tmp_path):
    return tmp_path / shutil.copy(FORMAT_1, tmp_path)


def column(path, query):
    with closing(sqlite3.connect(path)) as database:
        return [value for (value,) in database.execute(query)]


def by_onset(events):
    return sorted(events, key=lambda event: (event.onset_s, event.type))


def present(values):
    return {name: value for name, value in values.items() if math.isfinite(value)}


def standing(pipeline):
    return {(a.name, a.priority, a.acknowledged) for a in pipeline.alarms.status().alarms}


def test_a_session_shows_all_that_was_shown_without_running_a_model(stored, monkeypatch):
    path, updates = stored
    monkeypatch.delattr(Engine, "feed")
    shown = list(play_recorded(path))

    def readings(updates):
        return [
            (r.time_s, present(r.values), r.reasons, r.faults, r.note, r.verdict)
            for update in updates
            for r in update.readings
        ]

    assert readings(shown) == readings(updates)
    assert results(shown)[1] == results(updates)[1]
    assert by_onset(results(shown)[2]) == by_onset(results(updates)[2])


def test_a_session_of_the_first_release_shows_exactly_its_stored_rows(old):
    shown = list(play_recorded(old))
    values = [present(r.values) for update in shown for r in update.readings]
    assert values == list(map(json.loads, column(old, "SELECT indices FROM readings")))
    assert results(shown)[1] == column(old, "SELECT line FROM alarms")
    onsets_s = sorted(event.onset_s for event in results(shown)[2])
    assert onsets_s == column(old, "SELECT onset_s FROM events ORDER BY 1")
    assert old.read_bytes() == FORMAT_1.read_bytes()


def test_the_drawn_eeg_is_what_the_engine_analysed(stored):
    drawn, analysed = (
        np.array([r.eeg for update in updates for r in update.readings])
        for updates in (
            play_recorded(stored[0], 70, keep_eeg=True),
            play(*prepare(str(stored[0])), 70, keep_eeg=True),
        )
    )
    assert drawn.shape == (70, 2, 128)
    np.testing.assert_array_equal(drawn, analysed)


def test_the_same_alarms_stand_and_sound_as_at_the_time(stored):
    path, settings = stored[0], stored_settings(stored[0])
    then, now = Pipeline(settings), RecordedPipeline(path, settings)
    inputs = list(stored_inputs(SessionSource(path, SourceOptions())))
    seen = set()
    for item, following in pairwise(inputs):
        then.apply(item)
        now.apply(item)
        if isinstance(following, Samples):  # Every input of this moment has been taken.
            was, shown = then.alarms.status(), now.alarms.status()
            assert standing(now) == standing(then)
            assert (shown.armed, bool(shown.sounding)) == (was.armed, bool(was.sounding))
            seen |= standing(then)
    assert len(seen) >= 3


def test_an_event_is_open_while_it_lasts_and_ends_where_the_playing_stops(old):
    shown = list(play_recorded(old, 33))
    (gap,) = (event for event in shown[-2].readings[-1].open_events if event.type == "gap")
    assert (gap.onset_s, gap.duration_s) == (30, None)
    assert replace(gap, duration_s=3) in shown[-1].events
    assert all(change.time_s <= 33.5 for update in shown for change in update.changes)


def test_the_viewer_can_silence_an_alarm_but_adds_no_line_to_it(old):
    pipeline = RecordedPipeline(old, stored_settings(old))
    for item in stored_inputs(SessionSource(old, SourceOptions())):
        pipeline.apply(item)
        if pipeline.alarms.status().sounding:
            break
    assert not pipeline.judge(Action("acknowledge")).changes
    assert standing(pipeline)
    assert pipeline.alarms.status().sounding is None


def test_a_fault_of_the_replay_itself_is_announced(old):
    pipeline = RecordedPipeline(old, Settings())
    (change,) = pipeline.judge(Fault("engine_fault", "The replay failed")).changes
    assert change.message == pipeline.alarms.status().sounding.message == "The replay failed"


@pytest.mark.parametrize(
    ("screen", "options", "as_recorded"),
    [
        (True, {}, True),
        (True, {"overrides": {"bed": "7"}}, True),
        (True, {"recompute": True}, False),
        (True, {"overrides": {"profile": "icu"}}, False),
        (False, {}, False),
    ],
)
def test_only_a_plain_dashboard_replay_is_as_recorded(old, screen, options, as_recorded):
    with closing(sqlite3.connect(old)) as database, database:
        database.execute("UPDATE readings SET indices = json_set(indices, '$.depth', 12.5)")
    case = Case(Request(str(old), speed=math.inf, duration_s=20, mute=True, **options), screen)
    mailbox = case.monitor.subscribe()
    case.start()
    assert case.monitor.wait(120)
    case.close()
    depths = {r.values["depth"] for update in mailbox.take() for r in update.readings}
    assert (case.as_recorded, depths == {12.5}) == (as_recorded, as_recorded)


def test_a_session_names_its_release_and_models(old):
    with Session(old) as session:
        assert str(session.provenance) == "eeg-monitor 0.1.0 with its own models (seizure 4fbc2101)"


def test_an_old_session_is_drawn_against_the_limits_of_its_time(old):
    """Sessions leave out a profile's own limits. Whoever changes those must store the old ones."""
    limits = {
        profile: {
            r.alarm: r.limit
            for r in limit_rules(stored_settings(old).changed({"profile": profile}))
        }
        for profile in ("theatre", "icu", "epilepsy")
    }
    assert limits == {
        "theatre": {"depth_high": 60, "depth_low": 40, "suppression": 10},
        "icu": {"depth_low": 40, "suppression": 10, "seizure_burden": 10},
        "epilepsy": {"seizure_burden": 10},
    }


@pytest.mark.parametrize("recompute", [False, True])
def test_seeking_backwards_keeps_the_stored_markers_and_the_viewer_s(old, recompute):
    request = Request(str(old), speed=math.inf, duration_s=40, mute=True, recompute=recompute)
    case = Case(request, screen=True)
    mailbox = case.monitor.subscribe()
    case.start()
    assert case.monitor.wait(120)
    case.monitor.act(Action("marker", "look here"))
    mailbox.take()
    case.monitor.seek(10)
    assert case.monitor.wait(120)
    case.close()
    markers = [e for update in mailbox.take() for e in update.events if e.type == "marker"]
    assert sorted((e.onset_s, e.text) for e in markers) == [
        (30, NASTY),
        (36, "incision"),
        (40, "look here"),
    ]
