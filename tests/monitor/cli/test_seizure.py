import json

import edfio
import numpy as np
import pytest

from monitor.engine.seizure.model import Model, load_model, read_model
from monitor.session.reader import Session
from monitor.session.review import Review
from monitor.study.seizure import fitting, training
from tests.monitor.engine.seizure.signals import (
    FIRST_RELEASE_MODEL,
    RATE,
    awake,
    watch,
    with_seizure,
)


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


def test_a_model_of_the_first_release_is_still_scored(cli, tmp_path):
    write(tmp_path / "p1.edf", with_seizure(60, 30, 40), (60, 30))
    result, summary = validate(cli, tmp_path, "--model", FIRST_RELEASE_MODEL)
    assert (result.status, summary["model"]) == (0, str(FIRST_RELEASE_MODEL))
    (detection,) = summary["recordings"][0]["detections"]
    assert detection["detected_at_s"] == 64  # As release 0.1 gives it.


def test_a_folder_of_models_decides_what_is_validated_and_analysed(cli, tmp_path):
    path = write(tmp_path / "in/p1.edf", with_seizure(40, 30, 0), (40, 30))
    deaf = Model(load_model().networks, {"low": 99, "medium": 98, "high": 97})
    (tmp_path / "seizure.json").write_text(deaf.text())
    for options, caught in (((), 1), (("--models", tmp_path), 0)):
        assert validate(cli, path.parent, *options)[1]["overall"]["caught"] == caught
        assert cli("analyze", path, "--out", tmp_path / str(caught), *options).status == 0
        assert (tmp_path / f"{caught}/p1/events.tsv").read_text().count("\tsz\t") == caught


def test_a_clip_that_starts_at_its_onset_gets_a_lead_in_and_its_sequel(cli, tmp_path):
    write(tmp_path / "chb90_s01.edf", with_seizure(0, 30, 0), (0, 30))
    write(tmp_path / "chb90_s01-after.edf", awake(60))
    (recording,) = validate(cli, tmp_path)[1]["recordings"]
    assert (recording["labelled_seizures"], recording["lead_in_s"]) == ([[90, 120]], 90)
    assert [recording[key] for key in ("long_caught", "ends_in_time", "false_alarms")] == [1, 1, 0]


def test_a_reviewed_session_is_scored_by_its_review(cli, tmp_path):
    path = write(tmp_path / "p1.edf", with_seizure(40, 30, 0))
    case = tmp_path / "cases/p1.eegsession"
    case.parent.mkdir()
    assert cli("run", path, "--headless", "--speed", "max", "--record", case).status == 0
    with Session(case) as session:
        (event,) = [event for event in session.events() if event.type == "sz"]
    Review(case).decide(event, "confirmed")
    overall = validate(cli, case.parent)[1]["overall"]
    assert (overall["caught"], overall["false_alarms"]) == (1, 0)


def test_pattern_clips_are_counted_apart(cli, tmp_path):
    for name, x in (("sz1", with_seizure(10, 40, 0)), ("sz2", awake(50)), ("lpd1", awake(50))):
        write(tmp_path / f"{name}.edf", x)
    result, summary = validate(cli, tmp_path)
    assert "Clips of each pattern with an alarm: lpd 0 of 1, sz 1 of 2." in result.out
    assert summary["overall"]["hours"] == 0


def test_training_is_seeded_and_splits_by_person_and_by_folder(cli, tmp_path, monkeypatch):
    fitted, fit = [], training.fit_networks

    def spy(stretches, *more):
        fitted.append({stretch.person for stretch in stretches})
        return fit(stretches, *more)

    monkeypatch.setattr(training, "fit_networks", spy)
    monkeypatch.setattr(fitting, "MEMBERS", 1)
    monkeypatch.setattr(fitting, "BATCH", 8)
    for n in range(5):
        write(tmp_path / f"in/ward/p{n}.edf", with_seizure(40 + n, 40, 0), (40 + n, 40))
    write(tmp_path / "in/home/well.edf", awake(100))
    for out, more in (("a", ["--leave-out-folders"]), ("b", [])):
        options = "--out", tmp_path / out, "--jobs", 1, "--steps", 60, *more
        result = cli("train", "seizure", tmp_path / "in", *options)
        assert result.status == 0, result.err
    first, second = (tmp_path / out / "seizure.json" for out in "ab")
    assert first.read_bytes() == second.read_bytes()
    assert len(read_model(first).networks) == 1
    summary = json.loads((tmp_path / "a/seizure_cross_validation.json").read_text())
    folds = summary["folds"]
    assert fitted[:7] == [
        set(folds),
        *({person for person in folds if folds[person] != fold} for fold in range(5)),
        set(folds) - {"home/well"},
    ]
    assert (summary["overall"]["caught"], summary["overall"]["false_alarms"]) == (5, 0)
    assert list(summary["folders_left_out"]["folders"]) == ["home"]


def on_two_channel_chbmit(cli, tmp_path, data):
    cli("validate", "seizure", data / "seizure-chbmit", "--out", tmp_path, "--jobs", 1)
    return json.loads((tmp_path / "seizure_validation.json").read_text())["overall"]


def test_the_shipped_model_is_prompt_and_not_early_on_its_training_seizures(cli, tmp_path, data):
    overall = on_two_channel_chbmit(cli, tmp_path, data)
    assert overall["median_delay_s"] <= 15
    assert overall["clips_alarmed_early"] <= overall["clips"] / 10


def test_the_shipped_model_still_knows_the_seizures_it_was_trained_on(cli, tmp_path, data):
    assert on_two_channel_chbmit(cli, tmp_path, data)["sensitivity"] >= 0.9
