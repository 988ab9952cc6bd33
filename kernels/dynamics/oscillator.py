"""Two coupled Duffing-van der Pol oscillators driven by noise, as a model of resting EEG.

Ghorbanian, Ramakrishnan and Ashrafiuon, Front. Comput. Neurosci. 9:48, 2015:

    x1'' = -k1 x1 - b1 x1³ - c + eps1 (1 - x1²) x1'
    x2'' =                   c + eps2 (1 - x2²) x2' + mu dW
    c    = k2 (x1 - x2) + b2 (x1 - x2)³

The EEG is the velocity of the second oscillator.
"""

import math
from dataclasses import astuple, dataclass

import numpy as np

from kernels.jit import Floats, kernel

STEP_HZ = 2000.0
# The paper's time step and the scale of its dW are not known to us. With a standard Wiener process
# the noise does nothing, and the eyes-closed set gives a pure 19 Hz line. This gain, chosen against
# the paper's entropies, reproduces them, and moves that set's peak to 7.9 Hz.
NOISE_GAIN = 125.0
_SETTLE_S = 2.0


@dataclass(frozen=True)
class OscillatorParameters:
    """Linear stiffness k, cubic stiffness b, van der Pol damping eps and noise intensity mu."""

    k1: float
    k2: float
    b1: float
    b2: float
    eps1: float
    eps2: float
    mu: float


# The paper's Table 1: means over healthy people.
EYES_CLOSED = OscillatorParameters(7286.5, 4523.5, 232.05, 10.78, 33.60, 0.97, 2.34)
EYES_OPEN = OscillatorParameters(2427.2, 499.92, 95.61, 103.36, 48.89, 28.75, 1.82)


class Oscillator:
    """A seeded run of the model, which can be continued."""

    def __init__(self, parameters: OscillatorParameters, rng: np.random.Generator) -> None:
        self._parameters = np.array(astuple(parameters), dtype=np.float64)
        self._rng = rng
        # Starting off the origin lets the model oscillate even without noise.
        self._state = np.array([0.1, 0.0, 0.0, 0.0])
        self.advance(round(_SETTLE_S * STEP_HZ))

    def advance(self, steps: int) -> Floats:
        """The next outputs, at STEP_HZ. They are not finite if the parameters make it diverge."""
        out = self._rng.standard_normal(steps)
        oscillate(self._parameters, self._state, out, out)
        return out


def simulate(
    parameters: OscillatorParameters, samples: int, rate_hz: float = 125.0, seed: int = 0
) -> Floats:
    """The model's output in its own units. One seed gives every parameter set the same noise."""
    positions = np.arange(samples) * (STEP_HZ / rate_hz)
    steps = math.ceil(samples * STEP_HZ / rate_hz) + 1
    fine = Oscillator(parameters, np.random.default_rng(seed)).advance(steps)
    return np.interp(positions, np.arange(steps), fine)


@kernel
def oscillate(parameters: Floats, state: Floats, noise: Floats, out: Floats) -> None:
    """Take one step for each standard normal value in `noise`; `out` may be `noise`.

    `state` is x1, x2, x1', x2'. This is Euler-Maruyama made semi-implicit: the explicit form
    feeds energy into a 19 Hz mode as fast as the model's own damping does.
    """
    k1, k2, b1, b2 = parameters[0], parameters[1], parameters[2], parameters[3]
    dt = 1 / STEP_HZ
    eps1_dt, eps2_dt = parameters[4] * dt, parameters[5] * dt
    noise_scale = NOISE_GAIN * parameters[6] * math.sqrt(dt)
    x1, x2, v1, v2 = state[0], state[1], state[2], state[3]
    for i in range(noise.size):
        stretch = x1 - x2
        coupling = (k2 + b2 * stretch * stretch) * stretch
        impulse1 = -dt * ((k1 + b1 * x1 * x1) * x1 + coupling)
        impulse2 = dt * coupling + noise_scale * noise[i]
        growth1, growth2 = eps1_dt * (1 - x1 * x1), eps2_dt * (1 - x2 * x2)
        # Damping is integrated implicitly, which is stable however strong it is.
        v1 = (v1 * (1 + max(growth1, 0.0)) + impulse1) / (1 - min(growth1, 0.0))
        v2 = (v2 * (1 + max(growth2, 0.0)) + impulse2) / (1 - min(growth2, 0.0))
        x1 += dt * v1
        x2 += dt * v2
        out[i] = v2
    state[0], state[1], state[2], state[3] = x1, x2, v1, v2
