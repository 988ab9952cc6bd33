"""The signal is what the truth says it is, and resembles real EEG."""

from functools import cache
from itertools import pairwise

import edfio
import numpy as np
import pytest
from scipy.signal import butter, sosfiltfilt, welch

from devices.protocol import SourceOptions
from devices.simulator import Simulator
from tests.devices.simulator.playing import play

BANDS_HZ = ((1, 4), (4, 8), (8, 13), (13, 20), (20, 30))


@cache
def played(scenario, channels=()):
    device = Simulator(scenario, options=SourceOptions(channels=channels))
    return device.truth, play(device)[1].T.astype(float)


def between(x, onset_s, end_s):
    return x[..., round(onset_s * 256) : round(end_s * 256)]


def band_db(x, rate_hz=256):
    hz, power = welch(x, rate_hz, nperseg=2 * rate_hz, average="median")
    return np.array([10 * np.log10(power[(hz >= a) & (hz < b)].mean()) for a, b in BANDS_HZ])


def peak_hz(x):
    hz, power = welch(x, 256, nperseg=512)
    return hz[hz > 2][power[hz > 2].argmax()]


def test_the_awake_rhythm_is_alpha_and_strongest_at_the_back():
    front, back = played("awake", ("Fp1", "O1"))[1]
    assert 9 <= peak_hz(back) <= 11
    assert band_db(back)[2] > band_db(front)[2] + 3


def test_neighbouring_electrodes_agree_more_than_distant_ones():
    agreement = np.corrcoef(played("awake", ("Fp1", "F7", "O2"))[1])[0]
    assert agreement[1] > 0.7
    assert agreement[2] < 0.35


def test_awake_spectrum_is_that_of_real_people_at_rest(data):
    files = sorted((data / "awake").glob("*.edf"))
    real = [band_db(edfio.read_edf(path).get_signal("EEG Fp1").data, 125) for path in files]
    assert np.abs(band_db(played("awake")[1][0]) - np.median(real, axis=0)).max() < 3


def test_maintenance_spectrum_is_that_of_real_operations(data):
    real = []
    for path in sorted((data / "anaesthesia").glob("*.edf"))[::2]:
        eeg = edfio.read_edf(path).signals[0].data
        time_s, bis = np.genfromtxt(path.with_name(f"{path.stem}_reference.tsv"), skip_header=1).T
        ends = 125 * time_s[(bis >= 40) & (bis < 50) & (time_s > 30)].astype(int)
        real.append(band_db(np.concatenate([eeg[end - 2500 : end - 2000] for end in ends]), 125))
    simulated = band_db(between(played("anaesthesia")[1][0], 200, 560))
    assert np.abs(simulated - np.median(real, axis=0)).max() < 3


def test_suppressions_are_flat_only_once_offset_slow_waves_and_ecg_are_set_aside():
    truth, eeg = played("anaesthesia")
    fast = sosfiltfilt(butter(4, (4, 30), "band", fs=256, output="sos"), eeg[0])
    intervals = truth.intervals("suppression")
    assert len(intervals) > 15
    for (onset_s, end_s), (next_s, _) in pairwise(intervals):
        assert 1 <= round(end_s - onset_s, 2) <= 15
        assert between(fast, onset_s + 0.2, end_s - 0.2).std() < 2
        assert between(fast, end_s, next_s).std() > 5
    inside = [between(eeg[0], a + 0.2, b - 0.2) for a, b in intervals if b - a > 4]
    assert np.concatenate(inside).mean() == pytest.approx(-120, abs=10)
    assert 10 < np.median([np.ptp(part) for part in inside]) < 25


def test_the_seizure_grows_slows_and_spreads_from_the_left():
    truth, (_, _, left, right) = played("seizure")
    ((onset_s, end_s),) = truth.intervals("sz")
    early, late = (onset_s + 2, onset_s + 8), (end_s - 12, end_s - 2)
    before = between(left, 0, onset_s).std()
    assert between(left, *late).std() > between(left, *early).std() > 2.5 * before
    assert peak_hz(between(left, *early)) > peak_hz(between(left, *late)) + 2
    assert between(right, *early).std() < 1.5 * before < between(right, *late).std() / 2


def test_every_fault_shows_in_the_signal_and_nothing_else_does():
    truth, eeg = played("faults")
    clean = np.ones(eeg.shape[1], bool)
    for episode in truth.episodes:
        part = between(eeg, episode.onset_s, episode.end_s)
        between(clean, episode.onset_s, episode.end_s)[:] = False
        if episode.cause in ("lead off", "impedance check"):
            flat = np.ptp(part, axis=1) == 0
            assert flat.tolist() == [True, *[not episode.first_channel_only] * 3]
        elif episode.cause == "holes":
            assert 0.01 < np.isnan(part).mean() < 0.04
        elif episode.cause != "dropout":
            assert np.ptp(part, axis=1).max() > 2 * np.ptp(between(eeg[0], 0, 50)), episode
    assert np.abs(eeg[:, clean] + 120).max() < 90
