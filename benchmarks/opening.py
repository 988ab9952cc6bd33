"""How soon the dashboard shows something: at the first start ever, and for a stored session."""

import shutil
import subprocess
import sys
import time

from benchmarks.common import Material, row, scratch_home, virtual_display

# Each of these is the real command, patched to exit at the moment that is being timed.
_UNTIL_THE_SPLASH = """
import os
import monitor.ui.splash as splash
from monitor.cli import main
paint = splash.Splash.paintEvent
splash.Splash.paintEvent = lambda self, event: (paint(self, event), os._exit(0))
main()
"""
_UNTIL_THE_WHOLE_CASE = """
import os
from monitor.ui.window import Window
from monitor.cli import main
Window._ended = lambda self: os._exit(0)
main()
"""
SESSION_S = 1800


def run(material: Material) -> None:
    """Print the rows."""
    first = "First ever start, until a window with progress"
    if not shutil.which("Xvfb"):
        row(first, "not measured: Xvfb is missing")
        return
    with virtual_display() as display, scratch_home() as (folder, environment):

        def timed(*words: object, **variables: str) -> float:
            started = time.perf_counter()
            subprocess.run(
                [sys.executable, *map(str, words), "--mute"],
                env=environment | display | variables,
                capture_output=True,
                stdin=subprocess.DEVNULL,
                check=True,
            )
            return time.perf_counter() - started

        no_caches = dict.fromkeys(("PYTHONPYCACHEPREFIX", "NUMBA_CACHE_DIR"), str(folder / "cache"))
        splash_s = timed("-c", _UNTIL_THE_SPLASH, "run", material.operation, **no_caches)
        row(first, f"{splash_s:.1f} s", "3 s", splash_s <= 3)
        session = folder / "case.eegsession"
        flat_out = "--headless", "--speed", "max", "--duration", SESSION_S
        timed("-m", "monitor", "run", material.operation, *flat_out, "--record", session)
        whole_s = timed("-c", _UNTIL_THE_WHOLE_CASE, "run", session)
        row("From the command to a whole 30 min session under review", f"{whole_s:.1f} s")
