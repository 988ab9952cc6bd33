"""Clips to learn from: real EEG, as it is or disturbed, with what each second should read."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from kernels.jit import Floats
from monitor.engine.results import RATE_HZ
from monitor.study.depth import disturbances, interference
from monitor.study.depth.interference import any_noise, band_noise, log_uniform

CLIP_S = 160
AWAKE = (90.0, 98.0)  # The lowest and highest depth that is right.
ANAESTHETISED = (25.0, 60.0)
SUPPRESSED = (5.0, 35.0)
AWAKE_FROM, ASLEEP_UP_TO = 85.0, 70.0

# The EEG is lost in noise when it has this share of the noise's power, and plain from the others.
LOST_UNDER, PLAIN_FROM, PLAIN_AWAKE_FROM = 0.3, 1.2, 0.7
# Steady noise of this RMS at 30-47 Hz hides the signs of waking, and under the other it does not.
HIDING_UV, HARMLESS_UV = 7.0, 3.5
ISOELECTRIC_UV = 1.4  # At 4.5-30 Hz. Steady noise this small is what a silent brain gives.
_LEARNING_S = 4  # The verdict is given this long to notice a change.


@dataclass(frozen=True, eq=False)
class Clip:
    """CLIP_S of one channel. A target is NaN in a second that does not teach it."""

    samples_uv: Floats
    lowest: Floats  # The range of depth that is right in each second.
    highest: Floats
    noise: Floats  # 1 where the verdict should be "noise", and 0 where it should be "EEG".


def _band_power(x: Floats, low_hz: int, high_hz: int) -> Floats:
    spectra = np.fft.rfft(x.reshape(-1, RATE_HZ) * np.hanning(RATE_HZ))[:, low_hz:high_hz]
    return np.asarray((abs(spectra) ** 2).sum(axis=1) * 16 / (3 * RATE_HZ**2))


def _trailing_mean(x: Floats, seconds: int) -> Floats:
    return np.convolve(x, np.ones(seconds))[: x.size] / np.minimum(np.arange(x.size) + 1, seconds)


def _with_noise(clip: Clip, eeg: Floats, noise: Floats) -> Clip:
    """Put EEG and steady noise together, and judge each second by their powers."""
    eeg_power = _band_power(eeg, 5, 30)
    noise_power, fast_power = (
        _trailing_mean(_band_power(noise, *band_hz), _LEARNING_S) for band_hz in ((5, 30), (30, 47))
    )
    brief, lasting = _trailing_mean(eeg_power, _LEARNING_S), _trailing_mean(eeg_power, 15)
    # In someone awake, steady fast noise may as well be muscle, and hides nothing.
    awake = clip.lowest >= AWAKE_FROM
    fast_power = np.where(awake, 0.0, fast_power)
    lost = (brief < LOST_UNDER * noise_power) | (fast_power > HIDING_UV**2)
    plain = np.minimum(brief, lasting) > np.where(awake, PLAIN_AWAKE_FROM, PLAIN_FROM) * noise_power
    plain &= fast_power < HARMLESS_UV**2
    target = np.select([lost, plain], [1.0, clip.noise], np.nan)
    silent = (brief < 0.01) & (noise_power < ISOELECTRIC_UV**2)
    lowest, highest = np.where(silent, np.array(SUPPRESSED)[:, None], [clip.lowest, clip.highest])
    return Clip(eeg + noise, lowest, highest, target)


def _electrode_off(clip: Clip, rng: Generator) -> Clip:
    """Depth keeps its target, so that noise teaches the network to hold, and then to doubt."""
    size = clip.samples_uv.size
    off = disturbances.stretch(size, rng)
    quiet = rng.random() < 0.3
    noise = log_uniform(rng, *((0.5, 2.5) if quiet else (2, 60))) * any_noise(size, RATE_HZ, rng)
    if rng.random() < 0.15:
        noise += log_uniform(rng, 2, 30) * band_noise(size, RATE_HZ, (0.05, 0.8), rng, 2)
    clip = _with_noise(clip, clip.samples_uv * (1 - off), noise * off)
    if quiet and rng.random() < 0.3:
        heartbeat = interference.heartbeat(size, RATE_HZ, rng) * off
        return replace(clip, samples_uv=clip.samples_uv + heartbeat, noise=clip.noise * np.nan)
    return clip


def _lasting_cautery(clip: Clip, rng: Generator) -> Clip:
    size = clip.samples_uv.size
    noise = band_noise(size, RATE_HZ, (rng.uniform(0.5, 20), RATE_HZ), rng, rng.uniform(-0.5, 0.7))
    noise *= log_uniform(rng, 4, 55) * disturbances.stretch(size, rng)
    return _with_noise(clip, clip.samples_uv, noise)


def _burst_suppression(clip: Clip, rng: Generator) -> Clip:
    size = clip.samples_uv.size
    quiet_s = log_uniform(rng, 2, 16)
    bursts = interference.switching(size, RATE_HZ, (0.7, 4), (0.6 * quiet_s, 1.6 * quiet_s), rng)
    x = clip.samples_uv * rng.uniform(1, 2) * np.maximum(bursts, rng.uniform(0, 0.08))
    noise_uv = log_uniform(rng, 0.5, 5)
    prominent = np.quantile(_band_power(x, 5, 30), 0.95) > 2 * noise_uv**2
    x += noise_uv * any_noise(size, RATE_HZ, rng)
    if rng.random() < 0.3:
        x += interference.heartbeat(size, RATE_HZ, rng)
    if rng.random() < 0.3:
        x += rng.uniform(2, 12) * band_noise(size, RATE_HZ, (0.2, 1.5), rng)
    has_burst = np.logical_or.accumulate(bursts[RATE_HZ // 2 :: RATE_HZ] > 0.5)
    lowest, highest = (np.full(CLIP_S, depth) for depth in SUPPRESSED)
    return Clip(x, lowest, highest, np.where(has_burst & prominent, 0.0, np.nan))


def on_another_amplifier(clip: Clip, rng: Generator) -> Clip:
    """The clip with another gain, noise floor or low-pass, and nothing else changed."""
    x = clip.samples_uv * (log_uniform(rng, 0.4, 2.3) if rng.random() < 0.5 else 1)
    clip = replace(clip, samples_uv=x)
    if rng.random() < 0.55:
        clip = _with_noise(clip, x, rng.normal(0, rng.uniform(0.5, 1.4), x.size))
    return replace(clip, samples_uv=disturbances.another_converter(clip.samples_uv, rng))


def faint(clip: Clip, rng: Generator) -> Clip:
    """The clip not far above a noise floor, where awake and anaesthetised look most alike."""
    size_uv = log_uniform(rng, 1.1, 5)
    x = disturbances.at_size(clip.samples_uv, size_uv, from_hz=5)
    noise = band_noise(x.size, RATE_HZ, (0.5, RATE_HZ), rng, rng.choice([0, 0, 0, 0.5, 1]))
    clip = _with_noise(
        clip, x, disturbances.at_size(noise, size_uv * rng.uniform(0.1, 0.9), from_hz=5)
    )
    if rng.random() < 0.5:
        return clip
    return replace(clip, samples_uv=disturbances.another_converter(clip.samples_uv, rng))


def disturbed(clip: Clip, rng: Generator) -> Clip:
    """The clip in another setting, and now and then with a fault."""
    awake, asleep = (clip.lowest >= AWAKE_FROM).all(), (clip.highest <= ASLEEP_UP_TO).all()
    x = clip.samples_uv
    if rng.random() < 0.25:
        # The waveform is part of what tells muscle from noise, so this teaches the verdict nothing.
        x, clip = disturbances.with_random_phases(x, rng), replace(clip, noise=clip.noise * np.nan)
    if asleep and rng.random() < 0.25:
        x = disturbances.without_distortion(x, rng)
    x = disturbances.another_head(x, rng)
    if awake and rng.random() < 0.15:
        x = disturbances.at_low_voltage(x, rng)
    clip = replace(clip, samples_uv=disturbances.bodily_artefacts(x, rng, bool(awake)))
    choice = rng.random()
    if choice < 0.17:
        clip = _electrode_off(clip, rng)
    elif choice < 0.25:
        clip = _lasting_cautery(clip, rng)
    elif choice < 0.34 and asleep:
        clip = _burst_suppression(clip, rng)
    elif choice < 0.74:
        clip = _with_noise(clip, clip.samples_uv, disturbances.amplifier_noise(x.size, rng))
    x = clip.samples_uv
    if rng.random() < 0.15:
        x = x + disturbances.machines(x.size, rng)
    return replace(clip, samples_uv=disturbances.another_converter(x, rng))
