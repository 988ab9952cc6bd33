"""The sound path against a real PulseAudio server of its own, whose loudspeaker is a null sink."""

import os
import shutil
import subprocess
import tempfile
import threading
import time

import numpy as np
import pytest

from monitor.alarms.model import Alarm
from monitor.doctor import checks
from monitor.outputs import sound

pytestmark = pytest.mark.skipif(
    not (shutil.which("pulseaudio") or "CI" in os.environ), reason="PulseAudio is not installed"
)
SPEAKER = "module-null-sink", "sink_name=speaker", "norewinds=1"


def until(holds):
    deadline, never = time.monotonic() + 60, threading.Event()
    while not holds():
        assert time.monotonic() < deadline
        never.wait(0.05)


def pactl(*words):
    return subprocess.run(["pactl", *words], capture_output=True, text=True).stdout


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setattr(sound, "_CHECK_S", 0.1)
    monkeypatch.setattr(sound, "_RETRY_S", 0.1)
    with tempfile.TemporaryDirectory() as folder:  # A socket's path must be short.
        for name in ("HOME", "XDG_RUNTIME_DIR", "XDG_CONFIG_HOME", "PULSE_RUNTIME_PATH"):
            monkeypatch.setenv(name, folder)
        for name in ("DBUS_SESSION_BUS_ADDRESS", "DBUS_SYSTEM_BUS_ADDRESS"):
            monkeypatch.setenv(name, f"unix:path={folder}/no-bus")
        monkeypatch.setenv("PULSE_SERVER", f"unix:{folder}/socket")
        modules = (
            f"module-native-protocol-unix socket={folder}/socket auth-anonymous=1",
            " ".join(SPEAKER),
            "module-always-sink",
        )
        options = "-n --exit-idle-time=-1 --use-pid-file=no --realtime=no --high-priority=no"
        words = ["pulseaudio", *options.split(), *(f"--load={module}" for module in modules)]
        with subprocess.Popen(words, stderr=subprocess.DEVNULL) as process:
            try:
                until(lambda: "speaker" in pactl("list", "short", "sinks"))
                yield process
            finally:
                process.kill()


def wait_for_a_tone():
    words = "parec --device=speaker.monitor --format=float32le --channels=1 --latency-msec=50"
    with subprocess.Popen(words.split(), stdout=subprocess.PIPE) as recorder:
        try:
            until(lambda: np.frombuffer(recorder.stdout.read(1 << 14), "<f4").max() > 0.1)
        finally:
            recorder.kill()


def test_unplugging_the_only_loudspeaker_is_noticed_and_plugging_it_in_mends_it(server):
    speaker = sound.Loudspeaker(lambda: (Alarm("seizure", "physiological", "high", ""), 1.0))
    try:
        wait_for_a_tone()
        assert speaker.problem is None
        assert checks._sound().verdict == "ok"

        pactl("unload-module", "module-null-sink")
        until(lambda: "auto_null" in pactl("list", "short", "sinks"))
        until(lambda: speaker.problem == sound.NO_SOUND)
        assert checks._sound().verdict == "warning"

        pactl("load-module", *SPEAKER)
        until(lambda: speaker.problem is None)
        wait_for_a_tone()
    finally:
        speaker.close()
