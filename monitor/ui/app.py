"""The dashboard as a program: the event loop, signals and the exit status."""

import gc
import signal
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from types import TracebackType

from PyQt6.QtCore import QCoreApplication, QEvent, QTimer
from PyQt6.QtWidgets import QApplication

from monitor.runtime.case import Case
from monitor.ui.splash import close_splash
from monitor.ui.window import Window

__all__ = ["run_dashboard"]

_SIGNAL_POLL_MS = 100
# The worker gives up the GIL for each of over a dozen kernels a second, and while a frame is being
# drawn it waits this long to get it back each time.
SWITCH_INTERVAL_S = 0.0002


def run_dashboard(case: Case | None) -> int:
    """Show a case that is built but not started, or the picker, until the window is closed.

    Gives the exit status, or raises the InputError that stopped this case's source.
    """
    app: QCoreApplication = QApplication.instance() or QApplication(["eeg-monitor"])
    QApplication.setStyle("Fusion")
    window = Window(case)
    with _handling_signals_and_errors(window):
        window.show()
        close_splash()
        app.exec()
        window.close_unasked()
    refusal, failed = window.refusal, window.failed
    window.deleteLater()
    app.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    if refusal:
        raise refusal
    return int(failed)


@contextmanager
def _handling_signals_and_errors(window: Window) -> Iterator[None]:
    """Close on Ctrl-C and SIGTERM, and outlive an exception, on which PyQt would abort."""
    asked: list[int] = []
    reported: set[str] = set()

    def report(
        kind: type[BaseException], error: BaseException, trace: TracebackType | None
    ) -> None:
        window.show_fault(error)
        if (where := "".join(traceback.format_tb(trace))) not in reported:
            reported.add(where)
            traceback.print_exception(kind, error, trace)

    def ask(number: int, frame: object) -> None:
        """A handler can interrupt a frame anywhere, so it leaves the closing to the timer."""
        if asked:
            window.stop_waiting()
        asked.append(number)

    timer = QTimer(window)
    timer.timeout.connect(lambda: window.close_unasked() if asked else None)
    timer.start(_SIGNAL_POLL_MS)
    handlers = {number: signal.signal(number, ask) for number in (signal.SIGINT, signal.SIGTERM)}
    hook, sys.excepthook = sys.excepthook, report
    interval_s = sys.getswitchinterval()
    sys.setswitchinterval(SWITCH_INTERVAL_S)
    gc.freeze()  # Otherwise each full collection walks the imported modules, and drops a frame.
    try:
        yield
    finally:
        timer.stop()
        gc.unfreeze()
        sys.setswitchinterval(interval_s)
        sys.excepthook = hook
        for number, handler in handlers.items():
            signal.signal(number, handler)
