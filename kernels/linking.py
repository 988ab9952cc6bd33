"""Makes machine code only for the kernels that Python calls.

numba optimises a function and makes machine code for it, and then does both again in each caller,
and in each caller's caller. Here a kernel that another one calls stays as LLVM code until it has
been linked into the outermost one. That spares about a third of the time of compiling.

This reaches into numba. With a later numba than it has been tested on, kernels are compiled in the
ordinary way, which only takes longer.
"""

from collections.abc import Callable, Sequence
from types import SimpleNamespace
from typing import Any

import numba
from numba import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, Flags
from numba.core.registry import CPUDispatcher
from numba.extending import lower_cast

NEWEST_TESTED_NUMBA = (0, 68)


def jit(function: Callable[..., Any], **options: Any) -> Any:
    """As `numba.njit(**options)(function)`."""
    if numba.config.DISABLE_JIT or numba.version_info.short > NEWEST_TESTED_NUMBA:
        return numba.njit(**options)(function)
    return _OuterKernel(function, {}, {"nopython": True, **options})


class _OuterKernel(CPUDispatcher):
    """Python calls this dispatcher. Other kernels see an inner one in its place."""

    def __init__(
        self, function: Callable[..., Any], variables: dict[str, Any], options: dict[str, Any]
    ) -> None:
        unwrapped = options | {"no_cpython_wrapper": True}
        self._inner = _InnerKernel(function, variables, unwrapped, _InnerCompiler)
        super().__init__(function, variables, options, _OuterCompiler)

    @property
    def _numba_type_(self) -> Any:
        return self._inner._numba_type_


class _InnerKernel(CPUDispatcher):
    def get_call_template(self, arguments: Sequence[Any], keywords: dict[str, Any]) -> Any:
        """numba would compile anew for each literal number, and each shape of a record's field."""
        general = [
            types.Array(kind.dtype, kind.ndim, kind.layout)
            if isinstance(kind, types.NestedArray)
            else types.unliteral(kind)
            for kind in arguments
        ]
        return super().get_call_template(general, keywords)


@lower_cast(types.NestedArray, types.Array)
def _field_as_array(context: Any, builder: Any, field: Any, array: Any, value: Any) -> Any:
    return value


class _OuterLibrary(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        """The optimisation of the whole module repeats these passes, so they are left out."""
        module.data_layout = self._codegen._data_layout


class _InnerLibrary(_OuterLibrary):
    """It is never optimised or loaded, so it has no address and no environment."""

    codegen = SimpleNamespace(set_env=lambda name, environment: None)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0


class _Flags(Flags):
    """numba compares the flags whenever it types an operator, and its own way is slow."""

    def __hash__(self) -> int:
        return len(self._values)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Flags) and self._values == other._values


class _OuterCompiler(Compiler):
    library = _OuterLibrary

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.flags = _Flags(self.state.flags)
        self.state.library = self.library(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class _InnerCompiler(_OuterCompiler):
    library = _InnerLibrary
