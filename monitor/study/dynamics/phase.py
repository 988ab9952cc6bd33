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
from kernels.public.checks import whole
from monitor.study.dynamics.embedding import embed, neighbours, span, spread
from monitor.study.dynamics.lag import theiler_window
from monitor.study.dynamics.series import Unsuitable, geometric, standardised

SHORTEST = 64
FEWEST_STATES = 200
_QUERIES = 2000


@dataclass(frozen=True)
class Coherence:
    """How far the histograms of phase and amplitude are from flat, and the harmonic mean: 0-1."""

    phase: float
    amplitude: float
    index: float


def hilbert_phase(x: ArrayLike) -> Floats:
    """The angle of the analytic signal of x less its mean, in radians (equation 6.8)."""
    return np.angle(hilbert(standardised(x, SHORTEST, "The Hilbert phase")))


def poincare_phase(x: ArrayLike, lag: int, step: int = 1) -> Floats:
    """The direction of each move of `step` samples in the plane (x[n], x[n + lag]), in radians.

    Equation 6.22, by which the angle falls as time goes on. Indic takes step=1 for a clean
    series and step=lag for a noisy one.
    """
    return _polar(x, lag, step)[0]


def coherence(x: ArrayLike, lag: int, step: int = 1) -> Coherence:
    """Phase coherence, amplitude coherence and the coherence index (equations 6.25 to 6.29)."""
    phase, power = _polar(x, lag, step)
    bins = histogram_workspace(phase.size)
    return _with_index(
        concentration(phase, -math.pi, math.pi, bins),
        concentration(power, 0.0, float(power.max()) or 1.0, bins),
    )


def synchrony(
    x: ArrayLike, y: ArrayLike, lag: int, plane: Literal["hilbert", "poincare"] = "poincare"
) -> Coherence:
    """The same three indices of the relative phase and amplitude of two series (section 10.5)."""
    x, y = (standardised(z, SHORTEST + 2 * span(lag, 2), "Synchrony") for z in (x, y))
    return _with_index(
        kernels.phase_synchrony(x, y, plane=plane, lag=lag),
        kernels.amplitude_synchrony(x, y, plane=plane, lag=lag),
    )


def mutual_false_neighbours(
    drive: ArrayLike, response: ArrayLike, lag: int, dimension: int
) -> Floats:
    """Rulkov's ratio (equation 6.18) for states spread over the series.

    It is of order 1 where the response is a smooth function of the drive, and far more where it
    is not. A few ratios are huge, so summarise them by the median.
    """
    needed = FEWEST_STATES + span(lag, dimension)
    drive, response = (geometric(z, needed, "Mutual false neighbours") for z in (drive, response))
    if drive.size != response.size:
        raise Unsuitable(f"The series differ in length: {drive.size} and {response.size} samples.")
    spaces = embed(drive, lag, dimension), embed(response, lag, dimension)
    queries = spread(len(spaces[0]), _QUERIES)
    theiler = min(theiler_window(drive, lag, dimension), len(spaces[0]) // 4)
    ratios = np.ones(queries.size)
    for own, other in (spaces, spaces[::-1]):
        found, distances = neighbours(own, queries, theiler)
        ratios *= np.linalg.norm(other[queries] - other[found[:, 0]], axis=1) / distances[:, 0]
    return ratios


def _polar(x: ArrayLike, lag: int, step: int) -> tuple[Floats, Floats]:
    reach = span(lag, 2) + whole("step", step, 1)
    x = standardised(x, SHORTEST + reach, "The Poincaré phase")
    phase, power = np.empty((2, x.size - reach))
    poincare_polar(x, lag, step, phase, power)
    return phase, power


def _with_index(phase: float, amplitude: float) -> Coherence:
    return Coherence(phase, amplitude, float(harmonic_mean([phase, amplitude])))
