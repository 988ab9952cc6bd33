"""The lag of a delay embedding (Oprisan et al., 2015, section 4.1)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import gaussian_filter

from kernels.jit import Floats
from kernels.public.checks import whole
from monitor.study.dynamics.series import Estimate, standardised

SHORTEST = 100
LONGEST_LAG = 4000
NO_RECURRENCE = (
    "No scaling region: the series drifts or steps instead of recurring. "
    "Choose a longer or steadier stretch."
)
_BINS = 64
_BLUR_BINS = 2.5
_MOST_PAIRS = 20_000


@dataclass(frozen=True, eq=False)
class Lag:
    """Both criteria, in samples, and the choice between them. The curves start at lag 0."""

    chosen: Estimate
    by_autocorrelation: int | None  # its first zero
    by_mutual_information: int | None  # its first clear minimum
    autocorrelation: Floats
    mutual_information: Floats


def autocorrelation(x: ArrayLike, longest: int) -> Floats:
    """The autocorrelation at lags 0 to `longest`."""
    x = standardised(x, whole("longest", longest, 1) + 2, "The autocorrelation")
    size = 1 << (x.size + longest).bit_length()
    return np.fft.irfft(np.abs(np.fft.rfft(x, size)) ** 2)[: longest + 1] / x.size


def mutual_information(
    x: ArrayLike, longest: int, bins: int = _BINS, blur: float = _BLUR_BINS
) -> Floats:
    """Average mutual information in bits at lags 0 to `longest` (Fraser and Swinney, 1986).

    The joint histogram is blurred by a Gaussian of `blur` bins. With blur=0 it is the papers'
    plain histogram, whose edges give a clean sine false minima.
    """
    x = standardised(x, whole("longest", longest, 1) + 2, "Mutual information")
    bins = whole("bins", bins, 2, 1024)
    x = np.clip(x, -5, 5)  # one artefact must not squeeze the rest into a bin
    cells = np.minimum(((x - x.min()) / np.ptp(x) * bins).astype(np.int64), bins - 1)
    starts = np.arange(x.size)
    if x.size > _MOST_PAIRS:
        starts = np.sort(np.random.default_rng(0).choice(x.size, _MOST_PAIRS, replace=False))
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
    """The first minimum of mutual information or the first zero of autocorrelation, if sooner.

    A series whose neighbouring samples are already decorrelated, as a map's are, gets lag 1.
    Without a clear minimum the lag is where the autocorrelation falls to 1/e.
    """
    x = standardised(x, SHORTEST, "Choosing a lag")
    correlation = autocorrelation(x, min(x.size // 8, LONGEST_LAG))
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
    """The samples in which the autocorrelation falls to 1/e; at most a tenth of x."""
    return _first(autocorrelation(x, x.size // 10) <= 1 / math.e) or x.size // 10


def drifts(x: Floats) -> bool:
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
