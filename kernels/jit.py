"""How every kernel is compiled: flags and cache are chosen here and nowhere else."""

import hashlib
import os
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray
from platformdirs import user_cache_path

from kernels.linking import jit

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
_Function = TypeVar("_Function", bound=Callable[..., Any])


def cache_folder() -> Path:
    """Where compiled kernels are kept."""
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    return Path(chosen) if chosen else user_cache_path("eeg-monitor", appauthor=False) / "kernels"


def kernel(function: _Function) -> _Function:
    """Compile with exact IEEE arithmetic, releasing the GIL. Code that allocates is refused."""
    return _compile(function, fastmath=False)


def array_kernel(function: _Function) -> _Function:
    """As `kernel`, for the few that make an array, or give back or retype a view of one."""
    return _compile(function, fastmath=False, runtime=True)


def summing_kernel(function: _Function) -> _Function:
    """As `kernel`, but sums may be reordered so that they vectorise. NaN still propagates."""
    return _compile(function, fastmath={"reassoc", "contract"})


def _compile(function: _Function, fastmath: bool | set[str], runtime: bool = False) -> _Function:
    # No kernel is passed around as a C function pointer, so that wrapper need not be compiled.
    # Without its runtime, numba counts no references to arrays, which makes each call cheaper.
    compiled = jit(
        function,
        nogil=True,
        fastmath=fastmath,
        error_model="numpy",
        no_cfunc_wrapper=True,
        _nrt=runtime,
    )
    # numba recompiles only when a kernel's own file changes. Naming the cache's folder after the
    # kernel modules that the file imports makes it recompile when one of those changes too.
    before = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache_folder() / _imports_digest(function.__module__))
    try:
        compiled.enable_caching()
    except RuntimeError:
        pass  # No folder is writable, so the kernel is compiled at every start.
    finally:
        numba.config.CACHE_DIR = before
    return cast(_Function, compiled)


@cache
def _imports_digest(module: str) -> str:
    """A digest of the kernel modules that this one imports from, directly or not."""
    digest = hashlib.sha256()
    lines = _source(module).splitlines()
    for name in sorted({line.split()[1] for line in lines if line.startswith(b"from kernels.")}):
        digest.update(_source(name.decode()) + _imports_digest(name.decode()).encode())
    return digest.hexdigest()[:12]


def _source(module: str) -> bytes:
    path = getattr(sys.modules.get(module), "__file__", None)
    return Path(path).read_bytes() if path else b""
