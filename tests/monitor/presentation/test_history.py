import time
from datetime import datetime

import numpy as np
import pytest

from monitor.alarms.inputs import Action
from monitor.engine.results import Event
from monitor.pipeline.pipeline import Update
from monitor.presentation import words
from monitor.presentation.history import History
from monitor.presentation.log import Log
from monitor.presentation.overlay import overlay_for
from monitor.settings.schema import Settings
from tests.monitor.fakes import described


@pytest.mark.parametrize(
    ("depth", "state"),
    [
        (80.6, "Awake"),
        (80.4, "Sedated"),
        (60.4, "General anaesthesia"),
        (39.6, "General anaesthesia"),
        (39.4, "Deep"),
        (0.2, "Isoelectric"),
    ],
)
def test_the_state_in_words_agrees_with_the_number_as_shown(depth, state):
    assert words.depth_state(depth) == state


def test_seizure_burden_is_flagged_at_ten_fifty_and_ninety():
    flags = [words.burden_flag(percent) for percent in (9, 10, 50, 90)]
    assert flags == ["", "frequent", "abundant", "continuous"]


def test_durations_are_as_they_are_said():
    said = [words.duration(s) for s in (0, 59.6, 200, 7530)]
    assert said == ["0 s", "1 min", "3 min 20 s", "2 h 5 min"]


def test_a_change_of_limits_is_logged_and_steps_the_plotted_limit():
    history = History(described(), Settings(), 60, 60)
    changed = Settings().changed({"alarms": {"depth_high": {"limit": 70}}})
    history.add(Update(Action("settings", settings=changed), 30.0, 0))
    assert "Depth above 70 (was 60)" in history.log.entries[-1].text
    highs = [(a, b, r.limit) for a, b, r in history.limit_steps("depth") if r.side == "high"]
    assert highs == [(0, 30, 60), (30, np.inf, 70)]


@pytest.mark.parametrize("kind", ["live", "replay"])
def test_a_case_with_a_clock_has_an_axis_of_round_times_of_day(kind):
    info = described(kind=kind, start_time=datetime(2026, 3, 2, 23, 52, 30))
    ticks = History(info, Settings(), 60, 60).ticks(0, 900, 4)
    assert ticks == [(150, "23:55"), (450, "00:00"), (750, "00:05")]


@pytest.mark.skipif(not hasattr(time, "tzset"), reason="Windows cannot change its time zone")
def test_clock_time_follows_the_change_to_summer_time(monkeypatch):
    began = datetime.fromisoformat("2026-03-29T01:30:00+01:00")
    history = History(described(start_time=began), Settings(), 1, 1)
    shown = []
    for zone in ("CET-1CEST,M3.5.0,M10.5.0/3", "JST-9"):
        with monkeypatch.context() as patch:
            patch.setenv("TZ", zone)
            time.tzset()
            shown.append(history.when(3600))
    time.tzset()
    assert shown == ["03:30:00", "02:30:00"]


def test_a_case_of_several_days_names_the_day():
    history = History(described(start_time=datetime(2026, 3, 2, 9)), Settings(), 1, 1)
    assert history.day_and_time(60) == "09:01:00"
    history.time_s = 100_000
    assert history.day_and_time(86_460) == "3 Mar 09:01:00"


def test_a_drug_keeps_the_time_of_the_tap_when_it_is_named():
    log = Log()
    for time_s, text in ((10, "Drug"), (25, "Drug: Propofol"), (500, "Drug: Opioid")):
        log.add_event(Event("marker", time_s, 0, time_s, text=text))
    expected = [(10, "Drug: Propofol"), (500, "Drug: Opioid")]
    assert [(e.onset_s, e.text) for e in log.events("marker", 0, 600)] == expected
    assert [(e.time_s, e.text) for e in log.entries] == expected


def test_a_stretch_has_the_events_that_reach_into_it():
    log = Log()
    for onset_s in (0, 20, 40, 60):
        log.add_event(Event("suppression", onset_s, 10, onset_s))
    log.open = [Event("suppression", 80, None, 81)]
    assert [e.onset_s for e in log.events("suppression", 25, 45)] == [20, 40]
    assert [e.onset_s for e in log.events("suppression", 200, 210)] == [80]


def test_a_reference_is_not_joined_across_its_gaps(tmp_path):
    (tmp_path / "a.edf").touch()
    (tmp_path / "a_reference.tsv").write_text("time_s\tbis\n0\t90\n5\t80\n500\t40\n505\t42\n")
    _, values = overlay_for(str(tmp_path / "a.edf")).depth_line(0, 600, 600)
    np.testing.assert_array_equal(values, [90, 80, np.nan, 40, 42])


def test_a_damaged_reference_is_a_sentence(tmp_path):
    (tmp_path / "a.edf").touch()
    (tmp_path / "a_reference.tsv").write_text("time_s\tbis\n0\tninety\n")
    assert "a_reference.tsv, line 2" in overlay_for(str(tmp_path / "a.edf")).problem
