"""The same brain as other amplifiers, and other patients' bodies, would show it."""

from typing import Literal

import numpy as np
from scipy import signal

from kernels.jit import Floats

State = Literal["awake", "asleep", "unknown"]


def _band_noise(size: int, band_hz: tuple[float, float], rate_hz: float, seed: int) -> Floats:
    sections = signal.butter(2, band_hz, "bandpass", fs=rate_hz, output="sos")
    noise = signal.sosfilt(sections, np.random.default_rng(seed).normal(size=size))
    return noise / noise.std()


def low_pass(
    x: Floats, rate_hz: float, corner_hz: float, order: int, twice: bool = False
) -> Floats:
    """A Butterworth low-pass; `twice` gives the response of filtering forwards and backwards."""
    sections = signal.butter(order, corner_hz, fs=rate_hz, output="sos")
    return signal.sosfilt(np.vstack([sections] * (1 + twice)), x - x[0], axis=0) + x[0]


def _other_high_pass(x: Floats, rate_hz: float, rng: np.random.Generator) -> Floats:
    """Less of the slow waves, or more: many monitors cut them, and many amplifiers do not."""
    slow = low_pass(x, rate_hz, rng.uniform(0.3, 2), 1)
    choice = rng.random()
    if choice < 0.25:
        return x - slow
    if choice < 0.65:
        return x + rng.uniform(0.5, 5) * slow
    band_hz = (0.2, rng.uniform(0.7, 2))
    return x + rng.uniform(0.5, 3) * x.std() * _band_noise(x.size, band_hz, rate_hz, _seed(rng))


def _seed(rng: np.random.Generator) -> int:
    return int(rng.integers(2**32))


def _tilt(x: Floats, rate_hz: float, rng: np.random.Generator) -> Floats:
    """Another skull or another pair of electrodes: a few dB between slow and fast."""
    slow = low_pass(x, rate_hz, rng.uniform(5, 25), 1)
    return slow + (x - slow) * 10 ** (rng.uniform(-3, 3) / 20)


def _stronger_alpha(x: Floats, rate_hz: float, rng: np.random.Generator) -> Floats:
    """A taller peak, as in young patients and with propofol, so that a peak alone is not waking."""
    peak = signal.iirpeak(rng.uniform(8.5, 12), rng.uniform(2, 4), fs=rate_hz)
    return x + rng.uniform(0.3, 1.3) * signal.lfilter(*peak, x)


def cleaner_amplifier(x: Floats, rate_hz: float, rng: np.random.Generator) -> Floats:
    """Swap the fastest activity for smooth, weaker noise.

    In some monitors' exports most of it is distortion, which a model would take for anaesthesia.
    """
    frequencies = np.fft.rfftfreq(x.size, 1 / rate_hz)
    kept = 1 / (1 + (frequencies / rng.uniform(24, 32)) ** 10)
    spectrum = np.fft.rfft(x)
    fast = np.fft.irfft(spectrum * ((frequencies > 28) & (frequencies < 40)), x.size)
    level_uv = np.sqrt(np.maximum(low_pass(fast**2, rate_hz, 0.02, 1), 0) * rate_hz / 24)
    level_uv = np.minimum(level_uv, 1.3 * np.median(level_uv))
    slope = (np.maximum(frequencies, 20) / 32) ** -rng.uniform(0, 2)
    noise = np.fft.rfft(rng.normal(size=x.size) * level_uv) * slope * rng.uniform(0.3, 0.9)
    return np.fft.irfft(spectrum * np.sqrt(kept) + noise * np.sqrt(1 - kept), x.size)


def _pulses(size: int, rate_hz: float, onsets_s: Floats, heights: Floats, shape: Floats) -> Floats:
    train = np.zeros(size)
    inside = onsets_s * rate_hz < size
    train[(onsets_s[inside] * rate_hz).astype(int)] = heights[inside]
    return signal.oaconvolve(train, shape)[:size]


def add_blinks(x: Floats, rate_hz: float, rng: np.random.Generator) -> Floats:
    """Blinks of 50-200 µV, every 1-5 s on average."""
    count = int(x.size / rate_hz)
    onsets_s = np.cumsum(0.5 + rng.exponential(rng.uniform(0.5, 4.5), count))
    heights = rng.choice([-1, 1]) * rng.uniform(70, 160) * rng.uniform(0.7, 1.25, count)
    shape = np.hanning(int(rng.uniform(0.25, 0.5) * rate_hz))
    return x + _pulses(x.size, rate_hz, onsets_s, heights, shape)


def add_heartbeat(x: Floats, rate_hz: float, rng: np.random.Generator) -> Floats:
    """QRS complexes of 10-50 µV, 50-110 a minute."""
    count = int(2 * x.size / rate_hz)
    onsets_s = np.cumsum(60 / rng.uniform(50, 110) * rng.normal(1, 0.02, count))
    time = np.arange(-0.08, 0.08, 1 / rate_hz) / rng.uniform(0.01, 0.02)
    shape = (1 - 0.6 * time**2) * np.exp(-(time**2) / 2)
    return x + _pulses(x.size, rate_hz, onsets_s, np.full(count, rng.uniform(10, 50)), shape)


def add_muscle(x: Floats, rate_hz: float, rng: np.random.Generator) -> Floats:
    """A tense forehead of 2-15 µV, which comes and goes."""
    muscle = _band_noise(x.size, (rng.uniform(10, 25), 0.48 * rate_hz), rate_hz, _seed(rng))
    tone = np.exp(rng.uniform(0, 0.5) * _band_noise(x.size, (0.05, 1), rate_hz, _seed(rng)))
    return x + rng.uniform(2, 15) * tone * muscle


def random_setting(x: Floats, rate_hz: float, rng: np.random.Generator, state: State) -> Floats:
    """A random few of the disturbances. Only the awake gain muscle, and they never lose it."""
    x, awake = x - np.median(x), state == "awake"
    for disturb, chance in (
        (cleaner_amplifier, 0.2 if state == "asleep" else 0.0),
        (_stronger_alpha, 0.12),
        (_other_high_pass, 0.35),
        (_tilt, 0.3),
        (add_blinks, 0.25 if awake else 0.04),
        (add_heartbeat, 0.06),
        (add_muscle, 0.15 if awake else 0.0),
    ):
        if rng.random() < chance:
            x = disturb(x, rate_hz, rng)
    if rng.random() < 0.35:
        x = x + rng.normal(0, rng.uniform(0.5, 1.6), x.size)
    if rng.random() < 0.35:
        corner_hz = rng.choice([30, 30, 30, 35, 40, 45]) * rng.uniform(0.97, 1.03)
        x = low_pass(x, rate_hz, corner_hz, rng.choice([2, 4, 4, 6, 8]), rng.random() < 0.4)
    if rng.random() < 0.15:
        step_uv = rng.uniform(0.1, 1)
        x = np.round(x / step_uv) * step_uv
    return x
