import pytest

from monitor.runtime import watchdog
from tests.monitor.runtime.bedside import Bedside


@pytest.fixture
def impatient(monkeypatch):
    """The watchdog's waits, shortened."""
    monkeypatch.setattr(watchdog, "PERIOD_S", 0.02)
    monkeypatch.setattr(watchdog, "NO_SIGNAL_AFTER_S", 1.0)
    monkeypatch.setattr(watchdog, "OVERRUN_SHOWN_S", 0.2)


@pytest.fixture
def bedside():
    """Makes a Bedside, and starts it unless told not to."""
    made = []

    def make(start=True, **options):
        made.append(Bedside(**options))
        if start:
            made[-1].start().run(3)
        return made[-1]

    yield make
    for each in reversed(made):
        each.end()
