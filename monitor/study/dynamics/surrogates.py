"""Is the series more than linearly filtered noise? (Oprisan et al., 2015, section 3.1)"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft
from scipy.special import log_ndtr, ndtri_exp

from kernels.jit import Floats
from kernels.public.checks import series, whole
from monitor.study.dynamics.embedding import embed, span
from monitor.study.dynamics.lag import theiler_window
from monitor.study.dynamics.series import Estimate, geometric, standardised
from monitor.study.dynamics.unfolding import FEWEST_STATES, false_share

SURROGATES = 100
REJECTED_Z = 1.96
LONGEST = 4096  # samples tested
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
        scatter = max(float(self.surrogates.std(ddof=1)), 1e-3)  # a pure tone's hardly differ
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
        """The stronger of the two scores, lowered for having looked twice (Šidák).

        Above 1.96, linear noise is rejected at the 5% level. Only a lack of false neighbours is
        evidence, not an excess.
        """
        strongest = max(abs(self.time_reversal.z), -self.false_neighbours.z)
        log_tail = log_ndtr(-strongest)  # in logarithms, since a large score's tail underflows
        return abs(float(ndtri_exp(log_tail + np.log(2 - 2 * np.exp(log_tail)))))

    @property
    def verdict(self) -> Estimate:
        """z, and what it means."""
        finding = "is rejected" if self.z > REJECTED_Z else "cannot be rejected"
        count = self.time_reversal.surrogates.size
        return Estimate(self.z, f"Stationary linear noise {finding}, by {count} surrogates.")


def surrogate(x: ArrayLike, seed: int = 0) -> Floats:
    """The values of x in a random order that keeps its spectrum (Schreiber and Schmitz, 1996)."""
    standardised(x, 4, "A surrogate")
    x = series(x, 4)
    values, amplitudes = np.sort(x), np.abs(fft.rfft(x))
    shuffled = np.random.default_rng(seed).permutation(x)
    for _ in range(_ITERATIONS):
        spectrum = fft.rfft(shuffled)
        spectrum *= amplitudes / np.maximum(np.abs(spectrum), 1e-300)
        shuffled[np.argsort(fft.irfft(spectrum, x.size))] = values
    return shuffled


def time_reversal_asymmetry(x: ArrayLike, lag: int = 1) -> float:
    """⟨d³⟩ / ⟨d²⟩ for d = x[n] - x[n - lag], in standard deviations: 0 if x is reversible."""
    x = standardised(x, whole("lag", lag, 1) + 2, "Time reversal asymmetry")
    steps = x[lag:] - x[:-lag]
    squares = steps * steps
    return float(squares @ steps / squares.sum()) if squares.any() else 0.0


def surrogate_test(x: ArrayLike, lag: int, count: int = SURROGATES) -> SurrogateTest:
    """Compare up to 4,096 samples of x with their surrogates, by both of the paper's statistics."""
    needed = FEWEST_STATES + span(lag, 5)
    piece = _matching_ends(geometric(x, needed, "The surrogate test"), max(LONGEST, needed), lag)
    piece = standardised(piece, 2, "The surrogate test")
    theiler = theiler_window(piece, lag, _DIMENSION)

    def statistics(y: Floats) -> tuple[float, float]:
        return time_reversal_asymmetry(y, lag), false_share(y, lag, _DIMENSION, theiler, _RATIO)

    reversal, false = statistics(piece)
    null = np.array([statistics(surrogate(piece, s)) for s in range(whole("count", count, 2))])
    return SurrogateTest(
        Statistic(reversal, null[:, 0]), Statistic(false, null[:, 1]), piece, surrogate(piece)
    )


def _matching_ends(x: Floats, longest: int, lag: int) -> Floats:
    """The opening of x, cut where it best runs on into its own start.

    Surrogates treat the piece as a loop, and spread any jump at the join over their whole length.
    """
    x = x[:longest]
    shortest = x.size * 3 // 4
    endings = embed(x[shortest:], 1, min(lag + 2, x.size // 16))
    jumps = np.sum((endings - x[: endings.shape[1]]) ** 2, axis=1)
    return x[: shortest + int(jumps.argmin())]
