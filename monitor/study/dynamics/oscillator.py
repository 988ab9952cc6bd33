"""Fitting the oscillator model to EEG (Ghorbanian et al., 2015, section 2.4)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize
from scipy.signal import welch
from scipy.stats import qmc

from kernels.dynamics.oscillator import (
    EYES_CLOSED,
    EYES_OPEN,
    STEP_HZ,
    OscillatorParameters,
    simulate,
)
from kernels.jit import Floats
from kernels.public.checks import as_series, positive, whole_number
from kernels.public.entropy import sample_entropy
from monitor.study.dynamics.series import Unsuitable, standardised

# The paper lists seven bands, and sets aside the outer two as unreliable.
BAND_EDGES_HZ = (2.0, 4.0, 8.0, 13.0, 20.0, 30.0)
ENTROPY_WEIGHT = 0.35
AMPLITUDE_BINS = 10
ARTEFACT_DEVIATIONS = 4.5
MAX_DURATION_S = 40.0
MIN_DURATION_S = 8.0
# The bounds are those of equation 5, except that mu may reach 3: the paper's bound of 2 is below
# its own fitted 2.34. The search runs over
# the logarithms of k1, k2, b1/k1, b2/k2, eps1/k1, eps2/k2 and mu.
_LOWER_BOUNDS = np.log([10, 10, 1e-3, 1e-3, 1e-4, 1e-4, 0.05])
_UPPER_BOUNDS = np.log([1e4, 1e4, 1 / 2, 1 / 2, 1 / 3, 1 / 3, 3.0])
_DIVERGED_COST = 10.0  # Above any real cost, but finite, as the simplex method needs.


@dataclass(frozen=True, eq=False)
class OscillatorFeatures:
    """What the cost compares."""

    band_powers: Floats  # As shares of the variance.
    shannon_entropy: float  # In nats.
    sample_entropy: float

    def cost(self, other: "OscillatorFeatures") -> float:
        """J of equation 4, with only the band powers under the root, as the paper's text says."""
        entropies = abs(self.shannon_entropy - other.shannon_entropy)
        entropies += abs(self.sample_entropy - other.sample_entropy)
        return math.dist(self.band_powers, other.band_powers) + ENTROPY_WEIGHT * entropies


@dataclass(frozen=True, eq=False)
class OscillatorFit:
    """The parameters, and a run of them on noise that the search never saw."""

    parameters: OscillatorParameters
    cost: float  # The cost of that run.
    search_cost: float  # The cost on the search's own noise, which is optimistic.
    eeg: OscillatorFeatures
    model: OscillatorFeatures
    target: Floats  # The EEG that was fitted, standardised.
    output: Floats  # The model's run, standardised.
    rms: float  # The EEG's standard deviation, in its own unit.


def oscillator_features(x: ArrayLike, rate_hz: float) -> OscillatorFeatures:
    """Power in five bands from 2 to 30 Hz, entropy of a 10-bin histogram, and sample entropy.

    The paper removes what lies beyond 4.5 standard deviations; here it is clipped.
    """
    if not 2 * BAND_EDGES_HZ[-1] < positive("rate_hz", rate_hz) <= STEP_HZ:
        raise Unsuitable(
            f"The oscillator fit needs a rate over {2 * BAND_EDGES_HZ[-1]:g} Hz and up to "
            f"{STEP_HZ:g} Hz, not {rate_hz:g} Hz."
        )
    x = standardised(x, math.ceil(MIN_DURATION_S * rate_hz), "The oscillator fit")
    x = np.clip(x, -ARTEFACT_DEVIATIONS, ARTEFACT_DEVIATIONS)
    frequencies, density = welch(x, rate_hz, nperseg=round(2 * rate_hz))
    powers = np.histogram(frequencies, BAND_EDGES_HZ, weights=density)[0] / density.sum()
    shares = np.histogram(x, AMPLITUDE_BINS)[0] / x.size
    shares = shares[shares > 0]
    return OscillatorFeatures(powers, float(-shares @ np.log(shares)), sample_entropy(x, 2, 0.2))


