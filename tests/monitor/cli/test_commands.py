import os
import subprocess
import sys

import pytest

from monitor.cli.app import COMMANDS
from monitor.doctor import display
from monitor.engine.indices import INDICES
from monitor.settings.schema import Settings
from tests.monitor.fakes import command
from tests.monitor.session.conftest import eventful_inputs, record

linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux lacks Qt's libraries")


@pytest.mark.parametrize("words", COMMANDS)
def test_every_command_has_help(cli, words):
    result = cli(*words.split(), "--help")
    assert result.status == 0
    assert f"Usage: eeg-monitor {words}" in result.out


@pytest.mark.parametrize("group", ["", "validate", "train", "study"])
def test_no_summary_is_cut_short_in_a_terminal_of_80_columns(cli, monkeypatch, group):
    monkeypatch.setenv("COLUMNS", "80")
    summaries = cli(*group.split(), "--help").out.split("Commands:")[1].strip().splitlines()
    assert [line for line in summaries if not line.endswith(".") or line.endswith("...")] == []


def test_help_imports_nothing_heavy():
    imported = command("--help", env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}).stderr
    assert " typer\n" in imported
    for module in ("numpy", "numba", "pydantic", "PyQt6"):
        assert module not in imported


def test_indices_lists_every_index(cli):
    assert {line.split()[0] for line in cli("indices").out.splitlines()} >= set(INDICES)


def test_sessions_verify_and_export(cli, tmp_path):
    record(tmp_path / "s", eventful_inputs(), Settings(bed="\x1b[2J[red]"))
    listed = cli("sessions", tmp_path).out
    assert "\\x1b[2J[red]" in listed
    assert "0:02:00" in listed
    assert cli("verify", tmp_path / "s").status == 0
    other = cli("verify", tmp_path / "s", "--profile", "epilepsy")
    assert (other.status, "only stored: depth_high raised" in other.out) == (1, True)
    assert cli("export", tmp_path / "s", "--out", tmp_path / "s.edf").status == 0
    assert "not a stored session" in cli("verify", tmp_path / "s.edf").err
    assert cli("analyze", tmp_path / "s", "--out", tmp_path / "o").status == 0
    assert (
        (tmp_path / "o/s/readings.csv").read_text().split("\n")[0].endswith(",approximate_entropy")
    )


def test_doctor_reports_on_each_part(cli):
    result = cli("doctor")
    parts = {line.split()[1] for line in result.out.splitlines() if line[0] != " "}
    assert (result.status, parts >= {"liblsl", "Qt", "sound", "kernels", "disk"}) == (0, True)


@linux
def test_missing_qt_libraries_give_the_command_that_installs_them(cli, monkeypatch):
    monkeypatch.setenv("QT_QPA_PLATFORM", "xcb")
    monkeypatch.setattr(display, "_loads", lambda library: "cursor" not in library)
    monkeypatch.setattr(display.shutil, "which", lambda name: name == "apt-get" or None)
    result = cli("demo", "--mute")
    assert (result.status, "sudo apt-get install -y libxcb-cursor0" in result.err) == (2, True)


@linux
def test_without_a_display_it_suggests_headless_and_leaves_no_session(cli, monkeypatch, tmp_path):
    for name in ("QT_QPA_PLATFORM", "DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    result = cli("run", "sim:awake", "--mute", "--record", tmp_path / "s")
    assert (result.status, "--headless" in result.err) == (2, True)
    assert list(tmp_path.iterdir()) == []


@linux
def test_every_system_library_that_qts_x11_plugin_needs_is_checked():
    if not all(map(display._loads, display._ALWAYS | display._X11)):
        pytest.skip("it compares with the installed libraries, and some are missing")
    from PyQt6.QtCore import QLibraryInfo

    plugin = QLibraryInfo.path(QLibraryInfo.LibraryPath.PluginsPath) + "/platforms/libqxcb.so"

    def needs(*libraries):
        listed = subprocess.check_output(["ldd", *libraries], text=True).splitlines()
        return {line.split()[0]: line.split()[2] for line in listed if "=>" in line}

    system = {name: path for name, path in needs(plugin).items() if "PyQt6" not in path}
    checked = display._ALWAYS | display._X11
    come_with_them = needs(*(path for name, path in system.items() if name in checked))
    with_python = {
        "libstdc++.so.6",
        "libgcc_s.so.1",
        "libpthread.so.0",
        "libdl.so.2",
        "librt.so.1",
        "libm.so.6",
    }
    assert system.keys() - checked.keys() - come_with_them.keys() - with_python == set()
