import sys
import threading

import numba
import pytest
from numba.core.dispatcher import Dispatcher

from kernels.jit import cache_folder
from monitor.engine.options import EngineOptions
from monitor.runtime import compiling, second_compiler


def loaded_signatures():
    modules = [module for name, module in sys.modules.items() if name.startswith("kernels.")]
    kernels = {k for module in modules for k in vars(module).values() if isinstance(k, Dispatcher)}
    return {(kernel, signature) for kernel in kernels for signature in kernel.signatures}


def test_the_second_process_compiles_for_the_types_that_the_engine_uses():
    compiling.prepare_kernels(EngineOptions())
    before = loaded_signatures()
    compiling.compile_second_share()
    assert loaded_signatures() == before


@pytest.fixture
def processes(monkeypatch):
    """The second processes that have been started. Each is stuck until the test ends."""
    compiling.prepare_kernels(EngineOptions())
    started, released = [], threading.Event()

    def start():
        started.append(threading.Thread(target=released.wait, daemon=True))
        started[-1].start()
        return started[-1]

    monkeypatch.setattr(compiling, "second_compiler", second_compiler.SecondCompiler())
    monkeypatch.setattr(second_compiler, "_start_process", start)
    monkeypatch.setattr(second_compiler, "usable_cores", lambda: 2)
    yield started
    released.set()


@pytest.mark.parametrize(("cores", "compiled", "started"), [(2, 2, 1), (2, 0, 0), (1, 2, 0)])
def test_a_second_process_starts_only_with_work_to_do_and_a_core_to_do_it_on(
    monkeypatch, processes, cores, compiled, started
):
    def warm_up(options):
        for _ in range(compiled):
            numba.njit(lambda: 1)()

    monkeypatch.setattr(second_compiler, "usable_cores", lambda: cores)
    monkeypatch.setattr(compiling, "warm_up", warm_up)
    compiling.prepare_kernels(EngineOptions())
    assert len(processes) == started


@pytest.mark.parametrize("variable", ["NUMBA_CACHE_DIR", "XDG_CACHE_HOME"])
@pytest.mark.skipif(sys.platform != "linux", reason="XDG_CACHE_HOME moves the cache only on Linux")
def test_it_starts_at_once_only_if_the_kernels_have_no_cache(
    monkeypatch, tmp_path, processes, variable
):
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setenv(variable, str(tmp_path / "cache"))
    second_compiler.SecondCompiler().start_if_first_ever()
    assert len(processes) == 1
    cache_folder().mkdir(parents=True)
    second_compiler.SecondCompiler().start_if_first_ever()
    assert len(processes) == 1


def test_a_second_process_that_is_stuck_does_not_hold_up_the_start(processes):
    compiling.second_compiler.start()
    compiling.prepare_kernels(EngineOptions())
    assert processes[0].is_alive()
