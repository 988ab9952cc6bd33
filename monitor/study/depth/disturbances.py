"""The same brain as another patient, another amplifier and another theatre would show it."""

import numpy as np
from numpy.random import Generator
from scipy import signal

from kernels.jit import Floats
from monitor.engine.results import RATE_HZ
from monitor.study.depth import interference
from monitor.study.depth.interference import band_noise, log_uniform, shaped_noise


def _frequencies(x: Floats) -> Floats:
    return np.maximum(np.fft.rfftfreq(x.size, 1 / RATE_HZ), 1e-3)


def another_head(x: Floats, rng: Generator) -> Floats:
    """Another gain, a few dB of tilt, a taller alpha peak, and more or less of the slow waves."""
    hz = _frequencies(x)
    gains = np.full(hz.size, log_uniform(rng, 0.3, 2.2) if rng.random() < 0.75 else 1.0)
    if rng.random() < 0.4:
        gains *= 10 ** (np.interp(hz, [0, 4, 10, 20, 47], rng.normal(0, 1.3, 5)) / 20)
    if rng.random() < 0.15:
        peak = ((hz - rng.uniform(8.5, 12)) / rng.uniform(1, 2.5)) ** 2
        gains *= 1 + rng.uniform(0.2, 1) / (1 + peak)
    choice = rng.random()
    if choice < 0.12:  # Many monitors cut the slow waves, and many amplifiers do not.
        gains /= np.sqrt(1 + (rng.uniform(0.5, 2.2) / hz) ** rng.choice([2, 4]))
    elif choice < 0.35:
        gains *= 1 + rng.uniform(0.5, 4) / (1 + (hz / rng.uniform(0.5, 2)) ** 2)
    x = np.fft.irfft(np.fft.rfft(x) * gains, x.size)
    if rng.random() < 0.25:
        slow = shaped_noise(
            1 / (1 + (hz / rng.uniform(0.4, 1.5)) ** rng.uniform(1.2, 4)), x.size, rng
        )
        x += rng.uniform(0.5, 3) * np.median(abs(x)) * 1.5 * slow
    return x


def at_size(x: Floats, rms_uv: float, rate_hz: int = RATE_HZ, from_hz: int = 1) -> Floats:
    """Scaled so that a typical second has this RMS between `from_hz` and 30 Hz."""
    _, densities = signal.periodogram(x.reshape(-1, rate_hz), rate_hz, "hann")
    return np.asarray(x * rms_uv / np.sqrt(np.median(densities[:, from_hz:30].sum(axis=1)) + 1e-9))


def at_low_voltage(x: Floats, rng: Generator, rate_hz: int = RATE_HZ) -> Floats:
    """As small as the EEG of some people is while they are awake."""
    return at_size(x, log_uniform(rng, 1.3, 3), rate_hz, from_hz=5)


def without_distortion(x: Floats, rng: Generator) -> Floats:
    """Swap the fastest activity for smooth, weaker noise.

    In some monitors' exports most of it is distortion, which a model would take for anaesthesia.
    """
    hz, spectrum = _frequencies(x), np.fft.rfft(x)
    kept = 1 / (1 + (hz / rng.uniform(24, 32)) ** 10)
    fast = np.fft.irfft(spectrum * ((hz > 28) & (hz < 40)), x.size)
    white_uv = np.median(fast.reshape(-1, RATE_HZ).std(axis=1)) * np.sqrt(RATE_HZ / 24)
    noise = np.fft.rfft(rng.normal(0, white_uv * rng.uniform(0.3, 0.9), x.size))
    noise *= (np.maximum(hz, 20) / 32) ** -rng.uniform(0, 2)
    return np.asarray(np.fft.irfft(spectrum * kept**0.5 + noise * (1 - kept) ** 0.5, x.size))


def with_random_phases(x: Floats, rng: Generator) -> Floats:
    """Nearly the same spectrogram, without the waveform that one amplifier's distortion gives."""
    _, _, spectra = signal.stft(x, window="cosine", nperseg=2 * RATE_HZ)
    spectra *= np.exp(2j * np.pi * rng.random(spectra.shape))
    # Overlapping windows no longer add in phase, which halves the power.
    return np.asarray(np.sqrt(2) * signal.istft(spectra, window="cosine")[1][: x.size])


