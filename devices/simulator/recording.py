"""Puts a scenario's signal together: brain, heart, episodes and amplifier."""

from collections.abc import Callable, Iterator

import numpy as np

from devices.simulator.background import HOP_S
from devices.simulator.episodes import (
    AMPLIFIER_EFFECTS,
    RAIL_UV,
    SCALP_EFFECTS,
    Effect,
    EpisodeBlock,
)
from devices.simulator.head import Head
from devices.simulator.truth import Truth
from kernels.jit import Floats

_BLOCK_VALUES = 32_768  # Samples per electrode in a block: enough to hide Python's overhead.
_MAX_BLOCK_HOPS = 8
_OFFSET_UV = -120.0
_NOISE_UV = 0.7
_HEART_HZ = 1.15
# The R, S and T waves: position and width as shares of a beat, and height in µV.
_ECG_WAVES = ((0.30, 0.012, 6.0), (0.335, 0.014, -2.0), (0.58, 0.05, 1.2))


def blocks(
    brain: Callable[[Floats], Floats], truth: Truth, head: Head, rate_hz: float, seed: list[int]
) -> Iterator[Floats]:
    """The whole scenario as blocks of channels × samples, in µV, with no dropouts yet."""
    noise = np.random.default_rng([*seed, 3])
    hop = round(HOP_S * rate_hz)
    length = hop * min(max(_BLOCK_VALUES // hop, 1), _MAX_BLOCK_HOPS)
    total = round(truth.duration_s * rate_hz)
    beat = np.linspace(0, 1, 501)
    ecg_uv = sum(uv * np.exp(-0.5 * ((beat - at) / width) ** 2) for at, width, uv in _ECG_WAVES)
    ecg_field = (0.8 - 0.4 * head.x)[:, None]
    offsets_uv = _OFFSET_UV + noise.uniform(-8, 8, (len(head.labels), 1))

    def apply(effects: dict[str, Effect], uv: Floats, time_s: Floats) -> None:
        for number, episode in enumerate(truth.episodes):
            overlaps = episode.onset_s <= time_s[-1] and episode.end_s > time_s[0]
            if overlaps and episode.cause in effects:
                inside = slice(*np.searchsorted(time_s, (episode.onset_s, episode.end_s)))
                part = uv[: 1 if episode.first_channel_only else None, inside]
                since_s = time_s[inside] - episode.onset_s
                episode_rng = np.random.default_rng([*seed, 4, number])
                block = EpisodeBlock(
                    part, since_s, episode.duration_s, rate_hz, head, episode_rng, noise
                )
                effects[episode.cause](block)

    for first in range(0, total, length):
        time_s = np.arange(first, first + length) / rate_hz
        scalp_uv = brain(time_s)
        apply(SCALP_EFFECTS, scalp_uv, time_s)
        # The heart rate varies with breathing.
        beats = _HEART_HZ * time_s + 0.04 * np.sin(2 * np.pi * 0.22 * time_s)
        scalp_uv += ecg_field * np.interp(beats % 1, beat, ecg_uv)
        uv = head.derivation @ scalp_uv
        uv += offsets_uv + noise.normal(0, _NOISE_UV, uv.shape)
        apply(AMPLIFIER_EFFECTS, uv, time_s)
        yield np.clip(uv[:, : total - first], -RAIL_UV, RAIL_UV)
