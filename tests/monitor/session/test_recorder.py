import json
import resource
import shutil
import sqlite3
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

from devices.protocol import End, InputError
from monitor.pipeline.pipeline import Pipeline, length_of
from monitor.session import recorder as recorder_module
from monitor.session import writer as writer_module
from monitor.session.reader import Session, list_sessions
from monitor.session.recorder import Recorder
from monitor.session.verify import verify
from monitor.settings.schema import Settings
from monitor.sources.opening import prepare
from tests.monitor.session.conftest import eventful_inputs, record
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


@contextmanager
def reader_of(path, mode):
    """Another program, with a cursor left open. Gives the position that it read."""
    program = (
        "import sqlite3, sys; db = sqlite3.connect(sys.argv[1], uri=True);"
        "rows = db.execute('SELECT position FROM inputs ORDER BY seq DESC');"
        "print(rows.fetchone()[0], flush=True); sys.stdin.read(); rows.close(); db.close()"
    )
    words = [sys.executable, "-S", "-c", program, f"{path.as_uri()}?mode={mode}"]
    with subprocess.Popen(words, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        yield int(process.stdout.readline())
    assert process.returncode == 0


@pytest.fixture
def updates(monkeypatch):
    monkeypatch.setattr(recorder_module, "COMMIT_EVERY_S", 0)
    pipeline = Pipeline(Settings(bed="2"))
    return [pipeline.apply(item) for item in eventful_inputs()]


def test_after_sigkill_the_file_is_whole_verifies_and_lacks_at_most_two_seconds(tmp_path):
    program = (  # A program of its own, so that it can fork before it has threads.
        "import json, math, pathlib, sys; from benchmarks.kills import kill_monitors;"
        "folder = pathlib.Path(sys.argv[1]);"
        "timed = [(str(k.path), k.ran_s) for k in kill_monitors(folder, 8, 1.0, 6.0)];"
        # At full speed a kill often lands inside a commit.
        "hurried = [(str(k.path), 0) for k in kill_monitors(folder, 12, math.inf, 0.4, 1)];"
        "print(json.dumps(timed + hurried))"
    )
    words = [sys.executable, "-c", program, tmp_path]
    kills = json.loads(subprocess.check_output(words, cwd=Path(__file__).parents[3]))
    assert len(kills) == 20
    for path, ran_s in kills:
        with Session(Path(path)) as session:
            session.check()
            summary = session.summary()
        assert summary.duration_s >= ran_s - 2
        assert not (ran_s and summary.closed)
        if summary.source:
            assert differences(Path(path)) == ()
    assert len(list(tmp_path.iterdir())) == 20  # Opening each has tidied its log away.


def only_file(path):
    return list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize("mode", ["ro", "rw"])
def test_an_open_cursor_stops_neither_the_recording_nor_its_closing(tmp_path, updates, mode):
    recorder = Recorder(tmp_path / "s", Settings(bed="2"))
    recorder(updates[:50])
    with reader_of(recorder.path, mode):
        assert [recorder(updates[at : at + 50]) for at in (50, 100)] == [None, None]
        assert differences(recorder.path) == ()
        assert recorder(updates[150:]) is None
        assert recorder.close() is None
    assert only_file(recorder.path)
    assert recorder.path.stat().st_mode & 0o777 == 0o600
    with Session(recorder.path) as session:
        assert (session.summary().closed, session.summary().duration_s) == (True, 120)
    assert differences(recorder.path) == ()


def test_a_session_too_large_to_copy_becomes_one_file_when_it_is_next_opened(
    tmp_path, updates, monkeypatch
):
    monkeypatch.setattr(writer_module, "_LONGEST_COPY_S", -1)
    recorder = Recorder(tmp_path / "s", Settings(bed="2"))
    recorder(updates[:50])
    with reader_of(recorder.path, "ro"):
        recorder(updates[50:])
        assert recorder.close() is None
    assert not only_file(recorder.path)
    with Session(recorder.path) as session:
        assert session.summary().closed
    assert only_file(recorder.path)


def test_readers_that_come_and_go_see_every_commit(tmp_path, updates):
    recorder = Recorder(tmp_path / "s", Settings(bed="2"))
    for start in (0, 50, 100):
        recorder(updates[start : start + 50])
        assert len(list_sessions(tmp_path)) == 1  # This drops the process's locks on the file.
        with reader_of(recorder.path, "rw") as position:
            assert position == updates[start + 49].position
    recorder(updates[150:])
    recorder.close()
    assert differences(recorder.path) == ()
    assert only_file(recorder.path)


def test_a_live_session_verifies_while_it_grows(tmp_path, updates):
    recorder = Recorder(tmp_path / "s", Settings(bed="2"))
    recorder(updates[:80])
    with Session(recorder.path) as session:
        recorder(updates[80:200])
        result = verify(session, *prepare(str(recorder.path)), lambda _: None)
    recorder.close()
    assert result.differences == ()
    assert result.readings == sum(len(update.readings) for update in updates[:80])


def test_a_copy_of_a_live_session_is_whole_without_its_log(tmp_path, updates):
    recorder = Recorder(tmp_path / "s", Settings(bed="2"))
    recorder(updates[:50])
    shutil.copy(recorder.path, tmp_path / "copy")
    recorder.close()
    with Session(tmp_path / "copy") as session:
        session.check()
        assert session.summary().duration_s == updates[49].time_s


def test_the_log_of_a_deleted_session_stays_out_of_a_new_one_of_its_name(tmp_path, updates):
    first = Recorder(tmp_path / "first", Settings(bed="first"))
    first(updates[:50])
    shutil.copy(tmp_path / "first-wal", tmp_path / "s-wal")
    first.close()
    record(tmp_path / "s", eventful_inputs()[:20])
    assert differences(tmp_path / "s") == ()


def test_a_drive_without_shared_memory_is_still_recorded_to(tmp_path, updates, monkeypatch):
    def fail_to_map(database):
        database.execute("PRAGMA journal_mode = WAL")
        error = sqlite3.OperationalError("disk I/O error")
        error.sqlite_errorname = "SQLITE_IOERR_SHMMAP"
        raise error

    monkeypatch.setattr(writer_module, "_start_log", fail_to_map)
    recorder = Recorder(tmp_path / "s", Settings(bed="2"))
    assert recorder(updates[:50]) is None
    assert only_file(recorder.path)
    assert recorder.close() is None
    assert differences(recorder.path) == ()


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
