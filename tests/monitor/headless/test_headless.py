import fcntl
import json
import os
import shlex
import signal
import subprocess
import sys
from contextlib import contextmanager

import pytest

from monitor.alarms.inputs import Action
from monitor.headless.controls import parse
from monitor.session.reader import Session, list_sessions
from tests.devices.lsl.sender import unique_name
from tests.monitor.fakes import COMMAND, command


@contextmanager
def running(*words, **options):
    options = {
        "stdin": subprocess.PIPE,
        "stdout": subprocess.PIPE,
        "stderr": subprocess.PIPE,
        **options,
    }
    with subprocess.Popen([*COMMAND, *map(str, words)], text=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_for(process, **wanted):
    for text in process.stdout:
        if wanted.items() <= (line := json.loads(text)).items():
            return line
    raise AssertionError(f"it ended without {wanted}: {process.stderr.read()}")


def test_it_prints_the_lines_of_analyze_runs_the_hook_and_imports_no_qt(tmp_path):
    log = tmp_path / "hook.log"
    hook = shlex.join(["sh", "-c", 'cat >> "$0"; echo noise', str(log)])
    words = "sim:seizure", "--bed", "[b]7", "--duration", 250
    environment = os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}
    run = command(
        "run", *words, "--headless", "--speed", "max", "--on-alarm", hook, env=environment
    )
    assert command("analyze", *words, "--out", tmp_path).returncode == run.returncode == 0
    assert run.stdout == (tmp_path / "sim-seizure" / "alarms.jsonl").read_text() == log.read_text()
    assert "[[b]7] HIGH   seizure raised" in run.stderr
    assert "SIMULATION" in run.stderr
    assert " numba\n" in run.stderr
    for module in (
        "PyQt6",
        "pyqtgraph",
        "matplotlib",
        "scipy.signal",
        "monitor.study",
        "sklearn",
        "pylsl",
    ):
        assert module not in run.stderr


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_it_is_answered_by_words_and_signals_and_closes_its_session(tmp_path, stop):
    words = (
        "run",
        "sim:awake",
        "--headless",
        "--speed",
        20,
        "--record",
        tmp_path / "s",
        "--heartbeat",
        0.2,
    )
    with running(*words) as process:
        wait_for(process, alarm="depth_high", priority="low")
        heartbeat = wait_for(process, standing=["depth_high"])
        assert "alarm" not in heartbeat
        assert {"heartbeat", "time_s", "wall_time", "depth", "armed", "warnings"} <= set(heartbeat)
        process.send_signal(signal.SIGUSR1)
        wait_for(process, state="acknowledged")
        process.stdin.write("m propofol 20 mg\narm\n")
        process.stdin.close()
        wait_for(process, state="escalated", priority="high")
        process.send_signal(stop)
        assert process.wait() == 0
    with Session(tmp_path / "s") as session:
        assert session.summary().closed
        assert "propofol 20 mg" in [event.text for event in session.events()]
    assert command("verify", tmp_path / "s").returncode == 0


def test_a_closed_pipe_ends_it_with_status_1_and_a_closed_session(tmp_path):
    with running(
        "run", "sim:awake", "--headless", "--heartbeat", 0.1, "--record", tmp_path / "s"
    ) as process:
        process.stdout.readline()
        process.stdout.close()
        assert process.wait() == 1
        assert "Standard output failed" in (said := process.stderr.read())
        assert "Traceback" not in said
    assert list_sessions(tmp_path)[0].closed


@pytest.mark.skipif(sys.platform != "linux", reason="sets a pipe's size")
def test_a_blocked_stdout_is_an_alarm_and_delays_no_other():
    reading, writing = os.pipe()
    os.write(writing, bytes(fcntl.fcntl(writing, fcntl.F_SETPIPE_SZ, 4096)))
    with running(
        "run", "sim:awake", "--headless", "--speed", 5, "--heartbeat", 1, stdout=writing
    ) as process:
        waited_for = {"depth_high raised", "output_failed raised"}
        while waited_for:
            line = process.stderr.readline()
            assert line
            waited_for = {words for words in waited_for if words not in line}
        process.terminate()
        assert process.wait() == 1
    os.close(reading)
    os.close(writing)


