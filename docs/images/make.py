"""Remakes the manual's pictures of the dashboard and the report from the simulator.

Run `python docs/images/make.py`. It needs no display, but it needs pdftoppm.
"""

import math
import os
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any
from unittest.mock import Mock, patch

from PIL import Image
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication

from monitor.alarms.inputs import Action
from monitor.cli.report import report
from monitor.runtime.case import Case, Request
from monitor.ui.window import Window

HERE = Path(__file__).parent
PATIENCE_S = 600


def until(holds: Callable[[], object]) -> None:
    deadline = time.monotonic() + PATIENCE_S
    while not holds():
        if time.monotonic() > deadline:
            raise TimeoutError("The dashboard never showed what the picture needs.")
        QTest.qWait(20)


def opened(source: str, record: Path | None = None, **settings: Any) -> Window:
    with patch("monitor.runtime.case.Loudspeaker", return_value=Mock(problem=None)):
        window = Window(Case(Request(source, overrides=settings, record=record), screen=True))
    window.resize(1600, 900)
    window.show()
    until(lambda: window.page.feed.history)
    return window


def play_to(window: Window, time_s: float, action: Action | None = None) -> None:
    window.page.transport.seek(time_s)
    until(lambda: not window.page.feed.seeking)
    if action:
        window.page.feed.monitor.act(action)


def shrink(path: Path) -> None:
    picture = Image.open(path).convert("RGB")
    picture.quantize(256, kmeans=1, dither=Image.Dither.NONE).save(path, optimize=True)


def keep(window: Window, name: str) -> None:
    for _ in range(40):  # A frame draws one lane of the trends.
        window.page.refresh()
        QTest.qWait(10)
    banner, status = window.page.alarm_bar.banner, window.page.feed.monitor.status
    if not all(alarm.acknowledged for alarm in status.alarms):
        until(lambda: banner.view.lit or not banner.view.priority)
    window.grab().save(str(HERE / name))
    shrink(HERE / name)


def operation() -> None:
    window = opened("sim:anaesthesia", bed="Theatre 2")
    play_to(window, 120, Action("marker", "Induction"))
    play_to(window, 380, Action("marker", "Incision"))
    play_to(window, 700, Action("acknowledge"))
    play_to(window, 1260, Action("acknowledge"))
    play_to(window, 1285, Action("marker", "Drug: Propofol"))
    play_to(window, 1536)
    keep(window, "dashboard.png")
    window.close()


def loose_electrode() -> None:
    window = opened("sim:faults", bed="Theatre 2")
    play_to(window, 865)
    window.page.action_bar.buttons["sensors"].click()
    keep(window, "sensors.png")
    window.close()


def seizure_and_its_review(session: Path) -> None:
    window = opened("sim:seizure", session, bed="Bed 4", profile="icu", channels=("10-20",))
    play_to(window, 226, Action("marker", "Drug: Lorazepam"))
    keep(window, "icu.png")
    play_to(window, math.inf)
    until(lambda: window.page.drawer.sheet)
    review = window.page.drawer.sheet
    seizure = review.lines.currentRow()
    review.comment.setText("Left temporal onset")
    review.confirm.click()
    until(review.add.isEnabled)
    review.open(seizure)
    keep(window, "review.png")
    window.close()


def first_page_of_a_report(pdf: Path) -> None:
    report("sim:anaesthesia", pdf)
    subprocess.run(
        ["pdftoppm", "-png", "-singlefile", "-r", "90", pdf, HERE / "report"], check=True
    )
    shrink(HERE / "report.png")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        os.environ.update(QT_QPA_PLATFORM="offscreen", EEG_MONITOR_HOME=home)
        app = QApplication([])
        app.setStyle("Fusion")
        operation()
        loose_electrode()
        seizure_and_its_review(Path(home, "seizure.eegsession"))
        first_page_of_a_report(Path(home, "report.pdf"))
