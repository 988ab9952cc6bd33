"""Liang's optional preprocessing of a window at the analysis rate.

The paper names the two methods and gives no parameter; those below are ours.
"""

import numpy as np
import pywt
from scipy.linalg import solve_toeplitz
from scipy.ndimage import maximum_filter1d, uniform_filter1d
from scipy.signal import lfilter

from kernels.jit import Floats
from monitor.engine.results import RATE_HZ

EYE_WAVELET = "sym4"
EYE_LEVELS = 6
EYE_BANDS = 4  # The approximation and three details, which cover 0-8 Hz.
EYE_THRESHOLD = 4.0  # In robust standard deviations of the band.
MUSCLE_ORDER = 10
MUSCLE_SPAN_S = 0.25
MUSCLE_THRESHOLD = 2.0  # As a multiple of the median RMS of the prediction error.

_MAD_PER_DEVIATION = 0.6745
_WHITE_FLOOR = 1e-3  # Keeps the inverse filter from amplifying the empty band above 47 Hz.


def without_eye_movements(x: Floats) -> Floats:
    """x without the outlying coefficients of its stationary wavelet transform below 8 Hz.

    The length must be a multiple of 2 ** EYE_LEVELS, as whole seconds are.
    """
    margin = RATE_HZ  # The transform is circular, so mirrored margins keep the two ends apart.
    padded = np.pad(x, margin, mode="reflect")
    bands = pywt.swt(padded, EYE_WAVELET, EYE_LEVELS, trim_approx=True)
    artefact = [np.zeros_like(padded) for _ in bands]
    for number, band in enumerate(bands[:EYE_BANDS]):
        spread = np.median(np.abs(band)) / _MAD_PER_DEVIATION
        # An outlier's flanks belong to it too, and they are as wide as the band is slow.
        reach = 2 ** min(EYE_LEVELS, EYE_LEVELS + 1 - number)
        outlying = maximum_filter1d(np.abs(band) > EYE_THRESHOLD * spread, reach + 1)
        artefact[number] = band * outlying
    if not any(band.any() for band in artefact):
        return x
    return np.asarray(x - pywt.iswt(artefact, EYE_WAVELET)[margin:-margin])


def without_muscle(x: Floats) -> Floats:
    """x with its transients turned down, by an autoregressive inverse filter.

    The model is fitted to the quieter half of the seconds. Where its prediction error is far above
    the usual, the error is scaled back to the usual, and the EEG is rebuilt from it.
    """
    seconds = x.reshape(-1, RATE_HZ)
    quiet = seconds[np.argsort(np.diff(seconds).var(axis=1))[: (len(seconds) + 1) // 2]]
    quiet = (quiet - quiet.mean()) * np.hanning(RATE_HZ)
    covariance = np.array(
        [np.vdot(quiet[:, lag:], quiet[:, : RATE_HZ - lag]) for lag in range(MUSCLE_ORDER + 1)]
    )
    if not covariance[0] > 0:
        return x
    covariance[0] *= 1 + _WHITE_FLOOR
    inverse = np.r_[1.0, -solve_toeplitz(covariance[:-1], covariance[1:])]
    error = lfilter(inverse, 1.0, x)
    error[:MUSCLE_ORDER] = 0.0  # The first samples have too little past to be predicted.
    power = uniform_filter1d(error**2, round(MUSCLE_SPAN_S * RATE_HZ))
    usual = np.median(power)
    loud = power > MUSCLE_THRESHOLD**2 * max(usual, 0.0)
    excess = np.zeros_like(x)
    excess[loud] = error[loud] * (1 - np.sqrt(max(usual, 0.0) / power[loud]))
    return np.asarray(x - lfilter([1.0], inverse, excess))
