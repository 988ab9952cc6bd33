"""Counts what a kernel allocates."""

import numba
from numba.core.runtime import rtsys


def _count(function, args):
    before = rtsys.get_allocation_stats().alloc
    function(*args)
    return rtsys.get_allocation_stats().alloc - before


def allocations(kernel, *args):
    """How many allocations one call makes, beyond the one for each array that Python hands in."""
    kernel(*args)
    counted = kernel.targetoptions.get("_nrt", True)  # Without its runtime, numba makes none.
    return _count(kernel, args) - counted * sum(_arrays_in(numba.typeof(arg)) for arg in args)


def _arrays_in(kind):
    if isinstance(kind, numba.types.BaseTuple):
        return sum(_arrays_in(member) for member in kind)
    return int(isinstance(kind, numba.types.Array))


def assert_allocation_free(kernel, *args):
    assert kernel.targetoptions["nogil"]
    assert allocations(kernel, *args) == 0
