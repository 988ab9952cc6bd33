"""What each kind of episode does to the signal.

Every function changes, in place, the part of one block that lies inside its episode.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from devices.simulator.head import Head
from kernels.jit import Floats

RAIL_UV = 3276.7  # a 16-bit converter with steps of 0.1 µV
_RESIDUAL_SHARE = 0.07  # of the background, left in a suppression
_SLOW_WAVE_UV = (10.0, 20.0)  # peak to peak, inside a suppression
_FOCUS = (-0.9, 0.3)  # left anterior temporal
_SPREAD_S = 9.0  # for a seizure to travel one head radius
_SEIZURE_HZ = (7.0, 2.6)  # at its onset and at its end
_SEIZURE_UV = 75.0
_MAINS_HZ, _MAINS_UV = 50.0, 150.0


@dataclass(frozen=True)
class Stretch:
    """The part of an episode that falls in one block."""

    uv: Floats  # electrodes or channels × samples
    time_s: Floats  # since the onset
    duration_s: float
    rate_hz: float
    head: Head
    traits: np.random.Generator  # starts afresh in each block: for what lasts the whole episode
    noise: np.random.Generator  # runs on

    def envelope(self, edge_s: float) -> Floats:
        """Rises from 0 to 1 after the onset, and falls back before the end."""
        return _ramp(np.minimum(self.time_s, self.duration_s - self.time_s) / edge_s)

    def wander(self, low_hz: float, high_hz: float, rows: int = 1, waves: int = 6) -> Floats:
        """Rows of smooth, irregular waves in a band, with a standard deviation of one."""
        hz = self.traits.uniform(low_hz, high_hz, (rows, waves, 1))
        phase = self.traits.uniform(size=(rows, waves, 1))
        return np.sin(2 * np.pi * (hz * self.time_s + phase)).sum(axis=1) * np.sqrt(2 / waves)

    def hiss(self) -> Floats:
        """Broadband noise with the same power per hertz at any rate."""
        return self.noise.standard_normal(self.uv.shape) * np.sqrt(self.rate_hz / 256)


def _ramp(x: Floats) -> Floats:
    return np.sin(np.pi / 2 * np.clip(x, 0, 1)) ** 2


def _suppression(s: Stretch) -> None:
    s.uv[:] *= 1 - (1 - _RESIDUAL_SHARE) * s.envelope(0.06)
    slow_uv = s.traits.uniform(*_SLOW_WAVE_UV) / 4
    s.uv[:] += slow_uv * s.wander(0.2, 1.2) * s.envelope(0.4) * (0.7 + 0.3 * s.head.field(0, 1, 1))


def _seizure(s: Stretch) -> None:
    """Sharp rhythmic waves that grow, slow down and spread from a focus."""
    first_hz, last_hz = np.array(_SEIZURE_HZ) * s.traits.uniform(0.9, 1.1)
    cycles = s.time_s * (first_hz + (last_hz - first_hz) * s.time_s / (2 * s.duration_s))
    distance = s.head.distance(*_FOCUS)
    rows = len(distance)
    # The wave travels, so it does not cancel in a bipolar pair.
    angle = 2 * np.pi * (cycles + 0.2 * s.wander(0.1, 0.8) - 0.35 * distance)
    angle += 0.35 * s.wander(0.3, 2.0, rows)
    wave = np.cos(angle) + 0.45 * np.cos(2 * angle + 0.6) + 0.25 * np.cos(3 * angle + 1.2)
    wave += 0.13 * np.cos(4 * angle + 1.8) + 0.07 * np.cos(5 * angle + 2.4)

    joined_s = s.time_s - _SPREAD_S * (distance - distance.min())
    growth = 0.45 * _ramp(joined_s / 2) + 0.55 * _ramp(joined_s / 20)
    strength = growth * s.envelope(1.0) * (0.45 + 0.55 * s.head.field(*_FOCUS, 0.8))
    s.uv[:] *= 1 + 2.5 * strength
    s.uv[:] -= _SEIZURE_UV * strength * np.exp(0.25 * s.wander(0.1, 1.2, rows)) * wave


def _blinks(s: Stretch) -> None:
    peaks_s = 0.3 + np.cumsum(s.traits.uniform(0.6, 3.0, int(s.duration_s / 0.6)))
    peaks_s = peaks_s[peaks_s < s.duration_s - 0.5, None]
    lag_s = s.time_s - peaks_s
    shapes = np.exp(-0.5 * (lag_s / np.where(lag_s < 0, 0.05, 0.1)) ** 2)  # lids close faster
    s.uv[:] += s.head.field(0, 1.1, 0.6) * (s.traits.uniform(100, 200, len(peaks_s)) @ shapes)


def _chewing(s: Stretch) -> None:
    jaw = np.sin(2 * np.pi * (1.4 * s.time_s + 0.1 * s.wander(0.1, 0.4))) * s.envelope(0.3)
    temples = 0.3 + s.head.field(-1, 0.2, 0.6) + s.head.field(1, 0.2, 0.6)
    s.uv[:] += temples * (45 * np.maximum(jaw, 0) ** 2 * s.hiss() + 20 * jaw)


def _movement(s: Stretch) -> None:
    sway = s.wander(0.2, 1.5) + 0.6 * s.wander(0.3, 3.0, len(s.uv))
    s.uv[:] += s.envelope(0.4) * (170 * sway + 8 * s.hiss())


def _cautery(s: Stretch) -> None:
    # Many waves: over a minute a few would be a rhythm, which an arc does not have.
    arcing, sway = np.exp(0.5 * s.wander(0.2, 6.0, waves=60)), s.wander(0.3, 4.0, waves=60)
    s.uv[:] += s.envelope(0.02) * (250 * arcing * s.hiss() + 80 * sway)


def _mains(s: Stretch) -> None:
    pickup = s.traits.uniform(0.5, 1.0, (len(s.uv), 1))
    s.uv[:] += _MAINS_UV * pickup * s.envelope(1.0) * np.sin(2 * np.pi * _MAINS_HZ * s.time_s)


def _impedance_check(s: Stretch) -> None:
    s.uv[:] = 0.0


def _lead_off(s: Stretch) -> None:
    s.uv[:] = RAIL_UV


def _holes(s: Stretch) -> None:
    s.uv[:, s.noise.random(s.time_s.size) < 0.02] = np.nan


Effect = Callable[[Stretch], None]
AT_THE_ELECTRODES: dict[str, Effect] = {
    "suppression": _suppression,
    "seizure": _seizure,
    "blinks": _blinks,
    "chewing": _chewing,
    "movement": _movement,
    "cautery": _cautery,
    "mains": _mains,
}
IN_THE_AMPLIFIER: dict[str, Effect] = {
    "impedance check": _impedance_check,
    "lead off": _lead_off,
    "holes": _holes,
}
