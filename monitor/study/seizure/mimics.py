"""Patterns that the public recordings hardly hold, to lay over real EEG.

They only teach the network. No figure of accuracy rests on them.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy import fft
from scipy.ndimage import uniform_filter1d

from kernels.jit import Floats
from monitor.engine.results import RATE_HZ

# ACNS 2021: discharges above 2.5 Hz are a seizure even if they do not evolve, and slower ones
# only if they do.
FASTEST_PERIODIC_HZ, SLOWEST_ICTAL_HZ = 2.3, 2.8

# A mimic takes the EEG, a gate that rises from 0 to 1 where the pattern begins, and a generator.
Mimic = Callable[[Floats, Floats, Generator], Floats]


def burst_suppression(x: Floats, gate: Floats, rng: Generator) -> Floats:
    """The EEG in bursts, at up to four times its size, with next to nothing between."""
    return x * (1 - gate + gate * _between(1, 4, rng) * _bursts(x.size, rng))


def end_of_suppression(x: Floats, gate: Floats, rng: Generator) -> Floats:
    """The EEG comes back whole after bursts or silence, and so is far above its background."""
    before = _bursts(x.size, rng) if rng.random() < 0.75 else rng.uniform(0.03, 0.15)
    return x * _between(1, 2, rng) * (gate + (1 - gate) * before)


def periodic_discharges(x: Floats, gate: Floats, rng: Generator) -> Floats:
    """A sharp wave and a slow one, repeating at one slow rate."""
    train = _discharges(x.size, rng.uniform(0.5, FASTEST_PERIODIC_HZ), rng)
    return x * rng.uniform(0.3, 1) + gate * _between(30, 300, rng) * train


def slow_spike_waves(x: Floats, gate: Floats, rng: Generator) -> Floats:
    """The made seizures' own spike-waves, too slow to be one. Only the rate tells them apart."""
    rate_hz = np.full(x.size, rng.uniform(1.2, FASTEST_PERIODIC_HZ))
    return x + gate * _between(20, 120, rng) * _spike_waves(rate_hz, rng.uniform(0.5, 3), rng)


def rhythmic_delta(x: Floats, gate: Floats, rng: Generator) -> Floats:
    """Smooth slow waves at one rate."""
    phase = _phase(np.full(x.size, rng.uniform(0.7, FASTEST_PERIODIC_HZ)), 0.1, rng)
    wave = np.sin(phase) + rng.uniform(0, 0.3) * np.sin(2 * phase + rng.uniform(0, 7))
    return x + gate * _between(20, 150, rng) * wave * _waxing(x.size, 0.3, 0.5, rng)


def brief_discharges(x: Floats, gate: Floats, rng: Generator) -> Floats:
    """Runs of spike-waves that are too short to be a seizure."""
    runs = _on_and_off(x.size, rng.uniform(0.5, 2), rng.uniform(6, 15), rng)
    return x + gate * runs * _between(25, 150, rng) * seizure(x.size, rng)


