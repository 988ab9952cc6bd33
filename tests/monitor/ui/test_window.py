import os
import signal
import subprocess
import sys

import pytest
from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtWidgets import QApplication

from devices import lsl
from devices.protocol import InputError, Samples
from monitor.runtime import case as case_module
from monitor.runtime.case import Case, Request
from monitor.session.reader import list_sessions
from monitor.settings.folders import config_folder
from monitor.settings.schema import Settings
from monitor.ui import app
from monitor.ui.dashboard import Dashboard
from monitor.ui.picker import Picker
from monitor.ui.preferences import Preferences
from monitor.ui.workspace import Workspace
from tests.monitor.fakes import Live, Stored, described, simulated

CONTROL = Qt.KeyboardModifier.ControlModifier


@pytest.fixture(autouse=True)
def in_sight(monkeypatch):
    """The streams that the picker sees. A case that it opens makes no sound."""
    streams = []
    monkeypatch.setattr(lsl, "list_streams", lambda network: list(streams))
    monkeypatch.setattr(case_module, "Loudspeaker", lambda to_sound: None)
    return streams


def test_a_new_case_closes_the_session_and_starts_afresh(bedside, monkeypatch):
    prepare = case_module.prepare
    user = bedside(request={"no_record": False}, bed="Theatre 2")
    user.press("r")
    user.send_eeg(1)
    user.press("n", CONTROL)
    user.click("Same source")
    user.send_eeg(2)
    assert user.page.feed.history.latest.time_s == 2 and user.monitor.status.armed is False
    assert user.page.header.view.bed == "Theatre 2" and not user.logged
    user.press("n", CONTROL)
    user.click("Choose a source")
    assert isinstance(user.page, Picker) and user.find("Bed").text() == "Theatre 2"
    assert [session.closed for session in list_sessions()] == [True, True]

    monkeypatch.setattr(case_module, "prepare", prepare)
    lines = user.page.sessions.lines
    user.until(lambda: lines.count() == 2)
    user.click_line(lines, 1)
    place = lines.visualItemRect(lines.item(1)).center()
    user.qtbot.mouseDClick(lines.viewport(), Qt.MouseButton.LeftButton, pos=place)
    user.until(lambda: isinstance(user.page, Dashboard) and user.eeg)
    assert user.page.header.view.badge == "REPLAY · AS RECORDED"


@pytest.mark.parametrize(
    ("note", "badge"),
    [
        ("The unit is taken to be µV.", "LIVE"),
        ("This stream is a simulation, not a patient.", "SIMULATION · NOT A PATIENT"),
    ],
)
def test_a_stream_that_is_no_patient_is_marked_and_what_was_inferred_is_shown(bedside, note, badge):
    user = bedside(3, info=described(kind="live", notes=(note,)))
    assert user.page.header.view.badge == badge
    assert ("taken to be µV" in user.words()) == (badge == "LIVE")


def test_a_stream_that_is_refused_leads_back_to_the_picker_or_the_shell(launch, monkeypatch):
    class Refused(Live):
        def open(self):
            raise InputError("There is no channel Nose.")

    monkeypatch.setattr(case_module, "prepare", lambda *_: (Refused(), Settings()))
    with pytest.raises(InputError, match="Nose"):
        app.run_dashboard(Case(Request("lsl"), screen=True))
    user = launch()
    user.click_line(user.page.demos.lines, 0)
    user.click("Start")
    user.until(lambda: "no channel Nose" in user.words() and isinstance(user.page, Picker))


def test_closing_during_live_monitoring_asks_first(bedside):
    user = bedside(3)
    user.window.close()
    assert user.window.isVisible() and "Stop monitoring?" in user.words()
    user.send_eeg(1)
    user.click("Cancel")
    user.press("q", CONTROL)
    monitor = user.monitor
    user.click("Stop and close")
    assert not user.window.isVisible() and monitor.wait(0)


