import atexit
import os
import tempfile
import uuid
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# Set before anything imports numba, Qt or liblsl, and inherited by every child process.
os.environ["NUMBA_NRT_STATS"] = "1"
os.environ["WAKEPY_FAKE_SUCCESS"] = "1"
os.environ["QT_QPA_PLATFORM"] = "offscreen"
_scratch = tempfile.TemporaryDirectory(prefix="eeg-monitor-tests-")
atexit.register(_scratch.cleanup)  # Not sooner, as mutmut runs pytest many times in one process.
_lsl_config = Path(_scratch.name, "lsl_api.cfg")
_lsl_config.write_text(
    "[ports]\nIPv6 = disable\n"
    "[multicast]\nResolveScope = machine\nMachineAddresses = {127.0.0.1}\n"
    "ListenAddress = 127.0.0.1\n"
    f"[lab]\nKnownPeers = {{127.0.0.1}}\nSessionID = {uuid.uuid4().hex}\n"
    "[log]\nlevel = -3\n"
)
os.environ["LSLAPICFG"] = str(_lsl_config)


def _qt_loads():
    try:
        import PyQt6.QtWidgets  # noqa: F401
    except ImportError:
        return False
    return True


# Without Qt's system libraries the other tests still run, except in CI, which installs them.
os.environ["PYTEST_QT_API"] = "pyqt6"
HAS_QT = _qt_loads() or "CI" in os.environ
pytest_plugins = ["pytestqt.plugin"] if HAS_QT else []
collect_ignore = [] if HAS_QT else ["monitor/ui"]


def pytest_terminal_summary(terminalreporter):
    if not HAS_QT:
        from monitor.doctor.display import display_problem

        terminalreporter.write_line(f"The dashboard was not tested. {display_problem()}")


settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings; the test is skipped without it."""
    if not DATA.is_dir():
        pytest.skip("the real recordings are not in ../shared/data")
    return DATA


@pytest.fixture(autouse=True)
def private_home(monkeypatch):
    """No test touches the user's sessions, settings or layout."""
    home = Path(_scratch.name, uuid.uuid4().hex)
    monkeypatch.setenv("EEG_MONITOR_HOME", str(home))
    return home
