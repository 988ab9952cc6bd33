import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path, PureWindowsPath

import pytest

from monitor.engine.model_files import SHIPPED_FOLDER
from monitor.session import database
from monitor.session.reader import Session
from monitor.settings.schema import Settings
from tests.monitor.cli.test_analyze import rows
from tests.monitor.session.conftest import eventful_inputs, record
from tests.monitor.session.test_replay import FORMAT_1, alter


@pytest.fixture
def old(tmp_path):
    return Path(shutil.copy(FORMAT_1, tmp_path / "old"))


@pytest.fixture
def new(tmp_path):
    record(tmp_path / "new", eventful_inputs()[:60])
    return tmp_path / "new"


def test_a_new_session_is_whole_and_reproduced(cli, new):
    result = cli("verify", new)
    assert (result.status, result.out.splitlines()[0]) == (0, "Whole and reproduced.")


def test_a_session_of_the_first_release_is_whole_but_of_other_models(cli, old):
    result = cli("verify", old)
    assert result.status == 1
    assert result.out.startswith("Whole, but recorded with other models, which differ thus:\n  ")
    assert "Recorded by eeg-monitor 0.1.0" in result.err
    assert old.read_bytes() == FORMAT_1.read_bytes()


def test_one_changed_bit_in_the_samples_is_damage(cli, new):
    with closing(sqlite3.connect(new)) as session:
        (samples,) = session.execute("SELECT max(samples) FROM inputs").fetchone()
    content = bytearray(new.read_bytes())
    content[content.index(samples[:16])] ^= 1
    new.write_bytes(content)
    result = cli("verify", new)
    assert (result.status, "damaged" in result.err) == (2, True)


@pytest.mark.parametrize("harm", ["cut short", "a row deleted"])
def test_damage_to_a_session_without_checksums_is_found(cli, old, harm):
    if harm == "cut short":
        old.write_bytes(old.read_bytes()[:-5000])
    else:
        alter(old, "DELETE FROM inputs WHERE kind = 'gap'")
    result = cli("verify", old)
    assert (result.status, "damaged" in result.err) == (2, True)


def test_a_locked_session_is_not_called_damaged(cli, old, monkeypatch):
    monkeypatch.setattr(database, "BUSY_TIMEOUT_S", 0)
    with closing(sqlite3.connect(old)) as other:
        other.execute("BEGIN EXCLUSIVE")
        error = cli("verify", old).err
    assert "another program has locked" in error
    assert "damaged" not in error.replace(str(old), "")


def test_a_windows_network_path_makes_a_uri_that_sqlite_takes(old):
    assert database.file_uri(PureWindowsPath(r"C:\eeg\a #1")) == "file:///C:/eeg/a%20%231"
    assert database.file_uri(PureWindowsPath(r"\\nas\eeg\case")) == "file:////nas/eeg/case"
    # POSIX reads //tmp/... as /tmp/..., so the first folder can play the server.
    uri = database.file_uri(PureWindowsPath(f"/{old}"))
    with closing(sqlite3.connect(f"{uri}?mode=ro", uri=True)) as session:
        assert session.execute("PRAGMA user_version").fetchone() == (1,)


def test_a_session_names_the_user_s_models_and_outlives_them(cli, tmp_path):
    folder = Path(shutil.copytree(SHIPPED_FOLDER, tmp_path / "mine"))
    changed = next(folder.glob("*.json"))
    changed.write_text(changed.read_text() + "\n")
    record(tmp_path / "s", eventful_inputs()[:60], Settings(models=folder))
    result = cli("verify", tmp_path / "s")
    assert (f"the models in {folder}" in result.err, "Recomputed by" in result.err) == (True, False)
    shutil.rmtree(folder)
    result = cli("verify", tmp_path / "s")
    assert (result.status, "Recomputed by" in result.err) == (0, True)
    assert cli("analyze", tmp_path / "s", "--out", tmp_path / "o", "--as-recorded").status == 0


def test_analyze_writes_what_was_stored_only_when_asked(cli, old, tmp_path):
    alter(old, "UPDATE readings SET indices = json_set(indices, '$.depth', 12.5)")
    words = "analyze", old, "--out", tmp_path / "o", "--resume"
    assert "Give --as-recorded" in cli(*words).err
    assert "12.5" not in {row["depth"] for row in rows(tmp_path / "o/old/readings.csv")}
    assert "As recorded by eeg-monitor 0.1.0" in cli(*words, "--as-recorded").err
    assert [row["depth"] for row in rows(tmp_path / "o/old/readings.csv")] == ["12.5"] * 119
    lines = (tmp_path / "o/old/alarms.jsonl").read_text().splitlines()
    with Session(old) as session:
        assert list(map(json.loads, lines)) == list(session.alarm_lines())
        assert len(rows(tmp_path / "o/old/events.tsv", "\t")) == len(session.events())


def test_as_recorded_refuses_settings_and_other_recordings(cli, old, tmp_path):
    words = "--out", tmp_path / "o", "--as-recorded"
    assert cli("analyze", old, *words, "--profile", "icu").status == 2
    result = cli("analyze", "sim:awake", *words)
    assert (result.status, "--as-recorded is for stored sessions" in result.err) == (2, True)
