"""The process that compiles a share of the kernels on another core.

This module imports neither numba nor the kernels, so that the process can start before they do.
"""

import os
import subprocess
import sys
import threading
import time
from contextlib import suppress

from platformdirs import user_cache_path

from monitor.support.cores import usable_cores


class SecondCompiler:
    """It starts at most once. Whatever it leaves undone is done in the first process."""

    def __init__(self) -> None:
        self._started_at: float | None = None
        self._reaper: threading.Thread | None = None

    def start_if_first_ever(self) -> None:
        """Start if the folder of kernels.jit.cache_folder is missing, as nothing is compiled."""
        usual = user_cache_path("eeg-monitor", appauthor=False) / "kernels"
        if not os.path.exists(os.environ.get("NUMBA_CACHE_DIR") or usual):
            self.start()

    def start(self) -> None:
        """Start, if there is a second core."""
        if self._started_at is None and usable_cores() > 1:
            self._started_at = time.monotonic()
            with suppress(OSError):
                self._reaper = _start_process()

    def wait(self) -> None:
        """Waiting is quicker than doing its last kernel again, unless it is far behind or stuck."""
        if self._reaper and self._started_at:
            self._reaper.join((time.monotonic() - self._started_at) / 2)


second_compiler = SecondCompiler()


def _start_process() -> threading.Thread:
    """Gives a thread that ends when the process does."""
    process = subprocess.Popen(
        [sys.executable, "-P", "-m", "monitor.runtime.compiling"],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"},
    )
    reaper = threading.Thread(target=process.wait, name="second compiler", daemon=True)
    reaper.start()
    return reaper
