import json
from dataclasses import replace

import numpy as np
import pytest

from monitor.settings.schema import Settings
from monitor.study.depth import fitting, hazards, stress, training
from tests.monitor.engine.bedside import RATE_HZ, asleep, awake, during, noise
from tests.monitor.study.made_eeg import write_edf, write_table


def write_operation(folder, name, channel=0):
    folder.mkdir(exist_ok=True)
    write_edf(folder / f"{name}.edf", np.r_[asleep(130, channel), awake(70, channel)])
    rows = [(t, 45 if t <= 140 else 93) for t in range(5, 201, 5)]
    write_table(folder / f"{name}_reference.tsv", "time_s bis", rows)
    return folder


def test_validate_depth_prints_a_table_and_writes_json_and_plots(cli, tmp_path):
    write_operation(tmp_path / "in", "a")
    write_operation(tmp_path / "in", "$b_^$", 1)
    result = cli("validate", "depth", tmp_path / "in", "--out", tmp_path / "out", "--jobs", 1)
    assert result.status == 0
    assert all(word in result.out for word in ("a.edf", "overall", "Pk", "depth_high 2"))
    summary = json.loads((tmp_path / "out/depth.json").read_text(), parse_constant=pytest.fail)
    error = summary["overall"]["error"]
    assert error["interval"][0] < error["value"] < error["interval"][1] < 8
    assert summary["counts"]["episodes_alarmed"] == 2
    for plot in ("depth.png", "depth/a.edf.png", "depth/$b_^$.edf.png"):
        assert (tmp_path / "out" / plot).read_bytes().startswith(b"\x89PNG")


def test_a_missing_reference_is_named_and_the_rest_are_scored(cli, tmp_path):
    write_edf(write_operation(tmp_path, "a") / "b.edf", asleep(5))
    result = cli("validate", "depth", tmp_path, "--jobs", 1)
    assert result.status == 1
    assert "b_reference.tsv" in result.err
    assert "overall" in result.out


@pytest.mark.parametrize(
    ("command", "name", "content", "words"),
    [
        ("depth", "a_reference.tsv", "time_s\tbis\n5\tlow\n", "a_reference.tsv, line 2"),
        ("depth", "a_reference.tsv", "time_s\tbis\n5000\t40\n", "none of its times"),
        ("suppression", "other.md", "", "a_events.tsv"),
        (
            "suppression",
            "a_events.tsv",
            "onset\tduration\teventType\n900\t2\tsuppression",
            "Onsets",
        ),
    ],
)
def test_nothing_to_score_is_bad_input(cli, tmp_path, command, name, content, words):
    write_edf(tmp_path / "a.edf", asleep(10))
    (tmp_path / name).write_text(content)
    result = cli("validate", command, tmp_path, "--jobs", 1)
    assert (result.status, result.out) == (2, "")
    assert words in result.err


def test_an_empty_folder_is_bad_input(cli, tmp_path):
    result = cli("validate", "depth", tmp_path)
    assert result.status == 2
    assert "no recording" in result.err


def test_validate_suppression_scores_each_second_against_the_labels(cli, tmp_path):
    x = asleep(80)
    write_edf(tmp_path / "a.edf", np.where(during(x, 20, 30) | during(x, 40, 50), noise(80, 1), x))
    labels = [(20, 10, "suppression"), (40, 10, "suppression"), (60, 20, "suppression")]
    write_table(tmp_path / "a_events.tsv", "onset duration eventType", labels)
    assert cli("validate", "suppression", tmp_path, "--out", tmp_path / "out").status == 0
    overall = json.loads((tmp_path / "out/suppression.json").read_text())["overall"]
    scores = [overall[name]["value"] for name in ("sensitivity", "precision", "f1")]
    assert scores == pytest.approx([0.5, 1, 2 / 3], abs=0.03)
    assert overall["f1"]["interval"] == [None, None]


def test_validate_depth_tries_the_hazards_on_the_users_recordings(cli, tmp_path, monkeypatch):
    kept = ("electrode off", "awake, coughing")
    monkeypatch.setattr(hazards, "HAZARDS", {name: hazards.HAZARDS[name] for name in kept})
    for folder, x in (("in", asleep(190)), ("awake", np.r_[awake(100), awake(80, 1)])):
        (tmp_path / folder).mkdir()
        write_edf(tmp_path / folder / "a.edf", x)
    write_table(tmp_path / "in/a_reference.tsv", "time_s bis", [(t, 45) for t in range(1, 191, 5)])
    options = ("--awake", tmp_path / "awake", "--out", tmp_path / "out", "--jobs", 1)
    result = cli("validate", "depth", tmp_path / "in", *options)
    assert result.status == 0
    assert all(words in result.out for words in ("gain halved", "start moved", *kept))
    summary = json.loads((tmp_path / "out/depth.json").read_text())
    assert summary["hazards"]["electrode off"]["withheld"] == 1
    assert summary["awake"][str(tmp_path / "awake")]["median_waking_s"] <= 15


def test_training_is_seeded_learns_the_reference_and_cross_validates(cli, tmp_path, monkeypatch):
    quick = {n: replace(r, steps=120, members=1) for n, r in fitting.RECIPES.items()}
    monkeypatch.setattr(fitting, "LEARNING_RATE", 0.02)
    monkeypatch.setattr(fitting, "RECIPES", quick)
    monkeypatch.setattr(training, "MOST_CLIPS", dict.fromkeys(training.MOST_CLIPS, 20))
    monkeypatch.setattr(stress, "SHIFTS_S", (0.2,))
    operations = write_operation(write_operation(tmp_path / "in", "a"), "b", 1)
    (tmp_path / "awake").mkdir()
    write_edf(tmp_path / "awake" / "rest.edf", awake(65))
    command = ("train", "depth", operations, "--awake", tmp_path / "awake", "--jobs", 1, "--out")
    assert cli(*command, tmp_path / "first").status == 0
    result = cli(*command, tmp_path / "second", "--folds", 2)
    assert result.status == 0
    assert "gain halved" in result.out
    for name in quick:
        first, second = (tmp_path / run / "models" / name for run in ("first", "second"))
        assert first.read_bytes() == second.read_bytes()
    x = np.r_[asleep(60), awake(60)]
    own, shipped = (
        stress.depth_of(x, RATE_HZ, Settings(models=folder))
        for folder in (tmp_path / "first", None)
    )
    assert own[[59, 119]] == pytest.approx([45, 93], abs=8)
    assert own[59] != shipped[59]
