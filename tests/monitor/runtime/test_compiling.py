import sys
import threading

import numba
import numpy as np
import pytest
from numba.core.dispatcher import Dispatcher

from monitor.engine.options import EngineOptions
from monitor.runtime import compiling


def loaded_signatures():
    modules = [module for name, module in sys.modules.items() if name.startswith("kernels.")]
    kernels = {k for module in modules for k in vars(module).values() if isinstance(k, Dispatcher)}
    return {(kernel, signature) for kernel in kernels for signature in kernel.signatures}


def test_the_second_process_compiles_for_the_types_that_the_engine_uses():
    compiling.prepare_kernels(EngineOptions())
    before = loaded_signatures()
    compiling.compile_second_share()
    assert loaded_signatures() == before


@pytest.mark.parametrize(("cores", "compiled", "started"), [(2, 2, 1), (2, 0, 0), (1, 2, 0)])
def test_a_second_process_starts_only_with_work_to_do_and_a_core_to_do_it_on(
    monkeypatch, cores, compiled, started
):
    def warm_up(options):
        for _ in range(compiled):
            numba.njit(lambda: 1)()

    compiling.prepare_kernels(EngineOptions())
    processes = []
    monkeypatch.setattr(numba.config, "NUMBA_DEFAULT_NUM_THREADS", cores)
    monkeypatch.setattr(compiling, "warm_up", warm_up)
    monkeypatch.setattr(compiling, "_start_second_process", lambda: processes.append(1))
    compiling.prepare_kernels(EngineOptions())
    assert len(processes) == started


def test_a_second_process_that_is_stuck_does_not_hold_up_the_start(monkeypatch):
    released = threading.Event()
    stuck = threading.Thread(target=released.wait, daemon=True)
    stuck.start()
    compiling.prepare_kernels(EngineOptions())
    monkeypatch.setattr(numba.config, "NUMBA_DEFAULT_NUM_THREADS", 2)
    monkeypatch.setattr(compiling, "_start_second_process", lambda: stuck)
    monkeypatch.setattr(compiling, "_noise_uv", numba.njit(lambda seconds: np.zeros((2, 128))))
    warmed = []
    monkeypatch.setattr(compiling, "warm_up", lambda options: warmed.append(stuck.is_alive()))
    compiling.prepare_kernels(EngineOptions())
    released.set()
    assert warmed == [True]
