"""Gets the kernels ready before the first samples, on two cores if they must be compiled.

numba compiles one kernel at a time in a process. So while this process compiles the rest, a second
one compiles those that can run without the signal chain, and leaves them in the cache.
"""

import gc
import os

import numpy as np
from numba.core import event

from devices.protocol import SourceInfo
from kernels.detection.description import FEATURES
from kernels.dsp.spikes import remove_spikes
from kernels.jit import Floats
from monitor.engine.engine import Engine, warm_up
from monitor.engine.entropies import Entropies
from monitor.engine.events import EventLog
from monitor.engine.measure import KEPT_S, Setup
from monitor.engine.network import Network, load_weights
from monitor.engine.options import EngineOptions
from monitor.engine.results import RATE_HZ
from monitor.engine.seizure.evidence import Evidence
from monitor.engine.seizure.model import Model, load_model
from monitor.engine.seizure.montage import derivations
from monitor.engine.seizure.stage import Seizure
from monitor.engine.stages import STANDARD_STAGES
from monitor.runtime.second_compiler import second_compiler

# Compiling makes millions of small objects, and collecting them at the usual rate slows it by 6%.
_OBJECTS_BETWEEN_COLLECTIONS = 200_000
_NOISE = SourceInfo("noise", "simulation", float(RATE_HZ), ("Fp1", "Fp2"), (1.0, 1.0))


def prepare_kernels(options: EngineOptions) -> None:
    """Load every kernel that these options use, and compile those that the cache lacks."""
    thresholds = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        with event.install_listener("numba:compile", _OnCompilation()):
            own = [stage for stage in STANDARD_STAGES if stage not in (Seizure, Entropies)]
            Engine(_NOISE, stages=own).feed(_noise_uv(12).T)
            second_compiler.wait()
            warm_up(options)
    finally:
        gc.set_threshold(*thresholds)


def compile_second_share() -> None:
    """Run about half of the kernels once, in the order in which the first process needs them."""
    Network(load_weights("verdict.json"), 1).step(np.zeros((1, len(FEATURES))))
    remove_spikes(*_noise_uv(KEPT_S))
    model = load_model()
    assert isinstance(model, Model)
    evidence = Evidence(model)
    evidence.use(derivations(_NOISE.labels))
    evidence.step(_noise_uv(KEPT_S), np.zeros(len(_NOISE.labels), np.int64), None)
    Entropies(Setup(_NOISE, EngineOptions(), (), EventLog(), {}))


def _noise_uv(seconds: int) -> Floats:
    return np.random.default_rng(0).normal(0, 12, (2, seconds * RATE_HZ))


class _OnCompilation(event.Listener):
    def on_start(self, event: object) -> None:
        second_compiler.start()

    def on_end(self, event: object) -> None:
        pass


if __name__ == "__main__":
    gc.disable()
    compile_second_share()
    os._exit(0)  # The first process may be waiting, and freeing the compiler's objects is slow.