def stretch(size: int, rng: Generator, longest_s: float = np.inf) -> Floats:
    """1 during a random stretch, which often begins before the clip or outlasts it."""
    time_s, seconds = np.arange(size) / RATE_HZ, size / RATE_HZ
    start_s = rng.uniform(-0.4 * seconds if longest_s > seconds else 0, 0.8 * seconds)
    end_s = start_s + rng.uniform(0.2, 1) * min(longest_s, 3 * seconds)
    return ((time_s >= start_s) & (time_s < end_s)).astype(np.float64)


def bodily_artefacts(x: Floats, rng: Generator, awake: bool) -> Floats:
    """Only the awake gain lasting muscle. In anaesthesia a bout of it is brief, like cautery."""
    size = x.size
    if rng.random() < (0.2 if awake else 0.04):
        x = x + interference.blinks(size, RATE_HZ, rng) * (1 if awake else stretch(size, rng, 30))
    if rng.random() < 0.06:
        x = x + interference.heartbeat(size, RATE_HZ, rng)
    if awake and rng.random() < 0.15:
        x = x + log_uniform(rng, 2, 20) * interference.muscle(size, RATE_HZ, rng)
    if rng.random() < 0.12:
        x = x + interference.coughing(size, RATE_HZ, rng) * (1 if awake else stretch(size, rng, 22))
        if rng.random() < 0.4:
            x = x.clip(-(limit_uv := rng.uniform(60, 250)), limit_uv)
    elif rng.random() < 0.2:
        band_hz = (0.3, rng.uniform(2, 5)) if rng.random() < 0.6 else (rng.uniform(0, 15), RATE_HZ)
        jolt = log_uniform(rng, 20, 400) * band_noise(size, RATE_HZ, band_hz, rng)
        x = x + jolt * stretch(size, rng, 22)
    return x


def machines(size: int, rng: Generator) -> Floats:
    """A narrow line, at times with a harmonic, that is switched on or off."""
    hz = rng.uniform(5, 20) if rng.random() < 0.5 else rng.uniform(20, 47)
    waver_hz = log_uniform(rng, 0.01, 0.4) * (rng.random() < 0.4)
    total = interference.line(size, RATE_HZ, hz, log_uniform(rng, 1, 25), rng, waver_hz)
    if rng.random() < 0.25 and 2 * hz < 47:
        total += interference.line(size, RATE_HZ, 2 * hz, log_uniform(rng, 1, 8), rng, waver_hz)
    return total * stretch(size, rng)


def amplifier_noise(size: int, rng: Generator) -> Floats:
    """A noise floor: mostly about 1 µV, and sometimes that of a poor headset."""
    rms_uv = rng.uniform(0.4, 1.7) if rng.random() < 0.75 else rng.uniform(1.7, 5)
    return rms_uv * band_noise(size, RATE_HZ, (0.5, RATE_HZ), rng, rng.choice([0, 0, 0, 0.5, 1]))


def another_converter(x: Floats, rng: Generator) -> Floats:
    """At times a low-pass within the band, and at times coarse steps.

    Most recordings of people awake have a steep low-pass, which must not come to mean "awake".
    """
    if rng.random() < 0.5:
        if rng.random() < 0.5:
            corner_hz, order = (
                rng.choice([30, 30, 35]) * rng.uniform(0.97, 1.03),
                rng.choice([2, 4, 4, 8]),
            )
        else:
            corner_hz, order = rng.uniform(37, 46), log_uniform(rng, 4, 60)
        power = 1 / (1 + (_frequencies(x) / corner_hz) ** (2 * order))
        x = np.fft.irfft(np.fft.rfft(x) * power ** rng.choice([0.5, 0.5, 1]), x.size)
    if rng.random() < 0.15:
        step_uv = rng.uniform(0.1, 1)
        x = np.round(x / step_uv) * step_uv
    return x
