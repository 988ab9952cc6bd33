"""Causal filters as second-order sections, in scipy's layout.

The designs are in closed form because importing scipy.signal would add a second to every start.
"""

import math
from typing import Literal

import numpy as np

from kernels.jit import Floats, kernel


def butterworth(
    kind: Literal["low", "high"], order: int, corner_hz: float, rate_hz: float
) -> Floats:
    """A Butterworth low-pass or high-pass of even order."""
    angle = 2 * math.pi * corner_hz / rate_hz
    sign = 1.0 if kind == "low" else -1.0
    gain = (1 - sign * math.cos(angle)) / 2
    sections = []
    for pair in range(order // 2):
        damping = math.sin(angle) * math.sin(math.pi * (2 * pair + 1) / (2 * order))
        row = [gain, 2 * sign * gain, gain, 1 + damping, -2 * math.cos(angle), 1 - damping]
        sections.append(np.array(row) / (1 + damping))
    return np.array(sections)


def notch(centre_hz: float, width_hz: float, rate_hz: float) -> Floats:
    """A notch of one section, `width_hz` wide at -3 dB."""
    gain = 1 / (1 + math.tan(math.pi * width_hz / rate_hz))
    middle = -2 * gain * math.cos(2 * math.pi * centre_hz / rate_hz)
    return np.array([[gain, middle, gain, 1.0, middle, 2 * gain - 1]])


@kernel
def filter_block(sections: Floats, state: Floats, x: Floats, out: Floats) -> None:
    """Filter the next samples of one channel; `out` may be `x`. `state` is sections × 2.

    A sample that is not finite gives NaN and puts the filter back at rest, so it recovers.
    """
    for i in range(x.size):
        value = x[i]
        if not abs(value) < math.inf:
            for k in range(sections.shape[0]):
                state[k, 0] = state[k, 1] = 0.0
            out[i] = math.nan
            continue
        for k in range(sections.shape[0]):
            result = sections[k, 0] * value + state[k, 0]
            state[k, 0] = sections[k, 1] * value - sections[k, 4] * result + state[k, 1]
            state[k, 1] = sections[k, 2] * value - sections[k, 5] * result
            value = result
        out[i] = value
