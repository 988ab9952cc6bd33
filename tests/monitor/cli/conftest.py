import signal
from types import SimpleNamespace

import pytest

from monitor.cli import main


@pytest.fixture
def cli(monkeypatch, capsys):
    """Runs eeg-monitor in this process; gives its status, stdout and stderr."""

    def run(*words):
        monkeypatch.setattr("sys.argv", ["eeg-monitor", *map(str, words)])
        handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
        try:
            with pytest.raises(SystemExit) as ended:
                main()
        finally:
            for number, handler in handlers.items():
                signal.signal(number, handler)
        out, err = capsys.readouterr()
        return SimpleNamespace(status=ended.value.code, out=out, err=err)

    return run
