"""The ongoing EEG: noise with the spectrum of real patients at each depth, and the awake rhythm."""

import math

import numpy as np

from devices.simulator.head import Head
from devices.simulator.rhythm import Rhythm
from devices.simulator.truth import Truth
from kernels.dynamics.oscillator import EYES_CLOSED
from kernels.jit import Floats

# Median power, in dB re 1 µV²/Hz, of forehead EEG: 16 operations (Liu et al., 2018) by BIS and, in
# the last row, 24 people at rest (Zyma et al., 2019), less their alpha peak and plus a little
# muscle. Above 35 Hz those recordings show their amplifiers, so there the slope is continued.
_DEPTHS = (25, 35, 45, 55, 65, 75, 85, 95)
_HZ = (0, 0.5, 1, 2, 3, 4, 6, 8, 10, 12, 14, 17, 20, 25, 30, 35, 45, 64)
_POWER_DB = (
    (0, 15, 16, 15, 14, 13, 11, 10, 7, 4, 1, -2, -4, -8, -12, -14, -16, -20),
    (0, 14, 15, 13, 12, 11, 10, 9, 8, 4, 2, -1, -3, -8, -12, -14, -16, -20),
    (0, 13, 14, 12, 10, 10, 9, 9, 10, 6, 4, 1, -2, -7, -11, -13, -15, -20),
    (0, 9, 11, 9, 8, 7, 8, 8, 10, 7, 4, 2, -1, -6, -10, -12, -14, -19),
    (0, 6, 8, 8, 7, 5, 6, 7, 8, 6, 5, 3, -1, -4, -9, -11, -13, -18),
    (0, 7, 9, 5, 3, 3, 4, 5, 5, 4, 3, 1, -1, -4, -6, -8, -9, -14),
    (0, 12, 11, 8, 6, 4, 3, 3, 3, 2, 1, -1, -1, -3, -4, -5, -6, -11),
    (0, 14, 14, 9, 6, 5, 3, 1, 0, -1, -1, -2, -3, -5, -6, -7, -8, -13),
)
HOP_S = 2.0  # Frames are twice this long, and overlap by half.
_BINS = round(2 * HOP_S * _HZ[-1])
_DRIFT_HZ = (0, 2, 6, 10, 18, 35, 64)  # The power near each of these drifts independently.
_DRIFT_DB = 1.5
_DRIFT_AUTOCORRELATION = 0.8  # From one frame to the next.
_SOURCES = [(x, y) for x in (-0.7, 0.0, 0.7) for y in (-0.7, 0.0, 0.7)]
_SOURCE_RADIUS = 0.55
# The share of an electrode's power that no other electrode sees. With the sources' radius, it gives
# realistic correlations between electrodes.
_INDEPENDENT_SHARE = 0.12
_ALPHA_SPEED = 1.22  # Moves the model's peak from 7.9 Hz to the 9.6 Hz of the people at rest.
_ALPHA_FRONT_UV, _ALPHA_BACK_UV = 4.0, 7.0
# After this delay the model's phase is unrelated, so one run can serve both hemispheres.
_ALPHA_LAG_S = 12.0
_ALPHA_FADE_DEPTHS = (78.0, 92.0)  # The alpha rhythm fades in between these depths.