def fit_oscillator(x: ArrayLike, rate_hz: float, evaluations: int = 1000) -> OscillatorFit:
    """Fit Ghorbanian's coupled oscillators to EEG, by a seeded search from several starts.

    The starts are the best among a spread of points and the paper's two healthy states. The paper
    draws new noise for every run; here it is fixed, so that equal parameters have equal cost. Many
    parameter sets fit about equally well, so the result imitates the EEG but does not explain it.

    Parameters
    ----------
    x : array_like, shape (n,)
        At least 8 s of EEG, in any unit. Only the first 40 s are used.
    rate_hz : float
        The sample rate, above 60 Hz and at most 2,000 Hz.
    evaluations : int
        The approximate number of model runs, at least 60.

    Returns
    -------
    OscillatorFit
        `parameters` are the model's seven. `cost` compares the features in `eeg` and `model`, on
        noise that the search did not use; 0 would be a perfect match.

    Examples
    --------
    >>> eeg = simulate(EYES_CLOSED, samples=1250, rate_hz=125)
    >>> fit_oscillator(eeg, rate_hz=125, evaluations=60).cost < 0.3
    True
    """
    x = as_series(x, 0)[: round(MAX_DURATION_S * positive("rate_hz", rate_hz))]
    eeg = oscillator_features(x, rate_hz)
    size, target = x.size, standardised(x, 2, "The oscillator fit")
    rms = float(np.ptp(x) / np.ptp(target))

    def cost(point: Floats, seed: int = 0) -> float:
        output = simulate(_parameters(point), size, rate_hz, seed)
        if not np.isfinite(output).all():
            return _DIVERGED_COST
        value = eeg.cost(oscillator_features(output, rate_hz))
        return value if math.isfinite(value) else _DIVERGED_COST

    starts = 5
    budget = whole_number("evaluations", evaluations, 60) // (starts + 2)
    points = qmc.LatinHypercube(_LOWER_BOUNDS.size, seed=0).random(2 * budget)
    points = np.vstack([points, _point(EYES_CLOSED), _point(EYES_OPEN)])
    promising = sorted(points, key=cost)[: 4 * starts]
    starting_points = sorted(promising, key=lambda point: cost(point) + cost(point, 1))[:starts]
    searches = [
        minimize(
            cost,
            point,
            method="Nelder-Mead",
            bounds=[(0, 1)] * point.size,
            options={"maxfev": budget, "initial_simplex": _simplex(point)},
        )
        for point in starting_points
    ]
    # Some parameters fit one noise sequence by luck. So six other sequences choose among the
    # results, and a seventh measures the one chosen.
    best = min(searches, key=lambda search: sum(cost(search.x, seed) for seed in range(1, 7)))
    parameters = _parameters(best.x)
    output = standardised(simulate(parameters, size, rate_hz, seed=7), 2, "The oscillator fit")
    model = oscillator_features(output, rate_hz)
    return OscillatorFit(
        parameters, eeg.cost(model), float(best.fun), eeg, model, target, output, rms
    )


def _parameters(point: Floats) -> OscillatorParameters:
    k1, k2, b1, b2, eps1, eps2, mu = np.exp(
        _LOWER_BOUNDS + point * (_UPPER_BOUNDS - _LOWER_BOUNDS)
    ).tolist()
    return OscillatorParameters(k1, k2, b1 * k1, b2 * k2, eps1 * k1, eps2 * k2, mu)


def _point(p: OscillatorParameters) -> Floats:
    logs = np.log([p.k1, p.k2, p.b1 / p.k1, p.b2 / p.k2, p.eps1 / p.k1, p.eps2 / p.k2, p.mu])
    return (logs - _LOWER_BOUNDS) / (_UPPER_BOUNDS - _LOWER_BOUNDS)


def _simplex(point: Floats) -> Floats:
    """The point, and a step from it towards the middle along each axis."""
    return np.vstack([point, point + np.diag(np.where(point < 0.5, 0.15, -0.15))])
