import threading
from contextlib import nullcontext
from pathlib import Path
from types import SimpleNamespace

import pytest
import wakepy

from devices.protocol import Samples
from monitor.alarms.inputs import Action
from monitor.runtime import case as case_module
from monitor.runtime.case import Case, Request
from monitor.session.reader import list_sessions
from monitor.settings.files import save_settings, saved_settings_path
from monitor.settings.schema import Settings
from tests.monitor.fakes import Live, Watcher


def live_case(monkeypatch, **request):
    source = Live()
    monkeypatch.setattr(case_module, "prepare", lambda *_: (source, Settings()))
    case = Case(Request("lsl", mute=True, **request), screen=False)
    watcher = Watcher(case.monitor)
    case.start()
    source.send_eeg(2)
    watcher.until_read(2)
    return case, watcher, source


def test_a_live_run_records_unasked_for_its_owner_alone(monkeypatch, private_home):
    case, _, _ = live_case(monkeypatch)
    case.close()
    (summary,) = list_sessions()
    assert (summary.path, summary.closed) == (case.session_path, True)
    assert summary.duration_s >= 2
    assert summary.path.is_relative_to(private_home)
    assert summary.path.stat().st_mode & 0o777 == 0o600


def test_a_replay_and_no_record_store_nothing(monkeypatch):
    Case(Request("sim:awake", mute=True), screen=False).close()
    live_case(monkeypatch, no_record=True)[0].close()
    assert list_sessions() == []


@pytest.mark.parametrize("finished", [False, True])
def test_a_restart_comes_back_armed_unless_the_case_was_finished(monkeypatch, finished):
    case, _, _ = live_case(monkeypatch, no_record=True)
    case.monitor.act(Action("arm"))
    case.close(finished)
    case, _, _ = live_case(monkeypatch, no_record=True)
    case.close()
    assert case.monitor.status.armed is not finished


def test_a_data_folder_that_cannot_be_made_is_an_alarm_and_not_an_end(monkeypatch, tmp_path):
    (tmp_path / "file").touch()
    monkeypatch.setenv("EEG_MONITOR_HOME", str(tmp_path / "file" / "home"))
    case, watcher, source = live_case(monkeypatch)
    watcher.until_line("recording_failed", "raised")
    source.send_eeg(40)
    watcher.until_line("depth_high", "raised")
    (tmp_path / "file").unlink()
    watcher.until_line("recording_failed", "cleared")
    case.close()
    assert (
        sum(len(u.input.data) for u in watcher.updates if isinstance(u.input, Samples)) == 42 * 128
    )
    assert list_sessions()[0].duration_s >= 42


def test_saved_settings_apply_under_the_options():
    save_settings(Settings(profile="icu", volume=0.5), saved_settings_path())
    case = Case(Request("sim:awake", overrides={"profile": "epilepsy"}, mute=True), screen=False)
    assert (case.monitor.settings.profile, case.monitor.settings.volume) == ("epilepsy", 0.5)


def test_saved_settings_do_not_change_a_stored_session():
    save_settings(Settings(profile="icu"), saved_settings_path())
    session = Path(__file__).parents[1] / "session" / "format-1.eegsession"
    case = Case(Request(str(session), mute=True), screen=True)
    assert (case.monitor.settings.profile, case.as_recorded) == ("theatre", True)


@pytest.mark.parametrize("why", ["no screen", "asked", "recording"])
def test_a_session_is_recomputed_without_a_screen_on_request_or_into_a_record(why, tmp_path):
    session = Path(__file__).parents[1] / "session" / "format-1.eegsession"
    record = tmp_path / "new.eegsession" if why == "recording" else None
    request = Request(str(session), mute=True, recompute=why == "asked", record=record)
    case = Case(request, screen=why != "no screen")
    case.close()
    assert (case.as_recorded, case.loudspeaker) == (False, None)


@pytest.mark.parametrize(("screen", "mode"), [(True, "presenting"), (False, "running")])
def test_a_computer_that_cannot_be_kept_awake_is_a_warning(monkeypatch, screen, mode):
    def refuse(on_fail):
        raise RuntimeError("the desktop refuses")

    modes = {"presenting": lambda on_fail: nullcontext(), "running": lambda on_fail: nullcontext()}
    monkeypatch.setattr(wakepy, "keep", SimpleNamespace(**{**modes, mode: refuse}))
    monkeypatch.setattr(case_module, "prepare", lambda *_: (Live(), Settings()))
    case = Case(Request("lsl", mute=True, no_record=True), screen)
    case.close()
    assert [warning[:28] for warning in case.warnings] == ["Sleep could not be inhibited"]


def test_a_devices_own_warning_is_shown(monkeypatch):
    source = Live()
    source.warning, source.rejoin_offer, source.rejoin = "The marker stream is lost.", "", print
    monkeypatch.setattr(case_module, "prepare", lambda *_: (source, Settings()))
    case = Case(Request("lsl", mute=True, no_record=True), screen=False)
    case.close()
    assert case.warnings == (source.warning,)


def test_no_thread_of_a_case_can_keep_the_process_from_ending(monkeypatch):
    before = set(threading.enumerate())
    case, _, _ = live_case(monkeypatch, on_alarm="true")
    started = set(threading.enumerate()) - before
    case.close()
    assert len(started) > 5 and all(thread.daemon for thread in started)
