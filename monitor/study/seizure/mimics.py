"""Patterns that the public recordings hardly hold, laid over real EEG.

They only teach the model. No figure of accuracy rests on them.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy.ndimage import gaussian_filter1d
from scipy.signal import butter, fftconvolve, sosfilt

from kernels.jit import Floats
from monitor.engine.results import RATE_HZ

FASTEST_PERIODIC_HZ = 2.0  # ACNS 2021: above 2.5 Hz, discharges are a seizure without evolving


def burst_suppression(x: Floats, rng: Generator) -> Floats:
    """The EEG in bursts, at up to four times its size, with next to nothing between."""
    gate = np.ones(x.size)
    burst_s, pause_s = rng.uniform(0.7, 5), np.exp(rng.uniform(0.3, 3))
    gain, floor = np.exp(rng.uniform(0, 1.4)), rng.uniform(0.02, 0.15)
    at = int(rng.choice([0, _onset(x, rng)]))
    while at < x.size:
        pause, burst = (int(s * RATE_HZ * rng.uniform(0.4, 1.8)) for s in (pause_s, burst_s))
        gate[at : at + pause] = floor
        gate[at + pause : at + pause + burst] = gain * rng.uniform(0.7, 1.3)
        at += pause + burst
    return x * gaussian_filter1d(gate, 6)


def periodic_discharges(x: Floats, rng: Generator) -> Floats:
    """A sharp wave and a slow one, repeating at one slow rate."""
    width_s, slow_s = rng.uniform(0.012, 0.05), rng.uniform(0.05, 0.12)
    shape = (
        _bump(0.15, width_s)
        - rng.uniform(0, 0.6) * _bump(0.15 - 2 * width_s, width_s)
        - rng.uniform(0.1, 0.7) * _bump(0.15 + width_s + 1.5 * slow_s, slow_s)
    )
    train = _train(x, rng.uniform(0.4, FASTEST_PERIODIC_HZ), rng.uniform(0, 0.12), shape, rng)
    return x * rng.uniform(0.3, 1) + rng.uniform(40, 250) * _high_passed(train)


def blinks(x: Floats, rng: Generator) -> Floats:
    """Smooth deflections of one sign, from occasional to a flutter."""
    shape = _bump(0.3, rng.uniform(0.04, 0.11))
    train = _train(x, rng.uniform(0.3, 2.3), rng.uniform(0.1, 0.4), shape, rng)
    return x + rng.uniform(40, 250) * _high_passed(train)


def chewing(x: Floats, rng: Generator) -> Floats:
    """Bursts of muscle, each with a slow wave from the jaw and tongue."""
    shape = _bump(0.3, rng.uniform(0.05, 0.13))
    train = np.abs(_train(x, rng.uniform(0.8, 2), rng.uniform(0.02, 0.15), shape, rng))
    bursts = train * rng.uniform(20, 150) * muscle(x.size, rng)
    return x + bursts + rng.uniform(0, 100) * _high_passed(train)


def interference(x: Floats, rng: Generator) -> Floats:
    """Broad noise that starts and stops abruptly, as from cautery or a clenched jaw."""
    gate = np.zeros(x.size)
    at, on_s, off_s = _onset(x, rng), np.exp(rng.uniform(0, 4.5)), np.exp(rng.uniform(0, 2.5))
    while at < x.size:
        on, off = (int(s * RATE_HZ * rng.uniform(0.4, 1.6)) for s in (on_s, off_s))
        gate[at : at + on] = rng.uniform(0.6, 1.4)
        at += on + off
    noise = _noise(x.size, np.exp(rng.uniform(-0.7, 3)), 60, rng)
    noise *= np.exp(rng.uniform(0, 0.6) * _noise(x.size, 0.2, rng.uniform(1, 6), rng))
    sway = rng.uniform(0, 0.6) * _noise(x.size, 0.5, rng.uniform(1, 5), rng)
    return x + gate * np.exp(rng.uniform(3, 6.2)) * (noise + sway)


def movement(x: Floats, rng: Generator) -> Floats:
    """Large irregular slow swings."""
    gate = (_noise(x.size, 0.01, 0.1, rng) > -0.3) & (np.arange(x.size) > _onset(x, rng))
    sway = _noise(x.size, 0.4, rng.uniform(1, 3), rng) + rng.uniform(0, 0.2) * muscle(x.size, rng)
    return x + gaussian_filter1d(gate * 1.0, 20) * np.exp(rng.uniform(3.5, 5.7)) * sway


def overload(x: Floats, rng: Generator) -> Floats:
    """An amplifier thrown from rail to rail, as by cautery or a tugged lead."""
    swings = _noise(x.size, 0.3, np.exp(rng.uniform(0.5, 2.7)), rng)
    unrest = np.exp(0.8 * _noise(x.size, 0.1, 1, rng)) * (np.arange(x.size) > _onset(x, rng))
    rail_uv = np.exp(rng.uniform(4, 6))
    driven = np.nan_to_num(x) + rng.uniform(1, 5) * rail_uv * unrest * swings
    return _high_passed(np.clip(driven, -rail_uv, rail_uv))


def induction(x: Floats, rng: Generator) -> Floats:
    """Large slow waves with waxing and waning alpha and beta, setting in over seconds."""
    ramp = np.clip((np.arange(x.size) - _onset(x, rng)) / (rng.uniform(1, 30) * RATE_HZ), 0, 1)
    alpha_hz, width_hz = rng.uniform(8, 13), rng.uniform(0.4, 2)
    alpha = rng.uniform(3, 35) * _noise(x.size, alpha_hz - width_hz, alpha_hz + width_hz, rng)
    slow = rng.uniform(5, 70) * _noise(x.size, 0.5, rng.uniform(1, 2.5), rng)
    beta = rng.uniform(0, 15) * _noise(x.size, rng.uniform(12, 16), rng.uniform(18, 28), rng)
    return x + ramp * (alpha + slow + beta)


MIMICS: dict[str, Callable[[Floats, Generator], Floats]] = {
    "burst suppression": burst_suppression,
    "periodic discharges": periodic_discharges,
    "blinks": blinks,
    "chewing": chewing,
    "interference": interference,
    "movement": movement,
    "overload": overload,
    "induction": induction,
}


def muscle(samples: int, rng: Generator) -> Floats:
    """Muscle noise, with a standard deviation of one."""
    return _noise(samples, rng.uniform(10, 25), 55, rng)


def discharges(samples: int, rng: Generator) -> Floats:
    """A seizure by definition: spike-waves above 2.5 Hz, or a rhythm that slows as it grows.

    Its standard deviation is one.
    """
    progress = np.linspace(0, 1, samples)
    if rng.random() < 0.5:
        rate_hz = np.full(samples, rng.uniform(2.7, 5))
        spike, growth_s = rng.uniform(0.7, 3), rng.uniform(0.2, 3)
    else:
        first_hz = np.exp(rng.uniform(np.log(3.5), np.log(11)))
        rate_hz = first_hz + (max(first_hz * rng.uniform(0.3, 0.6), 2.2) - first_hz) * progress
        spike, growth_s = rng.uniform(0, 1.5), rng.uniform(1, 12)
    rate_hz = rate_hz * np.exp(rng.uniform(0, 0.08) * _noise(samples, 0.1, 1.5, rng))
    cycle = np.cumsum(rate_hz) / RATE_HZ
    width = np.minimum(rng.uniform(0.01, 0.025) * rate_hz, 0.15)
    spikes = spike * np.exp(-0.5 * ((cycle % 1 - 0.5) / width) ** 2)
    wave = _high_passed(spikes + 0.5 * np.sin(2 * np.pi * (cycle + rng.random())))
    wave *= np.exp(rng.uniform(0, 0.3) * _noise(samples, 0.1, 1.5, rng))
    wave *= np.minimum(0.3 + np.arange(samples) / (growth_s * RATE_HZ), 1)
    return wave / wave.std()


def _onset(x: Floats, rng: Generator) -> int:
    return int(rng.uniform(0.1, 0.5) * x.size)


def _bump(centre_s: float, width_s: float) -> Floats:
    return np.exp(-0.5 * ((np.arange(RATE_HZ) / RATE_HZ - centre_s) / width_s) ** 2)


def _train(x: Floats, rate_hz: float, jitter: float, shape: Floats, rng: Generator) -> Floats:
    intervals = np.exp(rng.normal(0, jitter, int(x.size / RATE_HZ * rate_hz) + 1)) / rate_hz
    times = _onset(x, rng) + (np.cumsum(intervals) * RATE_HZ).astype(int)
    times = times[times < x.size]
    pulses = np.zeros(x.size)
    pulses[times] = np.exp(rng.normal(0, 0.05 + jitter, times.size))
    return fftconvolve(pulses, shape)[: x.size]


def _high_passed(x: Floats) -> Floats:
    return sosfilt(butter(2, 0.5, "highpass", fs=RATE_HZ, output="sos"), x)


def _noise(samples: int, low_hz: float, high_hz: float, rng: Generator) -> Floats:
    sections = butter(2, (low_hz, high_hz), "bandpass", fs=RATE_HZ, output="sos")
    noise = sosfilt(sections, rng.normal(size=samples))
    return noise / noise.std()
