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
from kernels.public.checks import as_series, whole_number

Plane = Literal["hilbert", "poincare"]

MIN_HISTOGRAM_VALUES = 64  # With fewer, chance alone makes a histogram far from flat.


def phase_synchrony(x: ArrayLike, y: ArrayLike, plane: Plane = "hilbert", lag: int = 5) -> float:
    """Indic's phase synchronisation index.

    It is 1 - S / S_max, where S is the Shannon entropy of the histogram of relative phase.

    Parameters
    ----------
    x, y : array_like, shape (n,)
        The two series, in any units, with at least 64 samples, plus 2 × lag in the Poincaré plane.
    plane : {"hilbert", "poincare"}
        Whether the phase is that of the analytic signal, or of the moves in the plane
        (x[i], x[i + lag]).
    lag : int
        The lag of the Poincaré plane and the length of each move, in samples.

    Returns
    -------
    float
        1 when the phases are locked, and near 0 when they are unrelated. NaN if either series is
        constant or not finite.

    Examples
    --------
    >>> t = np.arange(1024) * np.pi / 8
    >>> round(phase_synchrony(np.sin(t), np.sin(t + 1)), 3)
    1.0
    """
    polar = _polar(x, y, plane, lag, MIN_HISTOGRAM_VALUES)
    if polar is None:
        return math.nan
    first, second = polar[0]
    return phase_synchrony_of(first, second, histogram_workspace(first.size))


def amplitude_synchrony(
    x: ArrayLike, y: ArrayLike, plane: Plane = "poincare", lag: int = 5
) -> float:
    """Indic's amplitude synchronisation index.

    It is 1 - S / S_max, where S is the Shannon entropy of the histogram of a / (a + b), and a and
    b are the two squared amplitudes, each divided by its mean.

    Parameters
    ----------
    x, y : array_like, shape (n,)
        The two series, in any units, with at least 64 samples, plus 2 × lag in the Poincaré plane.
    plane : {"hilbert", "poincare"}
        Whether the amplitude is that of the analytic signal, or of the moves in the plane
        (x[i], x[i + lag]).
    lag : int
        The lag of the Poincaré plane and the length of each move, in samples.

    Returns
    -------
    float
        1 when the amplitudes keep one ratio, and near 0 for unrelated noise. NaN if either series
        is constant or not finite.

    Examples
    --------
    >>> x, y = np.random.default_rng(0).normal(size=(2, 2000))
    >>> round(amplitude_synchrony(x, 3 * x), 1), round(amplitude_synchrony(x, y), 1)
    (1.0, 0.0)
    """
    polar = _polar(x, y, plane, lag, MIN_HISTOGRAM_VALUES)
    if polar is None:
        return math.nan
    first, second = polar[1]
    return amplitude_synchrony_of(first, second, histogram_workspace(first.size))


def synchrony_fluctuation(x: ArrayLike, y: ArrayLike, window: int = 256) -> float:
    """The standard deviation of the Hilbert phase synchrony of windows that overlap by half.

    Bakouie et al. (2014) describe this measure only in words, so the formula is ours.

    Parameters
    ----------
    x, y : array_like, shape (n,)
        The two series, in any units, at least two windows long.
    window : int
        The length of each window in samples, at least 64.

    Returns
    -------
    float
        Near 0 when the series stay locked or stay unrelated, and larger when they alternate. NaN
        if either series is constant or not finite.

    Examples
    --------
    Two series that are equal for their first half only:

    >>> x, y = np.random.default_rng(0).normal(size=(2, 4096))
    >>> y[:2048] = x[:2048]
    >>> round(synchrony_fluctuation(x, y), 1)
    0.5
    """
    window = whole_number("window", window, MIN_HISTOGRAM_VALUES)
    polar = _polar(x, y, "hilbert", 1, 2 * window)
    if polar is None:
        return math.nan
    first, second = polar[0]
    return synchrony_fluctuation_of(first, second, window, histogram_workspace(window))


def _polar(x: ArrayLike, y: ArrayLike, plane: Plane, lag: int, values: int) -> Floats | None:
    """An array of shape (2, 2, values): the phases of x and y, then their squared amplitudes.

    None if either series is constant or not finite.
    """
    if plane not in ("hilbert", "poincare"):
        raise ValueError(f"plane must be 'hilbert' or 'poincare', not {plane!r}")
    lag = whole_number("lag", lag, 1)
    lost = 2 * lag if plane == "poincare" else 0
    x, y = as_series(x, values + lost), as_series(y, 0)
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