@pytest.mark.skipif(sys.platform != "linux", reason="sets a pipe's size")
def test_a_full_stderr_holds_up_neither_a_command_that_prints_nor_the_exit(tmp_path):
    reading, writing = os.pipe()
    os.write(writing, bytes(fcntl.fcntl(writing, fcntl.F_SETPIPE_SZ, 4096)))
    log = tmp_path / "log"
    words = "run", "sim:awake", "--headless", "--speed", 5, "--record", tmp_path / "s"
    with running(*words, "--on-alarm", f"tee -a {log}", stderr=writing) as process:
        assert "Standard error is blocked" in wait_for(process, alarm="output_failed")["message"]
        process.stdin.write("arm\n")
        process.stdin.flush()
        high = wait_for(process, alarm="depth_high", priority="high")
        process.terminate()
        assert process.wait() == 0
    assert high in map(json.loads, log.read_text().splitlines())
    os.close(reading)
    os.close(writing)


def test_a_second_signal_ends_the_wait_for_a_hanging_command_with_status_1():
    words = "run", "sim:awake", "--headless", "--speed", 20, "--on-alarm", "sleep 100"
    with running(*words) as process:
        wait_for(process, alarm="depth_high")
        process.send_signal(signal.SIGINT)
        process.send_signal(signal.SIGTERM)
        assert process.wait() == 1
        said = process.stderr.read()
    assert "never took 1 alarm line" in said
    assert "stopped after 10 s" not in said


def test_signals_that_come_while_it_starts_do_not_kill_it_and_a_word_ends_it():
    environment = os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}
    with running("run", "sim:awake", "--headless", env=environment) as process:
        next(line for line in process.stderr if "typer" in line)
        process.send_signal(signal.SIGUSR1)
        process.send_signal(signal.SIGUSR2)
        next(line for line in process.stderr if "Sensor check" in line)
        process.communicate("end\n")
        assert process.returncode == 0


def test_over_lsl_a_killed_sender_raises_no_signal_and_its_return_clears_it():
    name = unique_name()
    serve = "serve", "sim:awake", "--name", name
    with running(
        "run", f"lsl:{name}", "--headless", "--heartbeat", 0.25, "--publish", "--bed", name
    ) as process:
        with running(*serve):
            while (beat := wait_for(process, standing=[]))["time_s"] < 2:
                pass
        raised = wait_for(process, alarm="no_signal", state="raised")
        assert raised["priority"] == "medium"
        assert raised["time_s"] - beat["time_s"] <= 5
        with running(*serve):
            wait_for(process, alarm="no_signal", state="cleared")
            process.terminate()
            assert process.wait() == 0
        (summary,) = list_sessions()
        assert str(summary.path) in process.stderr.read()
    assert command("verify", summary.path).returncode == 0
    with Session(summary.path) as session:
        assert any(event.type == "gap" and event.duration_s >= 3 for event in session.events())


def test_a_plain_inlet_gets_the_published_readings_and_alarms():
    import pylsl

    bed = unique_name()
    with running(
        "run", "sim:awake", "--headless", "--speed", 10, "--publish", "--bed", bed
    ) as process:
        readings, alarms = (
            pylsl.StreamInlet(
                pylsl.resolve_byprop("name", f"eeg-monitor-{bed}-{kind}", timeout=120)[0],
                recover=False,
            )
            for kind in ("readings", "alarms")
        )
        labels = readings.info(60).get_channel_labels()
        alarms.open_stream(60)
        wait_for(process, alarm="depth_high")
        process.stdin.write("arm\n")
        process.stdin.flush()
        expected = wait_for(process, state="escalated")
        assert expected in (json.loads(alarms.pull_sample(60)[0][0]) for _ in range(2))
        row = dict(zip(labels, readings.pull_sample(60)[0], strict=True))
        assert row["depth"] > 60
        assert row["time_s"] >= expected["time_s"]


def test_a_read_only_install_still_starts(tmp_path):
    """Even root cannot make a folder inside a file. numba's other places are ruled out."""
    (tmp_path / "file").touch()
    program = (
        "import numba.core.caching as c;"
        "c.CacheImpl._locator_classes = c.CacheImpl._locator_classes[:1];"
        "import numpy as np; from kernels.dsp.moments import mean;"
        "print(mean(np.ones(3)), mean.stats.cache_path)"
    )
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "file" / "cache")}
    assert subprocess.check_output([sys.executable, "-c", program], env=environment).split() == [
        b"1.0",
        b"None",
    ]


@pytest.mark.parametrize(
    ("line", "action"),
    [
        ("A\r", Action("acknowledge")),
        ("ack seizure", Action("acknowledge", "seizure")),
        ("induction propofol", Action("marker", "induction propofol")),
        ("emergence is not planned", None),
        ("m", None),
        ("", None),
    ],
)
def test_only_a_clear_word_is_an_action(line, action):
    assert parse(line) == action
