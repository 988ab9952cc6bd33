import pytest

from monitor.runtime import watchdog


@pytest.fixture
def impatient(monkeypatch):
    """The watchdog's waits, shortened."""
    monkeypatch.setattr(watchdog, "PERIOD_S", 0.02)
    monkeypatch.setattr(watchdog, "NO_SIGNAL_AFTER_S", 1.0)
    monkeypatch.setattr(watchdog, "OVERRUN_SHOWN_S", 0.2)
