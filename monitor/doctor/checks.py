"""`doctor`'s checks of this computer: Qt, sound, the disk, the settings and the kernels."""

import os
import platform
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from devices.protocol import InputError
from kernels.jit import cache_folder
from monitor.doctor.display import display_problem
from monitor.doctor.finding import Finding
from monitor.doctor.sources import check_sources
from monitor.engine.options import EngineOptions
from monitor.outputs.sound import NO_SOUND, open_device
from monitor.runtime.compiling import prepare_kernels
from monitor.session.recorder import sessions_folder
from monitor.settings.files import read_settings, saved_settings_path
from monitor.settings.schema import Settings
from monitor.support.terminal import say
from monitor.support.versions import software_version

_MIN_FREE_GB = 2.0  # This holds a day of 19 channels at 256 Hz.
_OPEN_QT = "from PyQt6.QtWidgets import QApplication as A; print(A([]).platformName())"


def checkup() -> Iterator[Finding]:
    """Each finding, as it is made."""
    system = f"Python {platform.python_version()} on {platform.platform(terse=True)}"
    yield Finding("software", "ok", f"eeg-monitor {software_version()}, {system}")
    yield from check_sources()
    for check in (_qt, _sound, _disk, _settings, _kernels):
        yield check()


def _qt() -> Finding:
    if problem := display_problem():
        return Finding("Qt", "warning", problem)
    try:  # Qt reports failure by aborting, so it is tried in another process.
        tried = subprocess.run(
            [sys.executable, "-c", _OPEN_QT], capture_output=True, text=True, timeout=60
        )
    except subprocess.TimeoutExpired:
        return Finding("Qt", "warning", "Qt hangs on opening the display. Use --headless.")
    if tried.returncode:
        return Finding(
            "Qt",
            "warning",
            f"Qt cannot start; reinstall PyQt6, or use --headless.\n{tried.stderr.strip()}",
        )
    return Finding("Qt", "ok", f"opens on {tried.stdout.strip()}")


def _sound() -> Finding:
    try:
        device = open_device()
    except Exception:
        remedy = (
            "Connect a loudspeaker; on Linux, run PipeWire or PulseAudio, or join the audio group."
        )
        return Finding("sound", "warning", f"{NO_SOUND}\n{remedy}")
    device.close()
    return Finding("sound", "ok", f"through {device.backend}; try the dashboard's test tone")


def _disk() -> Finding:
    folder = sessions_folder()
    if not _writable(folder):
        return Finding(
            "disk",
            "warning",
            f"{folder} cannot be written. Give --record FILE, or set EEG_MONITOR_HOME.",
        )
    free_gb = shutil.disk_usage(folder).free / 1e9
    text = f"{free_gb:.1f} GB free for sessions in {folder}"
    if free_gb < _MIN_FREE_GB:
        return Finding("disk", "warning", f"{text}. Free some, or set EEG_MONITOR_HOME.")
    return Finding("disk", "ok", text)


def _settings() -> Finding:
    path = saved_settings_path()
    if not os.path.isfile(path):
        return Finding("settings", "ok", "none saved")
    try:
        Settings().changed(read_settings(path), str(path))
    except InputError as error:
        return Finding("settings", "FAILED", f"{error}\nMend or delete the file.")
    return Finding("settings", "ok", str(path))


def _kernels() -> Finding:
    if sys.stderr.isatty():
        say("Loading the kernels; the first time, compiling takes up to 30 s.")
    started = time.monotonic()
    try:
        prepare_kernels(EngineOptions())
    except Exception as error:
        return Finding(
            "kernels",
            "FAILED",
            f"{type(error).__name__}: {error}\nDelete the cache, {cache_folder()}.",
        )
    text = f"ready in {time.monotonic() - started:.1f} s"
    if not _writable(cache_folder()):
        remedy = "Set NUMBA_CACHE_DIR to a folder that can, so that starts are quick."
        return Finding(
            "kernels",
            "warning",
            f"{text}, but the cache {cache_folder()} cannot be written.\n{remedy}",
        )
    return Finding("kernels", "ok", f"{text}; the cache is {cache_folder()}")


def _writable(folder: Path) -> bool:
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True
