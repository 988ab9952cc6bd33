"""Alarm tones, modelled on IEC 60601-1-8, and when each is played."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from monitor.alarms.model import Alarm, Kind
from monitor.settings.keys import Priority

SOUND_RATE_HZ = 22_050
Sound = NDArray[np.float32]

# The length of a pulse, and the silence after each pulse, in seconds.
_PULSES: dict[Priority, tuple[float, tuple[float, ...]]] = {
    "high": (0.12, (0.08, 0.08, 0.28, 0.08, 0.6, 0.08, 0.08, 0.28, 0.08, 0.0)),
    "medium": (0.2, (0.15, 0.15, 0.0)),
    "low": (0.2, (0.15, 0.0)),
}
_REST_S: dict[Priority, float] = {"high": 6.0, "medium": 15.0, "low": float("inf")}
_OVERDUE_REST_S = 2.5
_LOUDNESS: dict[Priority, float] = {"high": 1.0, "medium": 0.7, "low": 0.5}
_PITCH_HZ: dict[Kind, float] = {"physiological": 523.25, "technical": 392.0}
_HARMONICS = (1.0, 0.7, 0.6, 0.45, 0.35, 0.3)
_EDGE = 0.12  # The share of a pulse that is spent rising. As much is spent falling.


@cache
def burst(priority: Priority, kind: Kind = "physiological") -> Sound:
    """One burst of pulses, within ±1."""
    length_s, silences_s = _PULSES[priority]
    time_s = np.arange(round(length_s * SOUND_RATE_HZ)) / SOUND_RATE_HZ
    numbers = np.arange(1, len(_HARMONICS) + 1)
    wave = np.sin(2 * np.pi * _PITCH_HZ[kind] * np.outer(time_s, numbers)) @ _HARMONICS
    wave *= np.minimum(1, np.minimum(time_s, length_s - time_s) / (_EDGE * length_s))
    pulse = 0.95 * _LOUDNESS[priority] * wave / np.abs(wave).max()
    parts = [np.pad(pulse, (0, round(silence_s * SOUND_RATE_HZ))) for silence_s in silences_s]
    return np.concatenate(parts).astype(np.float32)


class Annunciator:
    """Turns the alarm that should be heard into a stream of sound. Its clock is that stream."""

    def __init__(self) -> None:
        self._heard: tuple[str, Priority, float] | None = None
        self._advised: dict[str, float] = {}  # A low alarm sounds once each time it is raised.
        self._left: Sound = np.zeros(0, np.float32)
        self._rested = 0
        self._testing = False

    def test(self) -> None:
        """Play one burst, unless an alarm is sounding."""
        if not self._left.size:
            self._left, self._testing = burst("medium"), True

    def render(self, frames: int, alarm: Alarm | None, volume: float) -> Sound:
        """The next frames. A new alarm starts at once, and an answered one stops at once."""
        heard = (alarm.name, alarm.priority, alarm.announced_s) if alarm else None
        if alarm is None:
            if not self._testing:
                self._left = self._left[:0]
        elif heard != self._heard or (not self._left.size and self._due(alarm)):
            repeated = (
                alarm.priority == "low" and self._advised.get(alarm.name) == alarm.announced_s
            )
            self._advised[alarm.name] = alarm.announced_s
            self._left = self._left[:0] if repeated else burst(alarm.priority, alarm.kind)
            self._testing, self._rested = False, 0
        self._heard = heard
        sound, self._left = self._left[:frames], self._left[frames:]
        self._rested += frames - sound.size
        out = np.zeros(frames, np.float32)
        out[: sound.size] = sound * (1.0 if alarm and alarm.overdue else volume)
        return out

    def _due(self, alarm: Alarm) -> bool:
        rest_s = _OVERDUE_REST_S if alarm.overdue else _REST_S[alarm.priority]
        return self._rested >= rest_s * SOUND_RATE_HZ
