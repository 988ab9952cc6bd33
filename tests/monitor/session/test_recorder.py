import json
import resource
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

from devices.protocol import End, InputError
from monitor.pipeline.pipeline import Pipeline, length_of
from monitor.session import recorder as recorder_module
from monitor.session.reader import Session
from monitor.session.recorder import Recorder
from monitor.settings.schema import Settings
from tests.monitor.session.conftest import eventful_inputs
from tests.monitor.session.test_replay import differences


@contextmanager
def full_disk(path):
    """No file may grow past this one's size."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (path.stat().st_size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@pytest.fixture
def updates(monkeypatch):
    monkeypatch.setattr(recorder_module, "COMMIT_EVERY_S", 0)
    pipeline = Pipeline(Settings(bed="2"))
    return [pipeline.apply(item) for item in eventful_inputs()]


def test_after_sigkill_the_file_opens_verifies_and_lacks_at_most_two_seconds(tmp_path):
    printed = subprocess.check_output(
        [sys.executable, "-m", "tests.monitor.session.victim", tmp_path],
        cwd=Path(__file__).parents[3],
    )
    kills = [json.loads(line) for line in printed.splitlines()]
    assert len(kills) == 24
    for path, real_time, reached_s in kills:
        with Session(Path(path)) as session:
            summary = session.summary()
        assert not summary.closed
        if real_time:
            assert summary.duration_s >= reached_s - 2
        if summary.source:
            assert differences(Path(path)) == ()
        with closing(sqlite3.connect(path)) as database:
            assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]


def test_a_commit_that_was_cut_short_is_rolled_back(stored):
    program = (
        "import os, sqlite3, sys; db = sqlite3.connect(sys.argv[1]);"
        "db.execute('PRAGMA cache_size = 1');"
        "db.execute('UPDATE inputs SET samples = zeroblob(90000)'); os._exit(0)"
    )
    subprocess.check_call([sys.executable, "-c", program, stored[0]])
    assert Path(f"{stored[0]}-journal").exists()
    assert differences(stored[0]) == ()


def test_a_full_disk_is_reported_and_nothing_is_lost_when_it_recovers(tmp_path, updates):
    recorder = Recorder(tmp_path / "s", Settings(bed="2"))
    assert recorder(updates[:50]) is None
    with full_disk(recorder.path):
        troubles = [recorder(updates[start : start + 50]) for start in (50, 100, 150)]
    assert all("fails" in trouble for trouble in troubles)
    assert recorder(updates[200:]) is None
    assert recorder.close() is None
    assert differences(recorder.path) == ()


def test_a_long_failure_gives_up_samples_but_keeps_time_alarms_and_actions(tmp_path, updates):
    recorder = Recorder(tmp_path / "s", Settings(bed="2"), kept_bytes=1000)
    recorder(updates[:50])
    with full_disk(recorder.path):
        recorder(updates[50:120])
        recorder(updates[120:200])
    recorder(updates[200:])
    recorder.close()
    with Session(recorder.path) as session:
        assert session.first_loss_s() == updates[49].position / 128
        assert sum(map(length_of, session.inputs())) == 120 * 128
        assert list(session.alarm_lines()) == [
            json.loads(c.line()) for u in updates for c in u.changes
        ]
        assert sum(event.type == "marker" for event in session.events()) == 2


def test_updates_that_never_reached_the_recorder_are_marked_as_lost(tmp_path, updates):
    recorder = Recorder(tmp_path / "s", Settings())
    recorder(updates[:20] + updates[40:])
    recorder.close()
    with Session(recorder.path) as session:
        assert session.first_loss_s() == updates[19].position / 128
        assert sum(map(length_of, session.inputs())) == 120 * 128


def test_a_file_that_is_removed_meanwhile_is_reported(tmp_path, updates):
    recorder = Recorder(tmp_path / "s", Settings())
    recorder(updates[:20])
    recorder.path.unlink()
    assert "fails" in recorder(updates[20:40])
    recorder.close()


@pytest.mark.parametrize("link", [False, True])
def test_nothing_is_overwritten(tmp_path, link):
    path = tmp_path / "taken"
    path.symlink_to(tmp_path / "elsewhere") if link else path.write_text("notes")
    with pytest.raises(InputError, match="never overwritten"):
        Recorder(path, Settings())
    assert list(tmp_path.iterdir()) == [path]
    assert link or path.read_text() == "notes"


def test_a_named_file_in_a_missing_folder_is_refused(tmp_path):
    with pytest.raises(InputError, match="--record"):
        Recorder(tmp_path / "missing" / "s", Settings())


def test_a_run_that_never_began_leaves_no_file(tmp_path):
    recorder = Recorder(tmp_path / "s", Settings())
    recorder([Pipeline(Settings()).apply(End())])
    recorder.close()
    assert list(tmp_path.iterdir()) == []
