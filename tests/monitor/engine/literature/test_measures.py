import math

import numpy as np
import pytest
from scipy.signal import welch
from scipy.stats import entropy

from monitor.engine.literature import measures
from monitor.engine.signal.cleaning import without_eye_movements, without_muscle

TIME_S = np.arange(1280) / 128
NOISE = np.random.default_rng(0).normal(size=1280)
EEG = 8 * np.convolve(NOISE, 0.8 ** np.arange(30))[:1280] + 10 * np.sin(2 * np.pi * 10 * TIME_S)


def tone(hz):
    return np.sin(2 * np.pi * hz * TIME_S)


def test_the_spectral_entropies_are_those_of_scipys_welch_spectrum():
    hz, power = welch(EEG, 128, "hann", 512, detrend=False)
    response, state = (hz >= 0.8) & (hz <= 47), (hz >= 0.8) & (hz <= 32)
    expected = [entropy(power[band]) / math.log(response.sum()) for band in (response, state)]
    assert measures.Spectral()(EEG) == pytest.approx(expected)


def test_muscle_raises_response_entropy_and_leaves_state_entropy():
    muscle = 15 * np.fft.irfft(np.fft.rfft(NOISE[::-1]) * (np.fft.rfftfreq(1280, 1 / 128) > 34))
    (response, state), (tense_response, tense_state) = map(measures.Spectral(), (EEG, EEG + muscle))
    assert tense_response > response + 0.05
    assert tense_state == pytest.approx(state, abs=0.001)


def test_the_wavelet_entropies_of_white_noise_follow_from_the_widths_of_the_bands():
    p = np.array([1, 1, 2]) / 4
    expected = [
        entropy(p) / math.log(3),
        np.sum(p - p**0.5) / (1 - 3**0.5),
        math.log(np.sum(p**0.8)) / 0.2 / math.log(3),
    ]
    assert measures.Wavelet()(NOISE) == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize("kind", measures.MEASURE_GROUPS[:-1])
def test_a_tone_has_less_entropy_than_noise(kind):
    measure = kind()
    assert np.all(np.array(measure(tone(5.7))) < 0.75 * np.array(measure(NOISE)))


@pytest.mark.parametrize("kind", measures.MEASURE_GROUPS)
def test_no_measure_depends_on_the_unit(kind):
    measure = kind()
    assert measure(EEG * 2.0**-20) == pytest.approx(measure(EEG))


def test_a_blink_is_removed_and_the_eeg_around_it_kept():
    blink = 200 * np.exp(-(((TIME_S - 4) / 0.1) ** 2))
    blink -= blink.mean()
    left = without_eye_movements(EEG + blink) - EEG
    assert np.var(left) < 0.1 * np.var(blink)
    assert np.std(left[800:]) < 0.05 * np.std(EEG)


def test_a_burst_of_muscle_is_turned_down_and_the_eeg_around_it_kept():
    burst = 40 * np.diff(NOISE[::-1], prepend=0) * (np.abs(TIME_S - 4) < 0.7)
    left = without_muscle(EEG + burst) - EEG
    assert np.var(left) < 0.15 * np.var(burst)
    assert np.std(left[800:]) < 0.01 * np.std(EEG)


@pytest.mark.parametrize("repair", [without_eye_movements, without_muscle])
@pytest.mark.parametrize("x", [EEG, EEG + 80 * tone(1.3)], ids=["awake", "slow waves"])
def test_clean_eeg_is_left_alone(repair, x):
    assert np.std(repair(x) - x) < 0.01 * np.std(x)