def blinks(x: Floats, gate: Floats, rng: Generator) -> Floats:
    """Smooth deflections of one sign, from occasional to a flutter, with shifts of gaze."""
    rate_hz = rng.uniform(0.5, 3.3)
    width_s = rng.uniform(0.035, 0.11) / max(rate_hz / 2, 1)
    shape = _bump(0.3, width_s) + rng.uniform(-0.6, 0.6) * _bump(0.3 + 2 * width_s, 1.7 * width_s)
    train = _train(x.size, rate_hz, rng.uniform(0.12, 0.4), shape, rng)
    gaze = _high_passed(np.repeat(rng.normal(size=x.size // 64 + 1), 64)[: x.size])
    rest = rng.uniform(0, 0.2) * uniform_filter1d(gaze, 8)
    rest += rng.uniform(0, 0.06) * noise(x.size, _between(1, 20, rng), 50, rng)
    return x + gate * _between(25, 600, rng) * (_high_passed(train) + rest)


def chewing(x: Floats, gate: Floats, rng: Generator) -> Floats:
    """Bursts of muscle, each with a slow wave from the jaw and tongue."""
    shape = _bump(0.3, rng.uniform(0.05, 0.13))
    train = _train(x.size, rng.uniform(0.8, 2), rng.uniform(0.02, 0.15), shape, rng)
    bursts = train * rng.uniform(20, 150) * muscle(x.size, rng)
    return x + gate * (bursts + rng.uniform(0, 100) * _high_passed(train))


def tension(x: Floats, gate: Floats, rng: Generator) -> Floats:
    """A muscle that tightens and stays tight. Single motor units may stand out of it."""
    twitch = np.diff(_bump(0.05, rng.uniform(0.004, 0.008)))
    unit = _train(x.size, rng.uniform(6, 16), rng.uniform(0.05, 0.4), twitch, rng)
    activity = muscle(x.size, rng) + rng.uniform(0, 1.5) * unit / unit.std()
    return x + gate * _between(3, 60, rng) * activity * _waxing(x.size, 0.4, 1, rng)


def interference(x: Floats, gate: Floats, rng: Generator) -> Floats:
    """Broad noise that starts and stops abruptly, as from cautery or a clenched jaw."""
    gate = gate * _on_and_off(x.size, _between(1, 90, rng), _between(0.5, 8, rng), rng)
    hiss = noise(x.size, _between(0.5, 25, rng), 60, rng) * _waxing(x.size, 0.6, 5, rng)
    sway = rng.uniform(0, 0.6) * noise(x.size, 0.5, rng.uniform(1, 5), rng)
    return x + gate * _between(15, 800, rng) * (hiss + sway)


def machine(x: Floats, gate: Floats, rng: Generator) -> Floats:
    """A pump, a warmer or a stimulator, which keeps its rate as no brain does."""
    phase = 2 * np.pi * _between(4, 25, rng) * np.arange(x.size) / RATE_HZ
    wave = np.sin(phase) + rng.uniform(0, 0.5) * np.sin(2 * phase + rng.uniform(0, 7))
    return x + gate * _between(4, 60, rng) * wave


def movement(x: Floats, gate: Floats, rng: Generator) -> Floats:
    """Large irregular slow swings."""
    gate = gate * _on_and_off(x.size, _between(2, 30, rng), _between(1, 5, rng), rng)
    sway = noise(x.size, 0.4, rng.uniform(1, 4), rng) + rng.uniform(0, 0.3) * muscle(x.size, rng)
    return x + gate * _between(30, 500, rng) * sway * _waxing(x.size, 0.7, 1, rng)


def overload(x: Floats, gate: Floats, rng: Generator) -> Floats:
    """An amplifier thrown from rail to rail, as by cautery or a tugged lead."""
    swings = noise(x.size, 0.3, _between(1.6, 15, rng), rng) * _waxing(x.size, 0.8, 1, rng)
    rail_uv = _between(55, 1000, rng)
    return _high_passed(np.clip(x + rng.uniform(1, 5) * rail_uv * gate * swings, -rail_uv, rail_uv))


def rail_to_rail(x: Floats, gate: Floats, rng: Generator) -> Floats:
    """A rhythmic swing so large that nothing is left of it but the amplifier's two limits."""
    wave = np.sin(_phase(np.full(x.size, _between(1, 10, rng)), 0.3, rng))
    rail_uv = _between(60, 1000, rng)
    return _high_passed(
        np.clip(x + _between(3, 20, rng) * rail_uv * gate * wave, -rail_uv, rail_uv)
    )


def loose_contact(x: Floats, gate: Floats, rng: Generator) -> Floats:
    """A dry electrode that rattles, with swings larger than any seizure's."""
    phase = _phase(np.full(x.size, _between(2, 14, rng)), 0.2, rng)
    wave = np.sin(phase) + rng.uniform(0, 0.8) * np.sin(2 * phase + rng.uniform(0, 7))
    rail = rng.uniform(0.4, 1.5)
    return x + gate * _between(700, 3000, rng) * _high_passed(np.clip(wave / rail, -1, 1))


def induction(x: Floats, gate: Floats, rng: Generator) -> Floats:
    """Large slow waves with waxing and waning alpha and beta, as anaesthesia sets in."""
    alpha_hz, width_hz = rng.uniform(8, 13), rng.uniform(0.4, 2)
    alpha = _between(2, 35, rng) * noise(x.size, alpha_hz - width_hz, alpha_hz + width_hz, rng)
    slow = _between(6, 70, rng) * noise(x.size, rng.uniform(0.4, 1.2), rng.uniform(1.5, 5), rng)
    beta = rng.uniform(0, 15) * noise(x.size, rng.uniform(12, 16), rng.uniform(18, 28), rng)
    first, then = (uniform_filter1d(gate, int(rng.uniform(1, 15) * RATE_HZ)) for _ in range(2))
    later = np.pad(then, (int(rng.uniform(0, 10) * RATE_HZ), 0), "edge")[: x.size]
    fading = 1 - rng.random() * later
    return x * fading + first * (alpha + beta * fading) + later * slow


# One that is listed twice is drawn twice as often.
MIMICS: tuple[Mimic, ...] = (
    burst_suppression,
    end_of_suppression,
    end_of_suppression,
    periodic_discharges,
    periodic_discharges,
    slow_spike_waves,
    slow_spike_waves,
    rhythmic_delta,
    brief_discharges,
    blinks,
    blinks,
    blinks,
    chewing,
    tension,
    tension,
    interference,
    interference,
    machine,
    movement,
    overload,
    overload,
    rail_to_rail,
    loose_contact,
    induction,
    induction,
    induction,
)


def seizure(samples: int, rng: Generator) -> Floats:
    """A seizure by definition: discharges above 2.5 Hz, or a rhythm that slows as it goes.

    Its standard deviation is one.
    """
    kind = rng.random()
    if kind < 0.1:
        wave = _discharges(samples, rng.uniform(SLOWEST_ICTAL_HZ, 4), rng)
        return wave / wave.std()
    if kind < 0.25:
        rate_hz, spike = np.full(samples, rng.uniform(SLOWEST_ICTAL_HZ, 7)), rng.uniform(0.7, 3)
    else:
        first_hz, left = _between(2, 10, rng), rng.uniform(0.35, 0.65)
        fading = np.exp(-np.arange(samples) / RATE_HZ / _between(8, 25 * first_hz / 2, rng))
        rate_hz = first_hz * (left + (1 - left) * fading)
        spike = rng.uniform(0, 1.5) if first_hz > 4 else rng.uniform(0.5, 3)
    # Fast ictal rhythms are often ragged. A slow one must show plainly that it is slowing.
    ragged = 0.3 * min(max(rate_hz[0] / 3 - 1, 0), 1)
    return _spike_waves(rate_hz * _waxing(samples, ragged, 3, rng), spike, rng)


def _spike_waves(rate_hz: Floats, spike: float, rng: Generator) -> Floats:
    phase = _phase(rate_hz, 0.08, rng)
    width = np.minimum(rng.uniform(0.01, 0.03) * rate_hz, 0.18)
    spikes = spike * np.exp(-0.5 * ((phase / (2 * np.pi) % 1 - 0.5) / width) ** 2)
    wave = _high_passed(spikes + 0.5 * np.sin(phase + rng.uniform(0, 7)))
    wave *= _waxing(rate_hz.size, 0.3, 1.5, rng)
    return wave / wave.std()


def muscle(samples: int, rng: Generator) -> Floats:
    """Muscle noise, with a standard deviation of one."""
    return noise(samples, rng.uniform(10, 30), 50, rng)


def noise(samples: int, low_hz: float, high_hz: float, rng: Generator) -> Floats:
    """Noise in a band, with a standard deviation of one."""
    hz = np.maximum(fft.rfftfreq(samples, 1 / RATE_HZ), 1e-3)
    off_centre = np.square((hz * hz - low_hz * high_hz) / (hz * (high_hz - low_hz)))
    parts = (rng.random(2 * hz.size) - 0.5).view(np.complex128)
    x = fft.irfft(parts / np.sqrt(1 + off_centre * off_centre), samples)
    return x / x.std()


def _between(lowest: float, highest: float, rng: Generator) -> float:
    """A random number whose logarithm is spread evenly."""
    return float(lowest * (highest / lowest) ** rng.random())


def _waxing(samples: int, most: float, fastest_hz: float, rng: Generator) -> Floats:
    """A gain that wanders about one."""
    knots = np.exp(rng.normal(0, rng.uniform(0, most), int(samples / RATE_HZ * 2 * fastest_hz) + 2))
    return np.interp(np.linspace(0, knots.size - 1, samples), np.arange(knots.size), knots)


def _phase(rate_hz: Floats, unsteadiness: float, rng: Generator) -> Floats:
    return np.cumsum(rate_hz * _waxing(rate_hz.size, unsteadiness, 1.5, rng)) * 2 * np.pi / RATE_HZ


def _on_and_off(samples: int, on_s: float, off_s: float, rng: Generator) -> Floats:
    gate, at = np.zeros(samples), -int(rng.uniform(0, on_s) * RATE_HZ)
    while at < samples:
        on, off = (int(s * RATE_HZ * rng.uniform(0.4, 1.6)) for s in (on_s, off_s))
        gate[max(at, 0) : max(at + on, 0)] = rng.uniform(0.7, 1.3)
        at += on + off
    return uniform_filter1d(gate, 12)


def _bursts(samples: int, rng: Generator) -> Floats:
    """The gain that turns continuous EEG into burst suppression."""
    floor = rng.uniform(0.02, 0.1)
    return floor + _on_and_off(samples, rng.uniform(0.7, 5), _between(1.3, 15, rng), rng)


def _discharges(samples: int, rate_hz: float, rng: Generator) -> Floats:
    width_s, slow_s = rng.uniform(0.012, 0.05), rng.uniform(0.05, 0.12) / max(rate_hz / 2, 1)
    shape = (
        _bump(0.15, width_s)
        - rng.uniform(0, 0.6) * _bump(0.15 - 2 * width_s, width_s)
        - rng.uniform(0.1, 0.7) * _bump(0.15 + width_s + 1.5 * slow_s, slow_s)
    )
    return _high_passed(_train(samples, rate_hz, max(rng.uniform(-0.03, 0.12), 0), shape, rng))


def _bump(centre_s: float, width_s: float) -> Floats:
    return np.exp(-0.5 * ((np.arange(RATE_HZ) / RATE_HZ - centre_s) / width_s) ** 2)


def _train(samples: int, rate_hz: float, jitter: float, shape: Floats, rng: Generator) -> Floats:
    intervals = np.exp(rng.normal(0, jitter, int(samples / RATE_HZ * rate_hz) + 1)) / rate_hz
    times = (np.cumsum(intervals) * RATE_HZ).astype(int)
    times = times[times < samples]
    pulses = np.zeros(samples)
    pulses[times] = np.exp(rng.normal(0, 0.02 + jitter, times.size))
    return np.convolve(pulses, shape)[:samples]


def _high_passed(x: Floats) -> Floats:
    """Roughly as the engine's filter at 0.5 Hz leaves it."""
    return x - uniform_filter1d(x, RATE_HZ + 1, origin=RATE_HZ // 2)
