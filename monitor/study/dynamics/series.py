"""How every method checks and prepares a series, and the type of its answer."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from devices.protocol import InputError
from kernels.jit import Floats
from kernels.public.checks import as_series

REPEAT_TOLERANCE = 2e-3  # In standard deviations. It is above the error of rounding to 12 bits.
ROUNDING_ERROR = 1e-9  # In standard deviations. Any smaller difference is rounding error.


class Unsuitable(InputError):
    """The series is too short for a method, constant, or has missing values."""


@dataclass(frozen=True)
class Estimate:
    """A number with a note on how it was found, or None with the reason."""

    value: float | None
    note: str


def require_length(samples: int, needed: int, method: str) -> None:
    """Refuse a series that is too short, with the length that it needs."""
    if samples < needed:
        raise Unsuitable(f"{method} needs at least {needed} samples; the series has {samples}.")


def standardised(x: ArrayLike, needed: int, method: str) -> Floats:
    """x with mean 0 and standard deviation 1, so that no result depends on unit or offset."""
    x = as_series(x, 0)
    require_length(x.size, needed, method)
    if not np.isfinite(x).all():
        raise Unsuitable(f"{method} needs an unbroken series; this one has missing values.")
    if x.min() == x.max():
        raise Unsuitable(f"{method} needs a series that varies; this one is constant.")
    x = x / np.abs(x).max()  # Otherwise the squares of extreme values would overflow or underflow.
    x -= x.mean()
    return x / x.std()


def standardised_without_ties(x: ArrayLike, needed: int, method: str) -> Floats:
    """x standardised and freed of the exact ties that would mislead a search for neighbours.

    A smooth cycle locked to the sample clock visits only a few points of its loop: it is
    resampled so that it drifts through all of them. Quantised values are spread over their step.
    """
    x = standardised(x, needed, method)
    period = exact_period(x)
    if period and is_smooth_cycle(x, period):
        x = _resampled_cycle(x, period)
    levels = np.unique(x)
    quantised = levels.size < x.size / 2 and not period
    step = float(np.median(np.diff(levels))) if quantised else 0.0
    return x + max(step, ROUNDING_ERROR) * np.random.default_rng(0).uniform(-0.5, 0.5, x.size)


def exact_period(x: Floats) -> int | None:
    """The shortest number of samples after which a standardised series repeats, if it does."""
    periods = np.arange(2, x.size * 3 // 4)
    for probe in np.linspace(x.size * 3 // 4, x.size - 1, 16).astype(np.int64):
        periods = periods[np.abs(x[probe - periods] - x[probe]) < REPEAT_TOLERANCE]
    for period in periods[:8].tolist():
        # Whole multiples are compared, since a slow drift hides between one cycle and the next.
        far = max(x.size // 2 // period, 1) * period
        misfit = np.abs(np.r_[x[period:] - x[:-period], x[far:] - x[:-far]])
        if np.quantile(misfit, 0.9) < REPEAT_TOLERANCE < np.ptp(x[-period:]):
            return period
    return None


def is_smooth_cycle(x: Floats, period: int) -> bool:
    """Whether a repeating series samples a continuous wave, rather than hopping as a map does."""
    power = np.abs(np.fft.rfft(x[-period:]))[1:] ** 2
    fast = power[np.fft.rfftfreq(period)[1:] > 0.3].sum()
    return bool(period > 4 and (fast < 1e-3 * power.sum() or power.max() > 0.999 * power.sum()))


def _resampled_cycle(x: Floats, period: int) -> Floats:
    """A repeating series, resampled at a slightly different rate so that it fills its loop."""
    finer = 256
    loop = np.fft.irfft(np.fft.rfft(x[-period:]), period * finer) * finer
    # The step is irrational, so no phase is sampled twice.
    times = np.arange(x.size) * (1 + math.sqrt(2) / x.size)
    return np.interp(times, np.arange(loop.size) / finer, loop, period=period)
