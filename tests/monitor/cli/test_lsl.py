import signal
import subprocess
import sys
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np
import pytest

from devices.lsl import LslDevice, list_streams
from devices.lsl.library import load
from devices.protocol import Gap, SourceOptions
from monitor.pipeline.pipeline import Pipeline, play
from monitor.settings.schema import Settings
from monitor.sources.opening import open_source
from tests.devices.bis.stand_in import BisMonitor
from tests.devices.lsl.sender import Sender, unique_name
from tests.devices.receiving import PATIENCE_S, Receiver, until
from tests.devices.terminal import needs_terminal

ROOT = Path(__file__).resolve().parents[3]
COMMAND = [sys.executable, "-m", "monitor"]


def run(*arguments):
    return subprocess.run([*COMMAND, *arguments], capture_output=True, text=True, cwd=ROOT)


@contextmanager
def serving(*arguments):
    command = [*COMMAND, "serve", *arguments]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, cwd=ROOT) as process:
        try:
            assert any("Serving" in line for line in process.stderr)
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
        (("bis:/dev/absent", "--name", "A", "--speed", "2"), "--speed does not apply"),
    ],
)
def test_serve_refuses_bad_input(arguments, cause):
    result = run("serve", *arguments)
    assert result.returncode == 2
    assert cause in result.stderr


@needs_terminal
def test_a_served_amplifier_is_a_patient_with_its_gaps_on_lsls_clock(tmp_path):
    name, eeg_uv = unique_name(), np.arange(128 * 60)[:, None] * [0.05, 0.1]
    with (
        BisMonitor(tmp_path / "port", eeg_uv) as monitor,
        serving(f"bis:{monitor.port}", "--name", name),
        closing(LslDevice(name)) as device,
    ):
        receiver = Receiver(device).until_count(3 * 128)
        lost = monitor.number + 8
        monitor.damage = lambda number, packet: b"" if lost <= number < lost + 4 else packet
        receiver.until(lambda: receiver.gaps).until_count(receiver.count + 16)
        age_s = load(False).local_clock() - receiver.packets[-1].timestamps[-1]
    assert (receiver.info.origin, receiver.info.labels) == ("live", ("BIS EEG1", "BIS EEG2"))
    assert [samples for _, samples in receiver.gaps] == [64]
    assert np.ptp(receiver.data[:, 0]) == pytest.approx(
        0.05 * (len(receiver.timeline) - 1), abs=0.01
    )
    assert -1 < age_s < 10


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
