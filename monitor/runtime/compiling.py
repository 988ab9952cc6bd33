"""Gets the kernels ready before the first samples, on two cores if they must be compiled.

numba compiles one kernel at a time in a process. So while this process compiles the signal chain,
a second one compiles the stages that follow it, and leaves them in the cache.
"""

import gc
import os
import subprocess
import sys
import threading
from contextlib import suppress

import numba
import numpy as np
from numba.core import event

from devices.protocol import SourceInfo
from kernels.jit import Floats
from monitor.engine.engine import Engine, warm_up
from monitor.engine.events import EventLog
from monitor.engine.indices import chosen_indices
from monitor.engine.measure import KEPT_S, Details, Second, Setup
from monitor.engine.options import EngineOptions
from monitor.engine.reasons import Reason
from monitor.engine.results import RATE_HZ
from monitor.engine.signal.description import Description
from monitor.engine.signal.verdict import Condition, Verdict
from monitor.engine.stages import STANDARD_STAGES

# Compiling makes millions of small objects, and collecting them at the usual rate slows it by 6%.
_OBJECTS_BETWEEN_COLLECTIONS = 200_000
_WARMING_S = 32
_NOISE = SourceInfo("noise", "simulation", float(RATE_HZ), ("Fp1", "Fp2"), (1.0, 1.0))


def prepare_kernels(options: EngineOptions) -> None:
    """Load every kernel that these options use, and compile those that the cache lacks."""
    thresholds = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        with event.install_listener("numba:compile", _OnFirstCompilation()):
            Engine(_NOISE, stages=()).feed(_noise_uv(3).T)
            warm_up(options)
    finally:
        gc.set_threshold(*thresholds)


def run_stages_alone() -> dict[str, float | Reason]:
    """Run the standard stages on noise, without the signal chain, and give their last results."""
    options, columns = EngineOptions(), tuple(index.name for index in chosen_indices(()))
    stages = [stage(Setup(_NOISE, options, columns, EventLog(), {})) for stage in STANDARD_STAGES]
    noise = _noise_uv(_WARMING_S)
    description = Description(2)
    for name in description.sizes.dtype.names or ():
        description.sizes[name] = 12
    description.features[:] = 0
    despiked = noise[0, -2 * RATE_HZ :].copy()
    details = Details(description.sizes, description.features, np.zeros(2), despiked)
    verdict = Verdict((Condition.CLEAN,) * 2, (), 0, Condition.CLEAN, clean=True, brain_like=True)
    results: dict[str, float | Reason] = {}
    for time_s in range(1, _WARMING_S + 1):
        eeg = np.roll(noise, -time_s * RATE_HZ, axis=1)[:, : KEPT_S * RATE_HZ].copy()
        results = {}
        for stage in stages:
            results.update(stage.step(Second(time_s, options, eeg, verdict, details, 0), results))
    return results


def _noise_uv(seconds: int) -> Floats:
    return np.random.default_rng(0).normal(0, 12, (2, seconds * RATE_HZ))


class _OnFirstCompilation(event.Listener):
    """Starts the second process. Nothing waits for it: whatever it leaves undone is done here."""

    started = False

    def on_start(self, event: object) -> None:
        if not self.started and numba.config.NUMBA_DEFAULT_NUM_THREADS > 1:  # The usable cores.
            self.started = True
            with suppress(OSError):
                _start_second_process()

    def on_end(self, event: object) -> None:
        pass


def _start_second_process() -> None:
    process = subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"},
    )
    threading.Thread(target=process.wait, name="second compiler", daemon=True).start()


if __name__ == "__main__":
    gc.disable()
    run_stages_alone()
