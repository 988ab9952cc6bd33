import csv
import json
import os
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack

import edfio
import numpy as np
import pytest

from monitor.batch.cohort import Failure, Workers, map_tasks
from tests.monitor.fakes import COMMAND, simulated

OUTPUTS = ("readings.csv", "events.tsv", "alarms.jsonl")


def write(path, seconds=40, marker=None, repeats=1):
    path.parent.mkdir(parents=True, exist_ok=True)
    x = np.tile(simulated()[: seconds * 128, 0], repeats)
    channel = edfio.EdfSignal(
        x, 128, label="Fp1", physical_dimension="uV", physical_range=(-500, 500)
    )
    edfio.Edf(
        [channel], annotations=[edfio.EdfAnnotation(5, None, marker)] if marker else None
    ).write(path)
    return path


def rows(path, delimiter=","):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter=delimiter))


def contents(out):
    return {
        str(path.relative_to(out)): path.read_bytes()
        for path in out.glob("*/*")
        if path.name in OUTPUTS
    }


def test_it_writes_the_three_documented_files(cli, tmp_path):
    assert (
        cli(
            "analyze", write(tmp_path / "a.edf", marker='=SUM(1)\t"x"'), "--out", tmp_path / "o"
        ).status
        == 0
    )
    readings = rows(tmp_path / "o/a/readings.csv")
    assert [row["time_s"] for row in readings] == [str(n) for n in range(1, 41)]
    assert readings[0]["depth"] == ""
    assert readings[-1]["sample_entropy"] == f"{float(readings[-1]['sample_entropy']):.6g}"
    (marker,) = (
        row for row in rows(tmp_path / "o/a/events.tsv", "\t") if row["eventType"] == "marker"
    )
    assert list(marker)[:6] == [
        "onset",
        "duration",
        "eventType",
        "confidence",
        "channels",
        "detected_at",
    ]
    assert (marker["onset"], marker["description"][:8]) == ("5", "'=SUM(1)")
    assert json.loads((tmp_path / "o/a/alarms.jsonl").read_text())["wall_time"] is None


def test_cutting_a_file_short_changes_none_of_the_earlier_rows(cli, tmp_path):
    cli(
        "analyze",
        write(tmp_path / "long.edf", 60),
        write(tmp_path / "short.edf", 31),
        "--out",
        tmp_path,
        "--jobs",
        1,
    )
    assert rows(tmp_path / "short/readings.csv") == rows(tmp_path / "long/readings.csv")[:31]


def test_readings_do_not_depend_on_the_profile(cli, tmp_path):
    for profile in ("theatre", "epilepsy"):
        cli("analyze", write(tmp_path / "a.edf"), "--out", tmp_path / profile, "--profile", profile)
    assert rows(tmp_path / "theatre/a/readings.csv") == rows(tmp_path / "epilepsy/a/readings.csv")
    assert (tmp_path / "epilepsy/a/alarms.jsonl").read_text() == ""


def test_a_real_operation_falls_at_induction_and_rises_at_emergence(cli, tmp_path, data):
    cli("analyze", data / "anaesthesia/case01.edf", "--out", tmp_path)
    table = np.genfromtxt(tmp_path / "case01/readings.csv", delimiter=",", names=True)
    time_s, bis = np.genfromtxt(
        data / "anaesthesia/case01_reference.tsv", skip_header=1, unpack=True
    )
    bis = np.interp(table["time_s"], time_s, bis)
    early = table["time_s"] < len(table) / 2
    for name, margin in (("depth", 20), ("permutation_entropy", 0.03), ("sample_entropy", 0.1)):
        for half in (early, ~early):
            assert (
                np.nanmedian(table[name][half & (bis > 80)])
                > np.nanmedian(table[name][bis < 50]) + margin
            ), name


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        (None, (), "a.edf"),
        (b"", (), "empty"),
        (b"\x89PNG" + bytes(600), (), "a.edf"),
        ("eeg", ("--channels", "Cz"), "Cz"),
        ("eeg", ("--indices", "nonsense"), "nonsense"),
        ("eeg", ("--unit", "furlong"), "furlong"),
        ("eeg", ("--duration", "nan"), "--duration"),
        ("eeg", ("--rate", "-5"), "--rate"),
        ("eeg", ("--config", "absent.toml"), "absent.toml"),
    ],
)
@pytest.mark.parametrize("name", ["analyze", "run"])
def test_bad_input_exits_2_with_the_cause_and_writes_nothing(
    cli, tmp_path, name, content, options, words
):
    path, out = tmp_path / "a.edf", tmp_path / "out"
    if content is not None:
        write(path) if content == "eeg" else path.write_bytes(content)
    more = ("--out", out) if name == "analyze" else ("--headless", "--record", out)
    result = cli(name, path, *more, *options)
    assert (result.status, result.out) == (2, "")
    assert words in result.err
    assert not out.exists() or not any(out.iterdir())