def test_a_restart_remembers_full_screen_but_no_silence(bedside):
    user = bedside(armed=True)
    user.click("Full screen")
    assert user.window.isFullScreen()
    user.activate()
    user.press("a")
    user.press("s")
    user.window.close_unasked()
    again = bedside(armed=True)
    again.until(lambda: again.monitor.status.sounding)
    assert again.window.isFullScreen() and again.monitor.status.pause_left_s == 0
    again.press(Qt.Key.Key_F11)
    assert not again.window.isFullScreen()


@pytest.mark.parametrize("content", [b"", b"\xff\x00", b'{"layouts": {"icu": {"gain_uv": 0}}}'])
def test_a_damaged_layout_file_gives_the_defaults(content):
    config_folder().mkdir(parents=True)
    (config_folder() / "layout.json").write_bytes(content)
    assert Preferences.load() == Preferences()


def test_the_first_releases_layout_is_kept_but_its_default_gain_is_not_taken_for_a_choice():
    saved = '{"layouts": {"icu": {"gain_uv": 50, "sweep_s": 5}, "theatre": {"gain_uv": 25}}}'
    preferences = Preferences.model_validate_json(saved)
    icu = preferences.layout_for("icu")
    assert (icu.gain_uv, icu.sweep_s, preferences.layout_for("theatre").gain_uv) == (None, 5, 25)
    icu.gain_uv = 50
    preferences.save()
    assert Preferences.load().layout_for("icu").gain_uv == 50


def test_the_splash_needs_nothing_slow_and_the_display_filters_no_scipy_signal():
    script = """
import sys
import monitor.ui.splash
assert not {"numpy", "numba", "pydantic", "pyqtgraph"} & set(sys.modules)
with monitor.ui.splash.splash():
    from monitor.presentation.traces import DisplayFilter
    DisplayFilter().sections(250.0)
    assert not {"scipy.signal", "matplotlib"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def run(monkeypatch, failure=None):
    class Source(Stored):
        def read(self, timeout_s):
            item = super().read(timeout_s)
            if isinstance(item, Exception):
                raise item
            return item

    source = Source(described(), Samples(simulated(3)), *filter(None, [failure]))
    monkeypatch.setattr(case_module, "prepare", lambda *_: (source, Settings()))
    return app.run_dashboard(Case(Request("test", speed=100, duration_s=5), screen=True))


def test_the_exit_status_tells_how_the_run_ended(launch, monkeypatch):
    assert run(monkeypatch) == 0
    assert run(monkeypatch, OSError("unplugged")) == 1
    with pytest.raises(InputError, match="cut short"):
        run(monkeypatch, InputError("cut short"))


def test_a_fault_in_the_plots_is_shown_and_leaves_the_numbers_running(launch, monkeypatch, capsys):
    seen, refresh = [], Workspace.refresh

    def fail(workspace):
        if workspace._feed.history:
            raise ZeroDivisionError
        refresh(workspace)

    def look():
        [window] = [w for w in QApplication.topLevelWidgets() if w.isVisible()]
        if (
            "display failed" in window.page.notice_bar.accessibleDescription()
            and window.page.feed.reading
        ):
            seen.append(window.page.numbers.tiles["quality"].view.value)
            window.close()

    monkeypatch.setattr(Workspace, "refresh", fail)
    timer = QTimer(interval=20, timeout=look)
    timer.start()
    status = app.run_dashboard(Case(Request("sim:awake", speed=10), screen=True))
    timer.stop()
    assert status == 1 and seen[0].isdigit()
    assert capsys.readouterr().err.count("ZeroDivisionError\n") <= 2


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such signals")
def test_sigterm_closes_the_session_cleanly_without_asking(tmp_path):
    script = f"""
import os, pathlib, sys, threading
from monitor.runtime.case import Case, Request
from monitor.ui.app import run_dashboard
case = Case(Request("sim:awake", record=pathlib.Path({str(tmp_path / "s")!r}), mute=True), True)
mailbox = case.monitor.subscribe()
def stop():
    while not any(update.readings for update in mailbox.take(1)):
        pass
    mailbox.close()
    os.kill(os.getpid(), {int(signal.SIGTERM)})
threading.Thread(target=stop).start()
sys.exit(run_dashboard(case))
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0 and "Traceback" not in done.stderr, done.stderr
    assert [session.closed for session in list_sessions(tmp_path)] == [True]
