"""Phase, coherence and synchrony (Indic's thesis, chapter 6)."""

import math
from dataclasses import dataclass
from statistics import harmonic_mean
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.signal import hilbert

import kernels
from kernels.dynamics.synchrony import concentration, histogram_workspace, poincare_polar
from kernels.jit import Floats
from kernels.public.checks import whole_number
from monitor.study.dynamics.embedding import embed, nearest_neighbours, spread_indices, state_span
from monitor.study.dynamics.lag import theiler_window
from monitor.study.dynamics.series import Unsuitable, standardised, standardised_without_ties

MIN_SAMPLES = 64
MIN_STATES = 200
_MAX_QUERIES = 2000


@dataclass(frozen=True)
class Coherence:
    """How far the histograms of phase and amplitude are from flat, each from 0 to 1."""

    phase: float
    amplitude: float
    index: float  # The harmonic mean of the two.


def hilbert_phase(x: ArrayLike) -> Floats:
    """The angle of the analytic signal, after the mean is removed (equation 6.8).

    Parameters
    ----------
    x : array_like, shape (n,)
        The series, in any unit, with at least 64 samples.

    Returns
    -------
    ndarray, shape (n,)
        The phase in radians, from -π to π.

    Examples
    --------
    >>> phase = hilbert_phase(np.cos(np.arange(64) * np.pi / 4))
    >>> np.degrees(phase[1:4]).round().tolist()
    [45.0, 90.0, 135.0]
    """
    return np.angle(hilbert(standardised(x, MIN_SAMPLES, "The Hilbert phase")))


def poincare_phase(x: ArrayLike, lag: int, step: int = 1) -> Floats:
    """The direction of each move in the Poincaré plane (equation 6.22).

    Parameters
    ----------
    x : array_like, shape (n,)
        The series, in any unit.
    lag : int
        The lag of the plane (x[i], x[i + lag]), in samples.
    step : int
        The length of each move, in samples. Indic takes 1 for a clean series, and `lag` for a
        noisy one.

    Returns
    -------
    ndarray, shape (n - lag - step,)
        The angle in radians, from -π to π. By this equation it decreases as time goes on.

    Examples
    --------
    >>> phase = poincare_phase(np.cos(np.arange(80) * np.pi / 4), lag=2)
    >>> np.degrees(np.diff(np.unwrap(phase[:4]))).round().tolist()
    [-45.0, -45.0, -45.0]
    """
    return _polar(x, lag, step)[0]


def coherence(x: ArrayLike, lag: int, step: int = 1) -> Coherence:
    """Indic's coherence of one series in the Poincaré plane (equations 6.25 to 6.29).

    Parameters
    ----------
    x : array_like, shape (n,)
        The series, in any unit.
    lag : int
        The lag of the plane (x[i], x[i + lag]), in samples.
    step : int
        The length of each move, in samples. Indic takes 1 for a clean series, and `lag` for a
        noisy one.

    Returns
    -------
    Coherence
        `phase` and `amplitude` are 0 if the histogram of the moves' directions or squared lengths
        is flat, and 1 if it fills one bin. `index` is their harmonic mean.

    Examples
    --------
    At a quarter of its period a sine draws a circle, with moves of one length in every direction:

    >>> found = coherence(np.sin(2 * np.pi * np.arange(4000) / 200), lag=50)
    >>> round(found.phase, 1), round(found.amplitude, 1)
    (0.0, 1.0)
    """
    phase, power = _polar(x, lag, step)
    bins = histogram_workspace(phase.size)
    return _with_index(
        concentration(phase, -math.pi, math.pi, bins),
        concentration(power, 0.0, float(power.max()) or 1.0, bins),
    )


def synchrony(
    x: ArrayLike, y: ArrayLike, lag: int, plane: Literal["hilbert", "poincare"] = "poincare"
) -> Coherence:
    """Indic's indices of the relative phase and amplitude of two series (section 10.5).

    Parameters
    ----------
    x, y : array_like, shape (n,)
        The two series, in any units.
    lag : int
        The lag of the Poincaré plane and the length of each move, in samples.
    plane : {"hilbert", "poincare"}
        Whether phase and amplitude come from the analytic signal or from the Poincaré plane.

    Returns
    -------
    Coherence
        `phase` and `amplitude` are near 0 for unrelated series, and 1 for locked ones. `index` is
        their harmonic mean.

    Examples
    --------
    >>> x, y = np.random.default_rng(0).normal(size=(2, 2000))
    >>> round(synchrony(x, 2 * x, lag=3).index, 1), round(synchrony(x, y, lag=3).index, 1)
    (1.0, 0.0)
    """
    x, y = (standardised(z, MIN_SAMPLES + 2 * state_span(lag, 2), "Synchrony") for z in (x, y))
    return _with_index(
        kernels.phase_synchrony(x, y, plane=plane, lag=lag),
        kernels.amplitude_synchrony(x, y, plane=plane, lag=lag),
    )


def mutual_false_neighbours(
    drive: ArrayLike, response: ArrayLike, lag: int, dimension: int
) -> Floats:
    """Rulkov's test of whether one series is a smooth function of another (equation 6.18).

    Parameters
    ----------
    drive, response : array_like, shape (n,)
        The two series, in any units.
    lag : int
        The lag of the embedding, in samples.
    dimension : int
        The embedding dimension of both series.

    Returns
    -------
    ndarray, shape (k,)
        The ratio at up to 2,000 states spread over the series. It is near 1 where the response
        follows the drive, and far larger where it does not. A few ratios are huge, so summarise
        them by their median.

    Examples
    --------
    >>> x = np.random.default_rng(0).normal(size=1000)
    >>> round(np.median(mutual_false_neighbours(x, np.tanh(x), lag=1, dimension=2)))
    1
    """
    needed = MIN_STATES + state_span(lag, dimension)
    drive, response = (
        standardised_without_ties(z, needed, "Mutual false neighbours") for z in (drive, response)
    )
    if drive.size != response.size:
        raise Unsuitable(f"The series differ in length: {drive.size} and {response.size} samples.")
    spaces = embed(drive, lag, dimension), embed(response, lag, dimension)
    queries = spread_indices(len(spaces[0]), _MAX_QUERIES)
    theiler = min(theiler_window(drive, lag, dimension), len(spaces[0]) // 4)
    ratios = np.ones(queries.size)
    for own, other in (spaces, spaces[::-1]):
        found, distances = nearest_neighbours(own, queries, theiler)
        ratios *= np.linalg.norm(other[queries] - other[found[:, 0]], axis=1) / distances[:, 0]
    return ratios


def _polar(x: ArrayLike, lag: int, step: int) -> tuple[Floats, Floats]:
    reach = state_span(lag, 2) + whole_number("step", step, 1)
    x = standardised(x, MIN_SAMPLES + reach, "The Poincaré phase")
    phase, power = np.empty((2, x.size - reach))
    poincare_polar(x, lag, step, phase, power)
    return phase, power


def _with_index(phase: float, amplitude: float) -> Coherence:
    return Coherence(phase, amplitude, float(harmonic_mean([phase, amplitude])))