def test_one_bad_file_does_not_stop_the_rest_and_equal_stems_keep_apart(cli, tmp_path):
    write(tmp_path / "in/left/a.edf", 20), write(tmp_path / "in/right/A.edf", 30)
    (tmp_path / "in/bad.edf").write_bytes(b"junk")
    result = cli("analyze", tmp_path / "in", "--out", tmp_path / "o", "--jobs", 1)
    assert result.status == 1
    assert "bad.edf" in result.err
    assert {f.name: len(rows(f / "readings.csv")) for f in (tmp_path / "o").iterdir()} == {
        "a-left": 20,
        "A-right": 30,
    }


def test_a_later_run_replaces_its_own_results_but_not_another_files(cli, tmp_path):
    for folder, seconds in (("x", 10), ("x", 20), ("y", 30)):
        cli("analyze", write(tmp_path / folder / "a.edf", seconds), "--out", tmp_path / "o")
        (tmp_path / "o/a/notes.txt").open("a").close()
    assert {f.name: len(rows(f / "readings.csv")) for f in (tmp_path / "o").iterdir()} == {
        "a": 20,
        "a-y": 30,
    }


def test_resume_redoes_only_what_is_missing_changed_or_set_otherwise(cli, tmp_path):
    for name in "abc":
        write(tmp_path / "in" / f"{name}.edf", 15)
    words = "analyze", tmp_path / "in", "--out", tmp_path / "o", "--jobs", 1, "--resume"
    cli(*words)
    (tmp_path / "o/a/events.tsv").unlink()
    write(tmp_path / "in/b.edf", 16)
    assert [line[0] for line in cli(*words).out.splitlines()] == ["a", "b"]
    assert len(cli(*words, "--profile", "icu").out.splitlines()) == 3


@pytest.fixture
def cohort(cli, tmp_path):
    """A folder of recordings, and their results from one process."""
    for number in range(6):
        write(tmp_path / "in" / f"{number}.edf", 50 + number, repeats=12)
    cli("analyze", tmp_path / "in", "--out", tmp_path / "expected", "--jobs", 1)
    return tmp_path / "in", contents(tmp_path / "expected")


def test_an_interrupted_run_on_all_cores_leaves_nothing_half_written_and_resumes(
    cli, tmp_path, cohort
):
    (folder, expected), out = cohort, tmp_path / "o"
    write(folder / "9.edf", 60, repeats=600)
    words = "analyze", folder, "--out", out, "--jobs", 2
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "start_new_session": True}
    # A shell starts background jobs with SIGINT ignored, and the command would inherit that.
    pipes["preexec_fn"] = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen([*COMMAND, *map(str, words)], **pipes) as process:
        process.stdout.readline()
        os.killpg(process.pid, signal.SIGINT)
        assert b"Traceback" not in process.communicate()[1]
    assert process.returncode == 130
    assert contents(out).items() <= expected.items()
    assert len(contents(out)) == 3 * len(list(out.iterdir())) > 0
    (folder / "9.edf").unlink()
    assert "done already" in cli(*words[:-1], 1, "--resume").err
    assert contents(out) == expected


def test_a_task_that_kills_its_process_fails_alone():
    results = dict(
        map_tasks(
            signal.raise_signal, [signal.SIGWINCH, signal.SIGKILL, signal.SIGURG], Workers(2), ""
        )
    )
    assert [type(result) for result in results.values()] == [type(None), Failure, type(None)]


def test_a_dask_cluster_gives_identical_results_though_a_worker_is_killed(tmp_path, cohort):
    from distributed import Client

    folder, expected = cohort
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    address = f"tcp://127.0.0.1:{port}"
    local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    with ExitStack() as stack:

        def start(*words, **options):
            process = stack.enter_context(subprocess.Popen([*map(str, words)], **options))
            stack.callback(process.kill)
            return process

        dask = sys.executable, "-m", "dask"
        start(*dask, "scheduler", "--port", port, *local)
        workers = [
            start(*dask, "worker", address, "--nthreads", 1, "--no-nanny", *local) for _ in range(2)
        ]
        with Client(address, timeout=120, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        words = "analyze", folder.name, "--out", "o", "--scheduler", address
        analysis = start(*COMMAND, *words, cwd=tmp_path, stdout=subprocess.PIPE)
        analysis.stdout.readline()
        workers[0].kill()
        assert analysis.wait() == 0
    assert contents(tmp_path / "o") == expected
    assert len(list((tmp_path / "o").iterdir())) == 6