class Background:
    """Gives each electrode's EEG, a whole number of hops at a time."""

    def __init__(self, truth: Truth, head: Head, rate_hz: float, seed: list[int]) -> None:
        self._truth, self._rate_hz = truth, rate_hz
        self._hop = round(HOP_S * rate_hz)
        self._shared_rng = np.random.default_rng([*seed, 0])
        # Seeded by name, so that an electrode's EEG does not depend on which others there are.
        self._electrode_rngs = [
            np.random.default_rng([*seed, *e.encode()]) for e in head.electrodes
        ]
        self._mixing = _mixing(head)

        hz = np.arange(_BINS) * rate_hz / (2 * self._hop)
        self._power_db = np.array([np.interp(hz, _HZ, row) for row in _POWER_DB])
        self._drift_shapes = _interpolation_weights(hz, _DRIFT_HZ)
        self._drift_db = np.zeros(len(_DRIFT_HZ))
        # The squares of overlapping sine windows sum to one, so the power is constant.
        self._window = np.sin(np.pi * (np.arange(2 * self._hop) + 0.5) / (2 * self._hop))
        self._tail = self._frames(np.zeros(1))[:, 0, self._hop :]

        self._alpha = Rhythm(EYES_CLOSED, np.random.default_rng([*seed, 1]), _ALPHA_SPEED)
        self._earlier_alpha = self._alpha.next(round(_ALPHA_LAG_S * rate_hz), rate_hz)
        # Neighbours see other mixtures of two rhythms, or alpha would cancel in a bipolar channel.
        angle = np.pi / 4 + 0.5 * head.x + 2 * (1 - head.y)
        alpha_uv = np.interp(head.y, (-1, 0.6), (_ALPHA_BACK_UV, _ALPHA_FRONT_UV))
        self._alpha_uv = (alpha_uv * np.array([np.cos(angle), np.sin(angle)])).T

    def next(self, time_s: Floats) -> Floats:
        """Electrodes × samples, in µV, at the times that follow those of the last call."""
        frames = self._frames(time_s[:: self._hop] + HOP_S)
        eeg = frames[:, :, : self._hop].copy()
        eeg[:, 0] += self._tail
        eeg[:, 1:] += frames[:, :-1, self._hop :]
        self._tail = frames[:, -1, self._hop :]
        eeg = eeg.reshape(len(eeg), -1)

        awake = np.interp(self._truth.depth_at(time_s), _ALPHA_FADE_DEPTHS, (0, 1))
        if awake.any():
            alpha = np.r_[self._earlier_alpha, self._alpha.next(time_s.size, self._rate_hz)]
            self._earlier_alpha = alpha[time_s.size :]
            eeg += awake * (self._alpha_uv @ [alpha[: time_s.size], alpha[-time_s.size :]])
        return eeg

    def _frames(self, centres_s: Floats) -> Floats:
        """Electrodes × frames × samples of windowed noise."""
        shape = (centres_s.size, _BINS, 2)
        shared = self._shared_rng.standard_normal((len(_SOURCES), *shape))
        own = np.array([rng.standard_normal(shape) for rng in self._electrode_rngs])
        noise = np.tensordot(self._mixing, shared, 1) + math.sqrt(_INDEPENDENT_SHARE) * own

        power_db = (
            _interpolation_weights(self._truth.depth_at(centres_s), _DEPTHS).T @ self._power_db
        )
        for row in power_db:
            step_db = self._shared_rng.normal(0, _DRIFT_DB, len(_DRIFT_HZ))
            self._drift_db *= _DRIFT_AUTOCORRELATION
            self._drift_db += math.sqrt(1 - _DRIFT_AUTOCORRELATION**2) * step_db
            row += self._drift_db @ self._drift_shapes
        amplitude = 10 ** (power_db / 20) * math.sqrt(self._hop * self._rate_hz / 2)
        spectra = noise.view(np.complex128)[..., 0] * amplitude
        return np.fft.irfft(spectra, 2 * self._hop) * self._window


def _mixing(head: Head) -> Floats:
    """Electrodes × shared sources, such that every electrode gets the same power."""
    weights = np.hstack([head.field(x, y, _SOURCE_RADIUS) for x, y in _SOURCES])
    return (
        math.sqrt(1 - _INDEPENDENT_SHARE) * weights / np.linalg.norm(weights, axis=1, keepdims=True)
    )


def _interpolation_weights(x: Floats, knots: tuple[float, ...]) -> Floats:
    """Knots × x: the weight of each knot in a linear interpolation."""
    return np.array([np.interp(x, knots, row) for row in np.eye(len(knots))])
