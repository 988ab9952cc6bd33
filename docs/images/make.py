"""Remakes the pictures of the dashboard and the report from the simulator.

Run `python docs/images/make.py`. It needs no display, but it needs pdftoppm.
"""

import os
import subprocess
import tempfile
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


def until(holds: Callable[[], object]) -> None:
    while not holds():
        QTest.qWait(20)


def opened(source: str, **settings: Any) -> Window:
    with patch("monitor.runtime.case.Loudspeaker", return_value=Mock(problem=None)):
        window = Window(Case(Request(source, overrides=settings), screen=True))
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
    QTest.qWait(1000)
    banner = window.page.alarm_bar.banner
    until(lambda: banner.view.lit or not banner.view.priority)
    window.grab().save(str(HERE / name))
    shrink(HERE / name)


def main(scratch: Path) -> None:
    theatre = opened("sim:anaesthesia", bed="Theatre 2")
    play_to(theatre, 120, Action("marker", "Induction"))
    play_to(theatre, 380, Action("marker", "Incision"))
    play_to(theatre, 700, Action("acknowledge"))
    play_to(theatre, 1260, Action("acknowledge"))
    play_to(theatre, 1285, Action("marker", "Drug: Propofol"))
    play_to(theatre, 1536)
    keep(theatre, "dashboard.png")
    theatre.resize(1280, 720)
    theatre.page.workspace.review(735)
    keep(theatre, "review.png")
    theatre.close()

    icu = opened("sim:seizure", bed="Bed 4", profile="icu", channels=("10-20",))
    icu.page.workspace.chosen.gain_uv = 100
    play_to(icu, 226)
    keep(icu, "icu.png")
    icu.close()

    report("sim:anaesthesia", scratch / "report.pdf")
    first_page = ["pdftoppm", "-png", "-singlefile", "-r", "90", scratch / "report.pdf"]
    subprocess.run([*first_page, HERE / "report"], check=True)
    shrink(HERE / "report.png")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        os.environ.update(QT_QPA_PLATFORM="offscreen", EEG_MONITOR_HOME=home)
        app = QApplication([])
        app.setStyle("Fusion")
        main(Path(home))
