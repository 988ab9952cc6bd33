"""The public synchrony functions: they check their arguments and call the engine's kernels."""

import math
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from kernels.dsp.analytic import padded_size
from kernels.dsp.fourier import fourier_plan
from kernels.dsp.moments import varies
from kernels.dynamics.synchrony import (
    amplitude_synchrony_of,
    hilbert_polar,
    histogram_workspace,
    phase_synchrony_of,
    poincare_polar,
    synchrony_fluctuation_of,
)
from kernels.jit import Floats
from kernels.public.checks import series, whole

Plane = Literal["hilbert", "poincare"]

FEWEST_VALUES = 64  # a histogram of fewer is far from flat by chance alone


def phase_synchrony(x: ArrayLike, y: ArrayLike, plane: Plane = "hilbert", lag: int = 5) -> float:
    """Indic's phase synchronisation index: 1 - S / S_max of the histogram of relative phase.

    1 when the phases are locked, near 0 when unrelated. Phase is that of the analytic signal, or
    of the moves in the Poincaré plane (x[n], x[n + lag]). NaN if either is constant or not finite.

    >>> t = np.arange(1024) * np.pi / 8
    >>> round(phase_synchrony(np.sin(t), np.sin(t + 1)), 3)
    1.0
    """
    polar = _polar(x, y, plane, lag, FEWEST_VALUES)
    if polar is None:
        return math.nan
    first, second = polar[0]
    return phase_synchrony_of(first, second, histogram_workspace(first.size))


def amplitude_synchrony(
    x: ArrayLike, y: ArrayLike, plane: Plane = "poincare", lag: int = 5
) -> float:
    """Indic's amplitude synchronisation index: 1 - S / S_max of the relative amplitude.

    1 when the amplitudes keep one ratio, near 0 for unrelated noise. NaN as `phase_synchrony`.
    """
    polar = _polar(x, y, plane, lag, FEWEST_VALUES)
    if polar is None:
        return math.nan
    first, second = polar[1]
    return amplitude_synchrony_of(first, second, histogram_workspace(first.size))


def synchrony_fluctuation(x: ArrayLike, y: ArrayLike, window: int = 256) -> float:
    """The standard deviation of the Hilbert phase synchrony of half-overlapping windows.

    Our formula for the idea of Bakouie et al. (2014). `window` is in samples.
    """
    window = whole("window", window, FEWEST_VALUES)
    polar = _polar(x, y, "hilbert", 1, 2 * window)
    if polar is None:
        return math.nan
    first, second = polar[0]
    return synchrony_fluctuation_of(first, second, window, histogram_workspace(window))


def _polar(x: ArrayLike, y: ArrayLike, plane: Plane, lag: int, values: int) -> Floats | None:
    """Phase and squared length × the two series × at least `values`; None where undefined."""
    if plane not in ("hilbert", "poincare"):
        raise ValueError(f"plane must be 'hilbert' or 'poincare', not {plane!r}")
    lag = whole("lag", lag, 1)
    lost = 2 * lag if plane == "poincare" else 0
    x, y = series(x, values + lost), series(y, 0)
    if x.size != y.size:
        raise ValueError(f"x and y must have one length, not {x.size} and {y.size}")
    if not (varies(x) and varies(y)):
        return None
    polar = np.empty((2, 2, x.size - lost))
    if plane == "hilbert":
        hilbert_polar(x, y, fourier_plan(padded_size(x.size)), polar[0], polar[1])
    else:
        poincare_polar(x, lag, lag, polar[0, 0], polar[1, 0])
        poincare_polar(y, lag, lag, polar[0, 1], polar[1, 1])
    return polar
