"""Thin commands: they read options, call the rest, and set the exit status."""

import os
import signal

__all__ = ["main"]


def main() -> None:
    """The program's entry point."""
    if os.name == "posix":
        # These answer alarms, and by default they kill. So they are caught before any slow import.
        for number in (signal.SIGUSR1, signal.SIGUSR2):
            signal.signal(number, lambda *_: None)
    from monitor.cli import app

    app.main()
