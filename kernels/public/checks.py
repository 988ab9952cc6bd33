"""Argument checks for the public functions: the kernels themselves trust their callers."""

import math
import operator

import numpy as np
from numpy.typing import ArrayLike

from kernels.jit import Floats

_FLOAT = np.dtype(np.float64)


def as_series(x: ArrayLike, at_least: int) -> Floats:
    """x as a contiguous one-dimensional float array of sufficient length."""
    if type(x) is np.ndarray and x.dtype is _FLOAT and x.ndim == 1 and x.size >= at_least:
        if x.flags.carray:  # The usual case comes first, since the quickest kernels take 2 µs.
            return x
    elif isinstance(x, np.ma.MaskedArray):
        x = np.ma.filled(x.astype(np.float64), np.nan)
    array = np.asarray(x)
    if array.dtype.kind not in "fiub":
        raise TypeError(f"x must hold real numbers, not {array.dtype}")
    if array.ndim != 1:
        raise ValueError(f"x must have one dimension, not shape {array.shape}")
    if array.size < at_least:
        raise ValueError(f"x has {array.size} samples; at least {at_least} are needed")
    # A read-only array would be another type to numba, and be compiled for anew.
    return np.require(array, np.float64, ["C", "A", "W"])


def whole_number(name: str, value: int, low: int, high: float = math.inf) -> int:
    """An integer argument within bounds."""
    try:
        value = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be a whole number, not {value!r}") from None
    if not low <= value <= high:
        bounds = f"at least {low}" if high == math.inf else f"from {low} to {high}"
        raise ValueError(f"{name} must be {bounds}, not {value}")
    return value


def positive(name: str, value: float) -> float:
    """A finite argument above zero."""
    if not 0 < value < math.inf:
        raise ValueError(f"{name} must be above 0 and finite, not {value}")
    return float(value)
