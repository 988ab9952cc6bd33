"""One Rössler system driving another (Indic's thesis, equation 9.5)."""

from collections.abc import Sequence

import numpy as np

from kernels import amplitude_synchrony, phase_synchrony
from kernels.jit import Floats
from kernels.public.synchrony import Plane

A, B, MU = 0.15, 0.2, 10.0
SAMPLE_INTERVAL = 0.25  # about 24 samples a turn
COUPLINGS = (0.0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.5, 1.0, 1.5)
PLANES: tuple[Plane, ...] = ("hilbert", "poincare")

_STEPS_A_SAMPLE = 4
_SETTLING_SAMPLES = 800


def coupled_rossler(couplings: Sequence[float], samples: int, seed: int = 0) -> Floats:
    """The y of the drive, then of one response for each coupling, as rows."""
    strength = np.array([0.0, *couplings])
    state = np.random.default_rng(seed).uniform((-8, -8, 0), (8, 8, 1), (strength.size, 3)).T
    step = SAMPLE_INTERVAL / _STEPS_A_SAMPLE

    def rate(state: Floats) -> Floats:
        x, y, z = state
        return np.array([strength * (x[0] - x) - y - z, x + A * y, B + z * (x - MU)])

    out = np.empty((strength.size, _SETTLING_SAMPLES + samples))
    for sample in range(out.shape[1]):
        for _ in range(_STEPS_A_SAMPLE):  # fourth-order Runge-Kutta
            first = rate(state)
            second = rate(state + step / 2 * first)
            third = rate(state + step / 2 * second)
            state = state + step / 6 * (first + 2 * (second + third) + rate(state + step * third))
        out[:, sample] = state[1]
    return out[:, _SETTLING_SAMPLES:]


def synchrony_by_coupling(samples: int = 16384, seed: int = 0) -> dict[str, list[float]]:
    """Both indices in both planes, at each of COUPLINGS."""
    drive, *responses = coupled_rossler(COUPLINGS, samples, seed)
    return {
        f"{index.__name__}_{plane}": [index(drive, response, plane) for response in responses]
        for index in (phase_synchrony, amplitude_synchrony)
        for plane in PLANES
    }
