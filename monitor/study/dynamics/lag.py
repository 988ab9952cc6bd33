"""The lag of a delay embedding (Oprisan et al., 2015, section 4.1)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import gaussian_filter

from kernels.jit import Floats
from kernels.public.checks import whole_number
from monitor.study.dynamics.series import Estimate, standardised

MIN_SAMPLES = 100
MAX_LAG = 4000
DRIFT_NOTE = (
    "No scaling region: the series drifts or steps instead of recurring. "
    "Choose a longer or steadier stretch."
)
_BINS = 64
_BLUR_BINS = 2.5
_MAX_PAIRS = 20_000


@dataclass(frozen=True, eq=False)
class Lag:
    """Both criteria, in samples, and the choice between them. The curves start at lag 0."""

    chosen: Estimate
    by_autocorrelation: int | None  # The lag of its first zero.
    by_mutual_information: int | None  # The lag of its first clear minimum.
    autocorrelation: Floats
    mutual_information: Floats


def autocorrelation(x: ArrayLike, longest: int) -> Floats:
    """The autocorrelation, with each sum divided by the whole length n.

    Parameters
    ----------
    x : array_like, shape (n,)
        The series, in any unit.
    longest : int
        The largest lag, in samples.

    Returns
    -------
    ndarray, shape (longest + 1,)
        The correlation at lags 0 to `longest`.

    Examples
    --------
    >>> autocorrelation([1, -1, 1, -1], longest=2).round(2).tolist()
    [1.0, -0.75, 0.5]
    """
    x = standardised(x, whole_number("longest", longest, 1) + 2, "The autocorrelation")
    size = 1 << (x.size + longest).bit_length()
    return np.fft.irfft(np.abs(np.fft.rfft(x, size)) ** 2)[: longest + 1] / x.size


def mutual_information(
    x: ArrayLike, longest: int, bins: int = _BINS, blur: float = _BLUR_BINS
) -> Floats:
    """The average mutual information of a series and its own future (Fraser and Swinney, 1986).

    Parameters
    ----------
    x : array_like, shape (n,)
        The series, in any unit.
    longest : int
        The largest lag, in samples.
    bins : int
        The number of bins along each side of the joint histogram, from 2 to 1,024.
    blur : float
        The standard deviation, in bins, of a Gaussian that smooths the histogram. 0 gives the
        papers' plain histogram, whose bin edges cause false minima for a clean sine.

    Returns
    -------
    ndarray, shape (longest + 1,)
        The information in bits at lags 0 to `longest`.

    Examples
    --------
    A coin toss holds one bit, and says nothing of the next toss:

    >>> tosses = np.random.default_rng(0).integers(2, size=5000)
    >>> mutual_information(tosses, longest=1, bins=2, blur=0).round(2).tolist()
    [1.0, 0.0]
    """
    x = standardised(x, whole_number("longest", longest, 1) + 2, "Mutual information")
    bins = whole_number("bins", bins, 2, 1024)
    x = np.clip(x, -5, 5)  # Otherwise one artefact would squeeze all the rest into one bin.
    cells = np.minimum(((x - x.min()) / np.ptp(x) * bins).astype(np.int64), bins - 1)
    starts = np.arange(x.size)
    if x.size > _MAX_PAIRS:
        starts = np.sort(np.random.default_rng(0).choice(x.size, _MAX_PAIRS, replace=False))
    bits = np.empty(longest + 1)
    for lag in range(longest + 1):
        first = starts[: np.searchsorted(starts, x.size - lag)]
        counts = np.bincount(cells[first] * bins + cells[first + lag], minlength=bins * bins)
        joint = gaussian_filter(counts.reshape(bins, bins) / max(first.size, 1), blur)
        independent = np.outer(joint.sum(axis=1), joint.sum(axis=0))
        seen = joint > 0
        bits[lag] = np.sum(joint[seen] * np.log2(joint[seen] / independent[seen]))
    return bits


def choose_lag(x: ArrayLike) -> Lag:
    """Choose the lag of a delay embedding.

    It is the first clear minimum of the mutual information, or the first zero of the
    autocorrelation if that comes sooner. Without a clear minimum, it is where the autocorrelation
    falls to 1/e. A series whose successive samples are already decorrelated, like a map's, gets 1.

    Parameters
    ----------
    x : array_like, shape (n,)
        The series, in any unit, with at least 100 samples.

    Returns
    -------
    Lag
        `chosen` is the estimate in samples, with no value if the series drifts. The other fields
        give each criterion's lag and curve.

    Examples
    --------
    For a sine it is a quarter of the period:

    >>> choose_lag(np.sin(2 * np.pi * np.arange(2000) / 39.7)).chosen.value
    10
    """
    x = standardised(x, MIN_SAMPLES, "Choosing a lag")
    correlation = autocorrelation(x, min(x.size // 8, MAX_LAG))
    zero, decayed = _first(correlation <= 0), _first(correlation <= 1 / math.e)
    shown = min(max(40, 5 * (decayed or correlation.size)), correlation.size - 1)
    information = mutual_information(x, shown)
    minimum = _first_clear_minimum(information)
    if decayed == 1:
        chosen = Estimate(1, "Successive samples are already decorrelated.")
    elif minimum and zero and zero < minimum:
        chosen = Estimate(zero, "The first zero of the autocorrelation.")
    elif minimum:
        chosen = Estimate(minimum, "The first minimum of the mutual information.")
    elif decayed:
        chosen = Estimate(
            decayed, "The autocorrelation falls to 1/e; mutual information has no clear minimum."
        )
    else:
        chosen = Estimate(None, f"The series drifts: it is still correlated after {shown} samples.")
    return Lag(chosen, zero, minimum, correlation[: max(shown, zero or 0) + 1], information)


def correlation_time(x: Floats) -> int:
    """The lag at which the autocorrelation falls to 1/e; at most a tenth of x."""
    return _first(autocorrelation(x, x.size // 10) <= 1 / math.e) or x.size // 10


def is_drifting(x: Floats) -> bool:
    """Whether x is still correlated after a tenth of its length, and so hardly ever recurs."""
    return bool(autocorrelation(x, x.size // 10).min() > 1 / math.e)


def theiler_window(x: Floats, lag: int, dimension: int) -> int:
    """How far apart in time two states must be for their closeness to count as a recurrence.

    Three correlation times or the span of a state, whichever is longer; at most a tenth of x.
    """
    return min(max(3 * correlation_time(x), dimension * lag), x.size // 10)


def _first(mask: np.ndarray) -> int | None:
    return int(mask.argmax()) if mask.any() else None


def _first_clear_minimum(bits: Floats) -> int | None:
    """The lowest point before the curve first climbs by more than its sampling noise."""
    lowest = np.minimum.accumulate(bits)
    climb = _first(bits - lowest > 0.004 + 0.02 * lowest)
    return int(bits[:climb].argmin()) if climb else None
