import threading

import pytest
from PyQt6.QtCore import QEvent
from PyQt6.QtWidgets import QApplication

from monitor.runtime import acquisition
from monitor.runtime import case as case_module
from monitor.runtime.case import Case, Request
from monitor.runtime.watchdog import Watchdog
from monitor.settings.schema import Settings
from monitor.ui import feed
from tests.monitor.fakes import Live
from tests.monitor.ui.user import User


class _Awake:
    """Stands in for the request to the desktop, which no test should make."""

    problem = None

    def __init__(self, screen):
        pass

    def close(self):
        pass


@pytest.fixture
def launch(qtbot, monkeypatch):
    """Opens windows, and afterwards proves that they left no widget and no thread behind."""
    monkeypatch.setattr(case_module, "Wakefulness", _Awake)
    QApplication.setStyle("Fusion")
    threads, users = set(threading.enumerate()), []

    def opened(source=None, size=(1280, 720), request=None, **overrides):
        request = {"mute": True, "no_record": True, **(request or {})}
        case = source and Case(Request(source, overrides=overrides, **request), screen=True)
        users.append(User(qtbot, case, size))
        return users[-1]

    yield opened
    for user in users:
        user.window.close_unasked()
        user.window.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    assert not QApplication.topLevelWidgets()
    qtbot.waitUntil(lambda: set(threading.enumerate()) <= threads, timeout=60_000)


@pytest.fixture
def bedside(launch, monkeypatch):
    """Opens a window on a live source that has sent this many seconds of an awake person.

    Unless `watched`, time passes only with the samples, so a slow machine loses no signal.
    Unless `fitting`, the sensor check that opens by itself is closed.
    """
    monkeypatch.setattr(acquisition, "LATEST_S", 1e6)
    monkeypatch.setattr(feed, "STALE_S", 1e6)

    def opened(seconds=25, request=None, info=None, watched=False, fitting=False, **settings):
        if not watched:
            monkeypatch.setattr(Watchdog, "run", lambda self: None)
        sources = []

        def prepare(text, config, overrides, network):
            sources.append(Live(info))
            return sources[-1], Settings().changed(overrides)

        monkeypatch.setattr(case_module, "prepare", prepare)
        user = launch("lsl:test", request=request, **settings)
        user.sources = sources
        if seconds:
            user.send_eeg(seconds)
        if seconds and not fitting:
            user.page.drawer.close()
        return user

    return opened


@pytest.fixture
def replay(launch):
    """Opens a window on a replay, paused at this time."""

    def opened(source, time_s, **more):
        user = launch(source, **more)
        user.monitor.pacer.change(paused=True)
        user.until(lambda: user.page.feed.history)
        user.seek(time_s)
        return user

    return opened
