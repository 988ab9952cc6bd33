import signal
import subprocess
import sys
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np
import pytest

from devices.lsl import LslDevice, list_streams
from devices.protocol import Gap, SourceOptions
from monitor.pipeline.pipeline import Pipeline, play
from monitor.settings.schema import Settings
from monitor.sources.opening import open_source
from tests.devices.lsl.sender import Sender, unique_name
from tests.devices.receiving import PATIENCE_S, Receiver, until

ROOT = Path(__file__).resolve().parents[3]
COMMAND = [sys.executable, "-m", "monitor"]


def run(*arguments):
    return subprocess.run([*COMMAND, *arguments], capture_output=True, text=True, cwd=ROOT)


@contextmanager
def serving(*arguments):
    command = [*COMMAND, "serve", *arguments]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, cwd=ROOT) as process:
        try:
            assert "Serving" in process.stderr.readline()
            yield process
        finally:
            process.kill()


def table(updates):
    readings = [reading for update in updates for reading in update.readings]
    return [(reading.time_s, dict(reading.values), dict(reading.faults)) for reading in readings]


def test_a_served_file_loses_no_sample_and_gives_the_files_own_readings():
    path, name = str(ROOT / "replay_data" / "seizure" / "seizure.edf"), unique_name()
    with (
        serving(
            path, "--name", name, "--speed", "max", "--duration", "90", "--wait", "60"
        ) as serve,
        closing(LslDevice(name)) as device,
    ):
        receiver = Receiver(device).until_count(90 * 128)
        assert serve.wait(PATIENCE_S) == 0
    assert (receiver.count, receiver.gaps, receiver.faults) == (90 * 128, [], [])
    assert "replay, not a patient" in receiver.info.notes[0]

    direct = list(play(open_source(path, SourceOptions()), Settings(), 90))
    assert receiver.info.labels == direct[0].input.labels
    assert receiver.info.rails_uv == direct[0].input.rails_uv
    streamed = table(map(Pipeline(Settings()).apply, [receiver.info, *receiver.packets]))
    assert len(streamed) == 90
    np.testing.assert_equal(streamed, table(direct))


def test_a_sources_gaps_arrive_as_gaps_at_any_speed():
    name = unique_name()
    arguments = ("--name", name, "--speed", "400", "--channels", "Fp1", "--rate", "128")
    with serving("sim:faults", *arguments), closing(LslDevice(name)) as device:
        receiver = Receiver(device).until_count(800 * 128)
    assert receiver.gaps == [(730 * 128, 2 * 128), (768 * 128, 20 * 128)]
    assert receiver.faults == []


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_a_stopped_server_exits_cleanly_and_is_joined_again_when_restarted():
    name = unique_name()
    arguments = (str(ROOT / "replay_data" / "seizure" / "seizure.edf"), "--name", name)
    with closing(LslDevice(name)) as device:
        receiver = Receiver(device)
        for restarts, number in enumerate((signal.SIGTERM, signal.SIGINT)):
            with serving(*arguments) as serve:
                until(lambda n=restarts: receiver.count and len(receiver.gaps) == n, receiver.step)
                serve.send_signal(number)
                receiver.until_status("was lost")
                assert serve.wait(PATIENCE_S) == 0
                assert "Traceback" not in serve.stderr.read()
    after_gap = next(n for n, packet in enumerate(receiver.packets) if isinstance(packet, Gap)) + 1
    np.testing.assert_array_equal(receiver.packets[after_gap].data[0], receiver.data[0])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("lsl:Amp", "--name", "A"), "a stream already"),
        (("sim:awake", "--name", ""), "cannot name"),
    ],
)
def test_serve_refuses_bad_input(arguments, cause):
    result = run("serve", *arguments)
    assert result.returncode == 2
    assert cause in result.stderr


def test_streams_says_how_to_monitor_each_or_why_not():
    assert "No LSL stream is in sight" in run("streams").stderr
    with Sender("Amp [bold]"), Sender("Keys", format="string", type="Markers", rate_hz=0):
        until(lambda: len(list_streams()) == 2, lambda: None)
        result = run("streams", "--wait", "3")
    _, amp, keys = result.stdout.splitlines()
    assert (result.returncode, result.stderr) == (0, "")
    assert "256 Hz" in amp
    assert amp.endswith("lsl:Amp [bold]")
    assert keys.endswith("cannot: it carries text, not samples")
