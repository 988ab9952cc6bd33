import json

import edfio
import numpy as np
import pytest

from monitor.engine.seizure.model import read_model
from monitor.study.seizure import fitting, variants
from tests.monitor.engine.seizure.signals import RATE, awake, watch, with_seizure


def write(path, x, seizure=None):
    path.parent.mkdir(parents=True, exist_ok=True)
    signal = edfio.EdfSignal(
        x[:, 0], RATE, label="Fp1", physical_dimension="uV", physical_range=(-900, 900)
    )
    edfio.Edf([signal]).write(path)
    if seizure:
        events = path.with_name(path.stem.removesuffix("_eeg") + "_events.tsv")
        events.write_text("onset\tduration\teventType\n{}\t{}\tsz\n".format(*seizure))
    return path


def validate(cli, folder, *more):
    result = cli("validate", "seizure", folder, "--out", folder / "out", "--jobs", 1, *more)
    path = folder / "out" / "seizure_validation.json"
    return result, json.loads(path.read_text()) if path.exists() else None


def test_validation_reads_each_kind_of_label_and_gives_the_whole_engines_events(cli, tmp_path):
    x = with_seizure(60, 30, 40)
    path = write(tmp_path / "sub-01/eeg/sub-01_run-0_eeg.edf", x, (60, 30))
    write(tmp_path / "chb90/chb90_01.edf", awake(100))
    (tmp_path / "chb90/chb90-summary.txt").write_text(
        "File Name: chb90_01.edf\nSeizure Start Time: 50 seconds\nSeizure End Time: 70 seconds\n"
    )
    write(tmp_path / "unlabelled.edf", x)
    result, summary = validate(cli, tmp_path)
    assert result.status == 0
    counts = {
        k: (v["seizures"], v["caught"], v["false_alarms"]) for k, v in summary["people"].items()
    }
    assert counts == {"sub-01": (1, 1, 0), "chb90": (1, 0, 0), "unlabelled": (0, 0, 1)}
    (event,) = watch(edfio.read_edf(path).signals[0].data[:, None]).events
    assert summary["recordings"][1]["detections"] == [
        {
            "onset_s": event.onset_s,
            "end_s": event.onset_s + event.duration_s,
            "detected_at_s": event.detected_at_s,
        }
    ]
    assert summary["overall"]["median_delay_s"] == event.detected_at_s - 60
    assert "taken as seizure-free: 1" in result.out
    assert (tmp_path / "out/seizure_validation.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("detector", ["recurrence", "lyapunov"])
def test_the_papers_detectors_are_scored_alone(cli, tmp_path, detector):
    write(tmp_path / "p1.edf", with_seizure(60, 40, 0), (60, 40))
    result, summary = validate(cli, tmp_path, "--detector", detector)
    assert (result.status, summary["detector"]) == (0, detector)
    caught = [p for p in summary["curve"] if p["sensitivity"] and not p["false_alarms_per_day"]]
    assert caught and caught[0]["threshold"] > 1


def test_recordings_that_cannot_be_scored_are_named_and_the_rest_go_on(cli, tmp_path):
    write(tmp_path / "good.edf", awake(40))
    write(tmp_path / "late.edf", awake(40), (4000, 30))
    write(tmp_path / "flat.edf", np.zeros((40 * RATE, 1)))
    (tmp_path / "broken.edf").write_text("not EEG")
    result, summary = validate(cli, tmp_path)
    assert (result.status, list(summary["people"])) == (1, ["good"])
    assert all(f"{name}.edf" in result.err for name in ("late", "flat", "broken"))


def test_bad_input_is_refused_with_its_cause(cli, tmp_path):
    assert "no recording" in validate(cli, tmp_path)[0].err
    write(tmp_path / "p1.edf", with_seizure(30, 20, 0), (30, 20))
    assert "seizure model" in validate(cli, tmp_path, "--model", tmp_path / "none.json")[0].err
    result = cli("train", "seizure", tmp_path, "--out", tmp_path / "out", "--jobs", 1)
    assert (result.status, "at least 5 people" in result.err) == (2, True)


def test_training_is_seeded_and_splits_by_person(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(fitting, "_DRAWN", 6000)
    monkeypatch.setattr(fitting, "_MEMBERS", 1)
    monkeypatch.setattr(variants, "_COPIES", 1)
    for n in range(5):
        write(tmp_path / f"in/p{n}_a.edf", with_seizure(40 + n, 40, 0), (40 + n, 40))
        write(tmp_path / f"in/p{n}_b.edf", awake(100 + n))
    for out in "ab":
        result = cli("train", "seizure", tmp_path / "in", "--out", tmp_path / out, "--jobs", 1)
        assert result.status == 0, result.err
    first, second = (tmp_path / out / "seizure.json" for out in "ab")
    assert first.read_bytes() == second.read_bytes()
    assert len(read_model(first).units)
    summary = json.loads((tmp_path / "a/seizure_cross_validation.json").read_text())
    assert sorted(summary["folds"].values()) == [0, 1, 2, 3, 4]
    assert (summary["overall"]["caught"], summary["overall"]["false_alarms"]) == (5, 0)


def test_the_shipped_model_still_knows_the_seizures_it_was_trained_on(cli, tmp_path, data):
    cli("validate", "seizure", data / "seizure-chbmit", "--out", tmp_path, "--jobs", 1)
    overall = json.loads((tmp_path / "seizure_validation.json").read_text())["overall"]
    assert overall["sensitivity"] >= 0.9
    assert overall["median_delay_s"] <= 15
    assert overall["clips_alarmed_early"] <= overall["clips"] / 10
