"""The effect-site and sigmoid Emax model (Liang et al., 2015, equations 33 to 35)."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares
from scipy.signal import lfilter
from scipy.special import expit

from kernels.jit import Floats

MIN_READINGS = 30
HALF_TIME_RANGE_MIN = (0.01, 30.0)
GAMMA_RANGE = (0.3, 30.0)
EC50_RANGE = (0.02, 2.0)  # As multiples of the highest concentration given.

_MAX_GRID_STEPS = 20_000  # Integration steps last a second, or longer in a case of over 5.5 hours.


@dataclass(frozen=True, eq=False)
class Dosing:
    """End-tidal or plasma concentrations, in any unit, joined by straight lines."""

    time_s: Floats
    concentration: Floats

    def effect_site(self, half_time_min: float, time_s: Floats) -> Floats:
        """Solve dCe/dt = ke0 (C - Ce), from equilibrium with the first concentration."""
        start, end = self.time_s[0], max(time_s.max(), self.time_s[0] + 1)
        grid = np.linspace(start, end, min(math.ceil(end - start), _MAX_GRID_STEPS) + 1)
        given = np.interp(grid, self.time_s, self.concentration) - self.concentration[0]
        rate = math.log(2) / (60 * half_time_min) * (grid[1] - grid[0])
        kept, mean_kept = math.exp(-rate), -math.expm1(-rate) / rate
        # Exact for a concentration that is straight between the grid's points.
        site = lfilter([1 - mean_kept, mean_kept - kept], [1, -kept], given)
        return np.maximum(np.interp(time_s, grid, site) + self.concentration[0], 0.0)


@dataclass(frozen=True)
class Model:
    """`e_max` is the index without drug, and `e_min` its limit, as in equation 34.

    So for an index that rises under anaesthesia `e_max` is the smaller.
    """

    half_time_min: float  # ln 2 / ke0
    ec50: float
    gamma: float
    e_max: float
    e_min: float

    def response(self, effect_site: Floats) -> Floats:
        """The index at these effect-site concentrations."""
        return self.e_max - (self.e_max - self.e_min) * _effect(effect_site, self.ec50, self.gamma)

    def predict(self, dosing: Dosing, time_s: Floats) -> Floats:
        """The index at these times."""
        return self.response(dosing.effect_site(self.half_time_min, time_s))


@dataclass(frozen=True)
class Fit:
    """`at_limit` names the parameters at an end of their range: the data do not fix them."""

    model: Model
    r_squared: float
    at_limit: tuple[str, ...]


def fit_model(dosing: Dosing, time_s: Floats, index: Floats) -> Fit:
    """The model with the greatest R², from finite readings. Raises ValueError if there is none.

    As in the paper a series of ke0 is tried; the best three starts are then refined together with
    EC50 and γ. The two levels enter linearly, so they are solved for at every step.
    """
    if index.size < MIN_READINGS:
        raise ValueError(f"{index.size} readings within the table; {MIN_READINGS} are needed")
    if np.ptp(index) == 0:
        raise ValueError("the index never changes")
    if np.ptp(dosing.effect_site(HALF_TIME_RANGE_MIN[0], time_s)) == 0:
        raise ValueError("the concentration never changes while there are readings")
    standard = (index - index.mean()) / index.std()
    ec50_range = dosing.concentration.max() * np.array(EC50_RANGE)
    low, high = np.log([HALF_TIME_RANGE_MIN, ec50_range, GAMMA_RANGE]).T

    def effect(logs: Floats) -> Floats:
        half_time_min, ec50, gamma = np.exp(logs)
        return _effect(dosing.effect_site(half_time_min, time_s), ec50, gamma)

    def misfit(share: Floats) -> Floats:
        return standard - _slope(share, standard) * (share - share.mean())

    starts = []
    for half_time_min in np.geomspace(*HALF_TIME_RANGE_MIN, 14)[1:-1]:
        site = dosing.effect_site(half_time_min, time_s)
        for ec50 in np.geomspace(ec50_range[0], ec50_range[1], 10)[1:-1]:
            error = misfit(_effect(site, ec50, 3.0))
            starts.append((error @ error, half_time_min, ec50, 3.0))
    attempts = [
        least_squares(lambda logs: misfit(effect(logs)), np.log(start[1:]), bounds=(low, high))
        for start in sorted(starts)[:3]
    ]
    best = min(attempts, key=lambda attempt: attempt.cost)
    share = effect(best.x)
    change = _slope(share, index)
    baseline = float(index.mean() - change * share.mean())
    half_time_min, ec50, gamma = np.exp(best.x).tolist()
    limited = np.minimum(best.x - low, high - best.x) < 0.02
    names = ("half_time_min", "ec50", "gamma")
    return Fit(
        Model(half_time_min, ec50, gamma, baseline, baseline + change),
        float(1 - 2 * best.cost / index.size),
        tuple(name for name, hit in zip(names, limited, strict=True) if hit),
    )


def _effect(effect_site: Floats, ec50: float, gamma: float) -> Floats:
    """The share of the full effect."""
    return np.asarray(expit(gamma * np.log(np.maximum(effect_site / ec50, 1e-300))))


def _slope(x: Floats, y: Floats) -> float:
    x = x - x.mean()
    return float(x @ (y - y.mean()) / (x @ x)) if x @ x > 1e-12 else 0.0
