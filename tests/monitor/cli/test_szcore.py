import io
from datetime import datetime

import pytest

from monitor.batch.tables import write_szcore_events
from monitor.engine.results import Event
from tests.monitor.cli.test_analyze import write

STEM = "sub-01/ses-01/eeg/sub-01_ses-01_task-szMonitoring_run-00"
EVENTS = [
    Event("artifact", 2.0, 1.0, 3.0, text="blink"),
    Event("sz", 10.0, 15.5, 18.0, 0.93, ("F7", "T3")),
    Event("marker", 12.0, 0.0, 12.0, text="sz"),
]


@pytest.fixture
def annotations():
    return pytest.importorskip("epilepsy2bids.annotations").Annotations


def test_szcore_s_loader_reads_the_seizures_and_nothing_else(annotations):
    file = io.StringIO()
    write_szcore_events(file, EVENTS, datetime(2026, 3, 2, 9, 0, 0, 5), 40.0)
    loaded = annotations.loadTsv(io.StringIO(file.getvalue()))
    assert loaded.getEvents() == [(10, 25.5)]
    assert (len(loaded.getMask(2)), loaded.getMask(2).sum()) == (80, 31)
    assert [loaded.events[0][key] for key in ("confidence", "channels", "dateTime")] == [
        0.93,
        ["F7", "T3"],
        datetime(2026, 3, 2, 9),
    ]


def test_szcore_s_loader_reads_a_recording_without_seizures(annotations, cli, tmp_path):
    cli("analyze", write(tmp_path / "a.edf", 12, marker="x"), "--out", tmp_path)
    loaded = annotations.loadTsv(tmp_path / "a/szcore_events.tsv")
    assert (loaded.getEvents(), loaded.getMask(1).tolist()) == ([], [0] * 12)


def test_szcore_s_scorer_finds_and_scores_a_data_set(annotations, cli, tmp_path, monkeypatch):
    evaluate = pytest.importorskip("szcore_evaluation.evaluate").evaluate_dataset
    monkeypatch.setattr("monitor.engine.engine.Engine.finish", lambda self: EVENTS)
    write(tmp_path / f"bids/{STEM}_eeg.edf")
    annotations.loadEvents([(10, 25)], 40).saveTsv(tmp_path / f"bids/{STEM}_events.tsv")
    cli("analyze", tmp_path / "bids", "--out", tmp_path / "o", "--szcore", tmp_path / "found")
    scores = evaluate(tmp_path / "bids", tmp_path / "found", tmp_path / "scores.json")
    assert scores["event_results"]["f1"] == scores["sample_results"]["f1"] == 1


def test_the_tables_mirror_the_data_set_but_never_replace_its_labels(cli, tmp_path):
    write(tmp_path / f"bids/{STEM}_eeg.edf", 12)
    words = "analyze", tmp_path / "bids", "--out", tmp_path / "o", "--szcore"
    assert cli(*words, tmp_path / "found").status == 0
    assert "\tbckg\t" in (tmp_path / f"found/{STEM}_events.tsv").read_text()
    assert "own labels" in cli(*words, tmp_path / "bids").err
    write(tmp_path / "bids/loose.edf", 12)
    assert "needs a BIDS data set" in cli(*words, tmp_path / "found").err
