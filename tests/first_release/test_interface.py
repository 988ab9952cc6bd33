"""Whatever release 0.1.0 made public keeps working. Later releases may only add to it."""

import json
from pathlib import Path

import numpy as np
import pytest

import monitor
from monitor.alarms.technical import TECHNICAL
from monitor.settings.schema import Settings
from tests.first_release.interface import interface
from tests.monitor.cli.conftest import cli  # noqa: F401

FIRST = json.loads(Path(__file__).with_name("interface.json").read_text("utf-8"))
EVENT_COLUMNS = "onset duration eventType confidence channels detected_at description"
ALARM_KEYS = "time_s wall_time alarm state priority kind value limit message bed"
TECHNICAL_ALARMS = (
    "no_signal lead_off poor_signal rate_mismatch implausible_scale overrun engine_fault "
    "recording_failed output_failed"
)
PATIENT_ALARMS = (
    "depth_high depth_low suppression seizure seizure_burden suppression_ratio_low "
    "suppression_ratio_high"
)


@pytest.fixture(scope="module")
def today():
    return interface()


@pytest.mark.parametrize("part", ["results", "commands", "names"])
def test_no_field_command_flag_index_or_setting_is_gone(today, part):
    gone = [
        f"{name}: {word}"
        for name, words in FIRST[part].items()
        for word in words.split()
        if word not in today[part][name].split()
    ]
    assert gone == []


def test_every_call_that_was_valid_still_means_the_same(today):
    for name, first in FIRST["python"].items():
        (by_place, by_name), (now_by_place, now_by_name) = (
            [side.split() for side in text.partition("*")[::2]]
            for text in (first, today["python"][name])
        )
        assert now_by_place[: len(by_place)] == by_place, name
        assert set(by_name) <= {*now_by_place, *now_by_name}, name
        assert all("=" in new for new in {*now_by_place, *now_by_name} - {*by_place, *by_name}), (
            name
        )


def test_every_alarm_keeps_its_name():
    assert set(TECHNICAL_ALARMS.split()) <= set(TECHNICAL)
    alarms = {name: {"enabled": False} for name in PATIENT_ALARMS.split()}
    assert set(Settings().changed({"alarms": alarms}).alarms) == set(alarms)


def test_the_engine_gives_every_column_that_it_gave():
    columns = FIRST["names"]["indices"].split()
    info = monitor.SourceInfo("amplifier", "live", 250.0, ("Fp1", "Fp2"), uv_per_unit=(1.0, 1.0))
    engine = monitor.Engine(info, monitor.EngineOptions(indices=tuple(columns)))
    assert set(columns) <= set(engine.columns)
    with pytest.raises(monitor.InputError):
        monitor.analyze(np.zeros((250, 2)), 10)


def test_the_tables_begin_with_the_columns_that_they_had(cli, tmp_path):  # noqa: F811
    assert cli("analyze", "sim:awake", "--duration", 30, "--bed", 4, "--out", tmp_path).status == 0
    (results,) = tmp_path.iterdir()

    def first_line(name):
        return (results / name).read_text("utf-8").split("\n")[0]

    readings = ["time_s", *FIRST["names"]["standard indices"].split()]
    assert first_line("readings.csv").split(",")[: len(readings)] == readings
    assert first_line("events.tsv").split("\t") == EVENT_COLUMNS.split()
    assert set(ALARM_KEYS.split()) <= set(json.loads(first_line("alarms.jsonl")))
