"""Made signals that are not EEG: noise, lines, and what a patient's body adds."""

import numpy as np
from numpy.random import Generator
from scipy import signal

from kernels.jit import Floats


def log_uniform(rng: Generator, low: float, high: float) -> float:
    """A random size, of which every ratio is as likely as another."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def shaped_noise(gains: Floats, size: int, rng: Generator) -> Floats:
    """Steady noise with an RMS of 1, and this gain at each frequency of its real transform."""
    spectrum = rng.standard_normal(2 * gains.size).view(complex) * gains
    spectrum[0] = 0
    noise = np.fft.irfft(spectrum, size)
    return np.asarray(noise / noise.std())


def band_noise(
    size: int, rate_hz: float, band_hz: tuple[float, float], rng: Generator, slope: float = 0.0
) -> Floats:
    """Steady noise with an RMS of 1, whose power within the band falls as frequency ** -slope."""
    hz = np.fft.rfftfreq(size, 1 / rate_hz)
    inside = (hz >= band_hz[0]) & (hz <= band_hz[1])
    return shaped_noise(inside * np.maximum(hz, 0.01) ** (-slope / 2), size, rng)


def any_noise(size: int, rate_hz: float, rng: Generator) -> Floats:
    """Steady noise with an RMS of 1: white, pink, brown, a mixture, or only fast."""
    hz = np.maximum(np.fft.rfftfreq(size, 1 / rate_hz), 0.4)
    power = hz ** -rng.choice([0, 0, 1, 1, rng.uniform(0, 2.2)])
    if rng.random() < 0.3:
        power = power + log_uniform(rng, 0.05, 3) * np.interp(10, hz, power)
    if rng.random() < 0.15:
        power = power / (1 + (rng.uniform(1, 20) / hz) ** rng.choice([2, 8, 40]))
    return shaped_noise(np.sqrt(power), size, rng)


def line(
    size: int, rate_hz: float, hz: float, peak_uv: float, rng: Generator, waver_hz: float = 0.0
) -> Floats:
    """A machine's narrow line, whose frequency may wander by about `waver_hz`."""
    frequency = np.full(size, hz)
    if waver_hz:
        frequency += waver_hz * band_noise(size, rate_hz, (0.005, 0.08), rng)
    return peak_uv * np.sin(rng.uniform(0, 2 * np.pi) + 2 * np.pi * frequency.cumsum() / rate_hz)


def switching(
    size: int, rate_hz: float, on_s: tuple[float, float], off_s: tuple[float, float], rng: Generator
) -> Floats:
    """1 and 0 by turns, for random times within these limits, with edges of 0.1 s."""
    count = int(size / rate_hz / (on_s[0] + off_s[0])) + 2
    lengths_s = np.column_stack([rng.uniform(*on_s, count), rng.uniform(*off_s, count)]).ravel()
    ends = (lengths_s.cumsum() - rng.uniform(0, lengths_s[0] + lengths_s[1])) * rate_hz
    on = np.searchsorted(ends, np.arange(size)) % 2 == 0
    edge = np.hanning(int(0.2 * rate_hz))
    return np.convolve(on, edge / edge.sum(), "same")


def _pulses(size: int, rate_hz: float, onsets_s: Floats, heights: Floats, shape: Floats) -> Floats:
    train = np.zeros(size)
    inside = onsets_s * rate_hz < size
    train[(onsets_s[inside] * rate_hz).astype(int)] = heights[inside]
    return np.asarray(signal.convolve(train, shape)[:size])


def blinks(size: int, rate_hz: float, rng: Generator) -> Floats:
    """Blinks of 30-200 µV, every 1-5 s on average."""
    count = int(size / rate_hz)
    onsets_s = np.cumsum(0.5 + rng.exponential(rng.uniform(0.5, 4.5), count))
    heights = rng.choice([-1, 1]) * rng.uniform(40, 160) * rng.uniform(0.7, 1.25, count)
    shape = np.hanning(int(rng.uniform(0.25, 0.5) * rate_hz))
    return _pulses(size, rate_hz, onsets_s, heights, shape)


def heartbeat(size: int, rate_hz: float, rng: Generator) -> Floats:
    """QRS complexes of 5-100 µV, 50-110 a minute."""
    count = int(2 * size / rate_hz)
    onsets_s = np.cumsum(60 / rng.uniform(50, 110) * rng.normal(1, 0.02, count))
    time = np.arange(-0.08, 0.08, 1 / rate_hz) / rng.uniform(0.01, 0.02)
    shape = (1 - rng.uniform(0, 0.8) * time**2) * np.exp(-(time**2) / 2)
    return _pulses(size, rate_hz, onsets_s, np.full(count, log_uniform(rng, 5, 100)), shape)


def muscle(size: int, rate_hz: float, rng: Generator) -> Floats:
    """The noise of a tense forehead, which waxes and wanes around an RMS of 1."""
    hz = np.maximum(np.fft.rfftfreq(size, 1 / rate_hz), 0.1)
    noise = shaped_noise((1 + (rng.uniform(10, 30) / hz) ** 4) ** -0.5, size, rng)
    return noise * np.exp(rng.uniform(0.1, 0.6) * band_noise(size, rate_hz, (0.03, 3), rng, 1))


def coughing(size: int, rate_hz: float, rng: Generator) -> Floats:
    """Bursts of heavy muscle, with the movement that goes with them."""
    bursts = switching(size, rate_hz, (0.3, rng.uniform(0.6, 4)), (0.2, rng.uniform(0.6, 3)), rng)
    movement = log_uniform(rng, 3, 120) * band_noise(size, rate_hz, (0.3, 8), rng, 2)
    return bursts * (log_uniform(rng, 8, 60) * muscle(size, rate_hz, rng) + movement)
