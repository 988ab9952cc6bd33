from dataclasses import replace
from math import nan

import pytest

from devices.protocol import ReferenceReading
from monitor.alarms.logic import Alarms
from monitor.engine.reasons import Reason
from monitor.engine.results import Event, Reading
from monitor.pipeline.pipeline import Update
from monitor.presentation.history import History
from monitor.presentation.words import NO_VALUE
from monitor.settings.schema import Settings
from monitor.ui.readouts import Moment, readouts
from tests.monitor.fakes import described


def tile(name, reading, history=None, status=None, **keys):
    settings = Settings().changed(keys)
    now = Moment(reading, replace(Alarms(settings).status(), **status or {}), settings, "", history)
    return readouts((name,), now)[name]


@pytest.mark.parametrize(("quality", "hollow"), [(90, False), (45, True), (nan, True)])
def test_depth_is_hollow_when_the_signal_is_doubtful(quality, hollow):
    view = tile("depth", Reading(1, {"depth": 50.0, "quality": quality}), armed=True)
    assert (view.value, view.hollow, bool(view.caution)) == ("50", hollow, hollow)


def test_a_withheld_depth_gives_its_reason():
    reading = Reading(1, {"depth": nan, "quality": 0}, reasons={"depth": Reason.CAUTERY})
    view = tile("depth", reading, status={"arms_in_s": 99.5})
    assert (view.value, view.detail, view.caution) == (NO_VALUE, "Electrocautery", "Arms in 1:40")


@pytest.mark.parametrize("reason", Reason)
def test_every_reason_fits_a_tile_and_only_a_theatre_has_electrocautery(reason):
    reading = Reading(1, {"depth": nan}, reasons={"depth": reason})
    detail = tile("depth", reading, profile="epilepsy").detail
    assert 0 < len(detail) <= 36 and "cautery" not in detail


@pytest.mark.parametrize(
    ("name", "off", "words"),
    [
        ("depth", ["depth_low"], "Low depth alarm OFF"),
        ("depth", ["depth_low", "depth_high"], "Alarms OFF"),
        ("depth", ["suppression"], ""),
        ("suppression_ratio", ["suppression"], "Alarm OFF"),
        ("seizure", ["seizure"], "Alarm OFF"),
        ("seizure_burden", ["seizure"], "Seizure alarm OFF"),
    ],
)
def test_a_switched_off_alarm_is_written_on_its_tile(name, off, words):
    assert tile(name, None, alarms={n: {"enabled": False} for n in off}).switched_off == words


def test_no_seizure_is_said_only_while_there_is_eeg_to_judge():
    blind = Reading(9, {"seizure": nan}, reasons={"seizure": Reason.LEAD_OFF})
    assert (tile("seizure", blind).value, tile("seizure", blind).detail) == (
        NO_VALUE,
        "Electrode off",
    )
    assert tile("seizure", None).value == NO_VALUE
    assert tile("seizure", Reading(9, {"seizure": 0.1})).value == "No seizure"


def test_the_seizure_tile_times_a_seizure_and_remembers_the_last():
    seizing = Reading(90, {"seizure": 0.9}, open_events=(Event("sz", 20, None, 30),))
    assert (tile("seizure", seizing).value, tile("seizure", seizing).detail) == (
        "SEIZURE",
        "for 1 min 10 s",
    )
    history = History(described(), Settings(), 10, 1)
    history.log.add_event(Event("sz", 20, 80, 30))
    assert (
        tile("seizure", Reading(300, {"seizure": 0.1}), history).detail
        == "1 so far, the last ended 3 min ago"
    )


def test_a_bis_monitors_numbers_stand_beside_ours_until_they_are_old():
    history = History(described(), Settings(), 100, 1)
    history.add(Update(ReferenceReading(10, 43, 2, 88), 10, 0))
    shown = [
        tile(n, Reading(11, {}), history).reference
        for n in ("depth", "suppression_ratio", "quality")
    ]
    assert shown == ["BIS 43", "BIS SR 2", "BIS SQI 88"]
    assert tile("depth", Reading(20, {}), history).reference == f"BIS {NO_VALUE}"
    history.add(Update(ReferenceReading(11, None, 2, 10), 11, 0))
    assert tile("depth", Reading(12, {}), history).reference == f"BIS {NO_VALUE}"
