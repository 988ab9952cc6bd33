"""Is the series more than linearly filtered noise? (Oprisan et al., 2015, section 3.1)"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft
from scipy.special import log_ndtr, ndtri_exp

from kernels.jit import Floats
from kernels.public.checks import as_series, whole_number
from monitor.study.dynamics.embedding import embed, state_span
from monitor.study.dynamics.lag import theiler_window
from monitor.study.dynamics.series import Estimate, standardised, standardised_without_ties
from monitor.study.dynamics.unfolding import MIN_STATES, false_share

SURROGATES = 100
REJECTED_Z = 1.96
MAX_TESTED_SAMPLES = 4096
_ITERATIONS = 30
# Two dimensions and a low ratio leave the surrogates many false neighbours to be compared with.
_DIMENSION = 2
_RATIO = 2.0


@dataclass(frozen=True, eq=False)
class Statistic:
    """One discriminating statistic, in the series and in each surrogate."""

    observed: float
    surrogates: Floats

    @property
    def z(self) -> float:
        """The paper's equation 1, with its sign: observed less mean, in standard deviations."""
        # The floor is for a pure tone, whose surrogates hardly differ.
        scatter = max(float(self.surrogates.std(ddof=1)), 1e-3)
        return (self.observed - float(self.surrogates.mean())) / scatter


@dataclass(frozen=True, eq=False)
class SurrogateTest:
    """The two statistics, the piece that was tested, and one of its surrogates."""

    time_reversal: Statistic
    false_neighbours: Statistic
    piece: Floats
    example: Floats

    @property
    def z(self) -> float:
        """The stronger of the two scores, with Šidák's correction for making two tests.

        Above 1.96, linear noise is rejected at the 5% level. Only a lack of false neighbours is
        evidence, not an excess.
        """
        strongest = max(abs(self.time_reversal.z), -self.false_neighbours.z)
        log_tail = log_ndtr(-strongest)  # The tail of a large score would underflow.
        return abs(float(ndtri_exp(log_tail + np.log(2 - 2 * np.exp(log_tail)))))

    @property
    def verdict(self) -> Estimate:
        """z, and what it means."""
        finding = "is rejected" if self.z > REJECTED_Z else "cannot be rejected"
        count = self.time_reversal.surrogates.size
        return Estimate(self.z, f"Stationary linear noise {finding}, by {count} surrogates.")


def surrogate(x: ArrayLike, seed: int = 0) -> Floats:
    """An iterated amplitude-adjusted Fourier surrogate (Schreiber and Schmitz, 1996).

    Parameters
    ----------
    x : array_like, shape (n,)
        The series, in any unit.
    seed : int
        The seed of the random order.

    Returns
    -------
    ndarray, shape (n,)
        The values of x, in a random order that has nearly the same power spectrum.

    Examples
    --------
    >>> x = np.random.default_rng(0).normal(size=200).cumsum()
    >>> y = surrogate(x, seed=1)
    >>> np.array_equal(y, x), np.array_equal(np.sort(y), np.sort(x))
    (False, True)
    """
    standardised(x, 4, "A surrogate")
    x = as_series(x, 4)
    values, amplitudes = np.sort(x), np.abs(fft.rfft(x))
    shuffled = np.random.default_rng(seed).permutation(x)
    for _ in range(_ITERATIONS):
        spectrum = fft.rfft(shuffled)
        spectrum *= amplitudes / np.maximum(np.abs(spectrum), 1e-300)
        shuffled[np.argsort(fft.irfft(spectrum, x.size))] = values
    return shuffled


def time_reversal_asymmetry(x: ArrayLike, lag: int = 1) -> float:
    """⟨d³⟩ / ⟨d²⟩ for d = x[n] - x[n - lag], in standard deviations: 0 if x is reversible."""
    x = standardised(x, whole_number("lag", lag, 1) + 2, "Time reversal asymmetry")
    steps = x[lag:] - x[:-lag]
    squares = steps * steps
    return float(squares @ steps / squares.sum()) if squares.any() else 0.0


def surrogate_test(x: ArrayLike, lag: int, count: int = SURROGATES) -> SurrogateTest:
    """Test whether a series is more than stationary, linearly filtered noise.

    The series is compared with its surrogates by time reversal asymmetry and by false neighbours.

    Parameters
    ----------
    x : array_like, shape (n,)
        The series, in any unit. Up to 4,096 samples from its start are tested.
    lag : int
        The lag of the embedding, in samples.
    count : int
        The number of surrogates, at least 2.

    Returns
    -------
    SurrogateTest
        `z` above 1.96 rejects linear noise at the 5% level, and `verdict` says so in words.
        `time_reversal` and `false_neighbours` hold the two statistics.

    Examples
    --------
    >>> x = [0.3]
    >>> for _ in range(2000):
    ...     x.append(4 * x[-1] * (1 - x[-1]))
    >>> surrogate_test(x, lag=1, count=20).z > 1.96
    True
    """
    needed = MIN_STATES + state_span(lag, 5)
    piece = _matching_ends(
        standardised_without_ties(x, needed, "The surrogate test"),
        max(MAX_TESTED_SAMPLES, needed),
        lag,
    )
    piece = standardised(piece, 2, "The surrogate test")
    theiler = theiler_window(piece, lag, _DIMENSION)

    def statistics(y: Floats) -> tuple[float, float]:
        return time_reversal_asymmetry(y, lag), false_share(y, lag, _DIMENSION, theiler, _RATIO)

    reversal, false = statistics(piece)
    null = np.array(
        [statistics(surrogate(piece, s)) for s in range(whole_number("count", count, 2))]
    )
    return SurrogateTest(
        Statistic(reversal, null[:, 0]), Statistic(false, null[:, 1]), piece, surrogate(piece)
    )


def _matching_ends(x: Floats, longest: int, lag: int) -> Floats:
    """The first part of x, cut where its end joins most smoothly to its start.

    Surrogates treat the piece as a loop, and spread any jump at the join over their whole length.
    """
    x = x[:longest]
    shortest = x.size * 3 // 4
    endings = embed(x[shortest:], 1, min(lag + 2, x.size // 16))
    jumps = np.sum((endings - x[: endings.shape[1]]) ** 2, axis=1)
    return x[: shortest + int(jumps.argmin())]
