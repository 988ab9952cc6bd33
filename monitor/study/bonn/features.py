"""The 30 features of Gajic et al. (2015), Front. Comput. Neurosci. 9:38, table 1."""

import math
from itertools import pairwise

import numpy as np
import pywt
from scipy.signal import periodogram
from scipy.spatial.distance import cdist

from kernels.dynamics.phase_space import mean_log_distance
from kernels.jit import Floats
from monitor.study.bonn.segments import RATE_HZ
from monitor.study.dynamics.embedding import embed, nearest_neighbours, spread_indices
from monitor.study.dynamics.lag import mutual_information, theiler_window
from monitor.study.dynamics.unfolding import CAO_TOLERANCE

BANDS_HZ = {"delta": (0, 4), "theta": (4, 8), "alpha": (8, 12), "beta": (12, 30), "gamma": (30, 60)}
KINDS = (
    "total variation",
    "relative Fourier power",
    "wavelet deviation",
    "relative wavelet power",
    "correlation dimension",
    "Lyapunov exponent",
)
NAMES = tuple(f"{kind}, {band}" for kind in KINDS for band in BANDS_HZ)

# The paper's "fourth-order" wavelet must mean four taps: db2 reproduces its table and db4 does not.
WAVELET = "db2"
RADIUS_SHARE = 0.05  # The radius for the correlation dimension, over the attractor's size.
DIMENSIONS = range(4, 11)  # The range that the paper finds by Cao's method.

_MAX_LAG = 24
_MAX_QUERIES = 256  # The number of states whose neighbours are searched for.
_MIN_PAIRS = 50


def segment_features(segment: Floats) -> Floats:
    """The features of one segment, in the order of NAMES. None depends on its gain or offset."""
    x = (segment - segment.mean()) / segment.std()
    coefficients = pywt.wavedec(x, WAVELET, "periodization", len(BANDS_HZ) - 1)
    energies = np.array([band @ band for band in coefficients])
    hz, power = periodogram(x, RATE_HZ, "hamming")
    bands = sub_bands(x)
    return np.concatenate(
        [
            [total_variation(band) for band in bands],
            [
                power[(low <= hz) & (hz < high)].sum() / power.sum()
                for low, high in BANDS_HZ.values()
            ],
            [band.std() for band in coefficients],
            energies / energies.sum(),
            *np.transpose([chaos_features(band) for band in bands]),
        ]
    )


def sub_bands(x: Floats) -> list[Floats]:
    """x split into the five clinical bands."""
    spectrum, hz = np.fft.rfft(x), np.fft.rfftfreq(x.size, 1 / RATE_HZ)
    return [
        np.fft.irfft(spectrum * ((low <= hz) & (hz < high)), x.size)
        for low, high in BANDS_HZ.values()
    ]


def total_variation(x: Floats) -> float:
    """The mean step, as a share of the range (equation 1)."""
    return float(np.abs(np.diff(x)).mean() / np.ptp(x))


def chaos_features(x: Floats) -> tuple[float, float]:
    """Takens's correlation dimension, and Sato's Lyapunov exponent in bits per second.

    As in the paper, neither is tested for a scaling region: they are features, not invariants.
    """
    x = x / x.std()
    lag = _first_minimum(mutual_information(x, _MAX_LAG, bins=16, blur=0))
    dimension = _cao_dimension(x, lag)
    states = np.ascontiguousarray(embed(x, lag, dimension))
    theiler = theiler_window(x, lag, dimension)
    return takens_dimension(states, theiler), _sato_exponent(states, lag, theiler)


def takens_dimension(states: Floats, theiler: int) -> float:
    """-1 / mean ln(distance / radius) over the pairs within the radius.

    Equation 16 omits the reciprocal. The radius grows where it would hold too few pairs.
    """
    queries = spread_indices(len(states), _MAX_QUERIES)
    apart = np.abs(queries[:, None] - np.arange(len(states))) > theiler
    distances = cdist(states[queries], states)
    apart &= distances > 0
    radius = RADIUS_SHARE * np.linalg.norm(np.ptp(states, axis=0))
    while (near := distances[apart & (distances < radius)]).size < min(_MIN_PAIRS, apart.sum()):
        radius *= 1.25
    return float(-1 / np.log(near / radius).mean())


def _first_minimum(curve: Floats) -> int:
    rises = np.diff(curve) > 0
    return max(1, int(rises.argmax())) if rises.any() else curve.size - 1


def _cao_dimension(x: Floats, lag: int) -> int:
    """The first dimension after which Cao's E1 grows by under 5%."""
    states = embed(x, lag, DIMENSIONS[-1] + 2)
    queries = spread_indices(len(states), _MAX_QUERIES)
    coordinates = np.ascontiguousarray(states.T, np.float32)
    distances = np.zeros((queries.size, len(states)), np.float32)
    rows, growth = np.arange(queries.size), []
    distances[np.abs(queries[:, None] - np.arange(len(states))) <= lag] = np.inf
    for dimension, (values, following) in enumerate(pairwise(coordinates), 1):
        np.maximum(distances, np.abs(values[queries, None] - values), out=distances)
        if dimension >= DIMENSIONS[0]:
            found = distances.argmin(axis=1)
            nearest = np.maximum(distances[rows, found], 1e-6)
            separation = np.abs(following[queries] - following[found])
            growth.append(np.mean(np.maximum(separation / nearest, 1)))
        if len(growth) >= 3 and growth[-1] * growth[-3] <= (1 + CAO_TOLERANCE) * growth[-2] ** 2:
            return dimension - 2
    return DIMENSIONS[-1]


def _sato_exponent(states: Floats, lag: int, theiler: int) -> float:
    """The slope of the middle of the prediction error (equation 18), followed for four lags."""
    steps = 4 * max(lag, 2)
    queries = spread_indices(len(states) - steps, _MAX_QUERIES)
    found = np.ascontiguousarray(nearest_neighbours(states[:-steps], queries, theiler)[0][:, 0])
    error = np.empty(steps + 1)
    mean_log_distance(states, queries, found, 1e-9, error)
    middle = np.arange(steps // 4, 3 * steps // 4 + 1)
    return float(np.polyfit(middle / RATE_HZ, error[middle] / math.log(2), 1)[0])
