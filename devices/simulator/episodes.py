"""What each kind of episode does to the signal.

Every function changes, in place, the part of one block that lies inside its episode.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from devices.simulator.head import Head
from kernels.jit import Floats

RAIL_UV = 3276.7  # The limit of a 16-bit converter with steps of 0.1 µV.
_RESIDUAL_SHARE = 0.07  # The share of the background that remains in a suppression.
_SLOW_WAVE_UV = (10.0, 20.0)  # The range of the slow waves in a suppression, peak to peak.
_FOCUS = (-0.9, 0.3)  # The seizure starts in the left anterior temporal region.
_SPREAD_S = 9.0  # The time that a seizure takes to travel one head radius.
_SEIZURE_HZ = (7.0, 2.6)  # The seizure's frequency at its onset and at its end.
_SEIZURE_UV = 75.0
_MAINS_HZ, _MAINS_UV = 50.0, 150.0


@dataclass(frozen=True)
class EpisodeBlock:
    """The part of an episode that falls in one block."""

    uv: Floats  # Shape (electrodes or channels, samples).
    time_s: Floats  # Seconds since the episode's onset.
    duration_s: float
    rate_hz: float
    head: Head
    # Reseeded for each block, so it draws the same values throughout an episode.
    episode_rng: np.random.Generator
    noise: np.random.Generator  # Continues from block to block.

    def envelope(self, edge_s: float) -> Floats:
        """Rises from 0 to 1 after the onset, and falls back before the end."""
        return _ramp(np.minimum(self.time_s, self.duration_s - self.time_s) / edge_s)

    def smooth_noise(self, low_hz: float, high_hz: float, rows: int = 1, waves: int = 6) -> Floats:
        """Rows of smooth, irregular waves in a band, with a standard deviation of one."""
        hz = self.episode_rng.uniform(low_hz, high_hz, (rows, waves, 1))
        phase = self.episode_rng.uniform(size=(rows, waves, 1))
        return np.sin(2 * np.pi * (hz * self.time_s + phase)).sum(axis=1) * np.sqrt(2 / waves)

    def white_noise(self) -> Floats:
        """Broadband noise with the same power per hertz at any rate."""
        return self.noise.standard_normal(self.uv.shape) * np.sqrt(self.rate_hz / 256)


def _ramp(x: Floats) -> Floats:
    return np.sin(np.pi / 2 * np.clip(x, 0, 1)) ** 2


def _suppression(block: EpisodeBlock) -> None:
    block.uv[:] *= 1 - (1 - _RESIDUAL_SHARE) * block.envelope(0.06)
    slow_uv = block.episode_rng.uniform(*_SLOW_WAVE_UV) / 4
    block.uv[:] += (
        slow_uv
        * block.smooth_noise(0.2, 1.2)
        * block.envelope(0.4)
        * (0.7 + 0.3 * block.head.field(0, 1, 1))
    )


def _seizure(block: EpisodeBlock) -> None:
    """Sharp rhythmic waves that grow, slow down and spread from a focus."""
    first_hz, last_hz = np.array(_SEIZURE_HZ) * block.episode_rng.uniform(0.9, 1.1)
    cycles = block.time_s * (
        first_hz + (last_hz - first_hz) * block.time_s / (2 * block.duration_s)
    )
    distance = block.head.distance(*_FOCUS)
    rows = len(distance)
    # The wave travels, so it does not cancel in a bipolar pair.
    angle = 2 * np.pi * (cycles + 0.2 * block.smooth_noise(0.1, 0.8) - 0.35 * distance)
    angle += 0.35 * block.smooth_noise(0.3, 2.0, rows)
    wave = np.cos(angle) + 0.45 * np.cos(2 * angle + 0.6) + 0.25 * np.cos(3 * angle + 1.2)
    wave += 0.13 * np.cos(4 * angle + 1.8) + 0.07 * np.cos(5 * angle + 2.4)

    joined_s = block.time_s - _SPREAD_S * (distance - distance.min())
    growth = 0.45 * _ramp(joined_s / 2) + 0.55 * _ramp(joined_s / 20)
    strength = growth * block.envelope(1.0) * (0.45 + 0.55 * block.head.field(*_FOCUS, 0.8))
    block.uv[:] *= 1 + 2.5 * strength
    block.uv[:] -= _SEIZURE_UV * strength * np.exp(0.25 * block.smooth_noise(0.1, 1.2, rows)) * wave


def _blinks(block: EpisodeBlock) -> None:
    peaks_s = 0.3 + np.cumsum(block.episode_rng.uniform(0.6, 3.0, int(block.duration_s / 0.6)))
    peaks_s = peaks_s[peaks_s < block.duration_s - 0.5, None]
    lag_s = block.time_s - peaks_s
    # Eyelids close faster than they open.
    shapes = np.exp(-0.5 * (lag_s / np.where(lag_s < 0, 0.05, 0.1)) ** 2)
    block.uv[:] += block.head.field(0, 1.1, 0.6) * (
        block.episode_rng.uniform(100, 200, len(peaks_s)) @ shapes
    )


def _chewing(block: EpisodeBlock) -> None:
    jaw = np.sin(
        2 * np.pi * (1.4 * block.time_s + 0.1 * block.smooth_noise(0.1, 0.4))
    ) * block.envelope(0.3)
    temples = 0.3 + block.head.field(-1, 0.2, 0.6) + block.head.field(1, 0.2, 0.6)
    block.uv[:] += temples * (45 * np.maximum(jaw, 0) ** 2 * block.white_noise() + 20 * jaw)


def _movement(block: EpisodeBlock) -> None:
    sway = block.smooth_noise(0.2, 1.5) + 0.6 * block.smooth_noise(0.3, 3.0, len(block.uv))
    block.uv[:] += block.envelope(0.4) * (170 * sway + 8 * block.white_noise())


def _cautery(block: EpisodeBlock) -> None:
    # An arc has no rhythm. A sum of only a few waves would show one over a minute.
    arcing, sway = (
        np.exp(0.5 * block.smooth_noise(0.2, 6.0, waves=60)),
        block.smooth_noise(0.3, 4.0, waves=60),
    )
    block.uv[:] += block.envelope(0.02) * (250 * arcing * block.white_noise() + 80 * sway)


def _mains(block: EpisodeBlock) -> None:
    pickup = block.episode_rng.uniform(0.5, 1.0, (len(block.uv), 1))
    block.uv[:] += (
        _MAINS_UV * pickup * block.envelope(1.0) * np.sin(2 * np.pi * _MAINS_HZ * block.time_s)
    )


def _impedance_check(block: EpisodeBlock) -> None:
    block.uv[:] = 0.0


def _lead_off(block: EpisodeBlock) -> None:
    block.uv[:] = RAIL_UV


def _missing_samples(block: EpisodeBlock) -> None:
    block.uv[:, block.noise.random(block.time_s.size) < 0.02] = np.nan


Effect = Callable[[EpisodeBlock], None]
SCALP_EFFECTS: dict[str, Effect] = {
    "suppression": _suppression,
    "seizure": _seizure,
    "blinks": _blinks,
    "chewing": _chewing,
    "movement": _movement,
    "cautery": _cautery,
    "mains": _mains,
}
AMPLIFIER_EFFECTS: dict[str, Effect] = {
    "impedance check": _impedance_check,
    "lead off": _lead_off,
    "holes": _missing_samples,
}
