import numpy as np
import pytest

from monitor.study.depth.disturbances import at_size
from monitor.study.depth.recordings import read_signals
from tests.monitor.engine.bedside import (
    RATE_HZ,
    Watched,
    asleep,
    awake,
    during,
    heartbeat,
    noise,
    pulses,
    times,
)


def low_voltage(seconds):
    """Someone awake, with 1.7 µV above 5 Hz."""
    return at_size(awake(seconds), 1.7, from_hz=5)


def suppressed_in(x, stretches):
    seconds = len(x) // RATE_HZ
    inside = np.any([during(x, start_s, end_s) for start_s, end_s in stretches], axis=0)
    slow = 15 * np.sin(2 * np.pi * 0.8 * times(seconds))
    return np.where(inside, 0, x) + noise(seconds, 1) + slow + heartbeat(seconds, 15) - 120


@pytest.mark.parametrize("before", [np.empty(0), "awake", "asleep"])
@pytest.mark.parametrize(("noise_uv", "ecg_uv"), [(0.6, 0), (1.3, 0), (1, 20)])
def test_low_voltage_with_noise_or_ecg_is_suppression_for_any_length(before, noise_uv, ecg_uv):
    if isinstance(before, str):
        before = {"awake": awake, "asleep": asleep}[before](40)
    watched = Watched(np.r_[before, noise(200, noise_uv) + heartbeat(200, ecg_uv)])
    assert watched["suppression_ratio"][-100:].min() > 95
    assert watched["depth"][-150:].max() < 5
    assert watched.faults == set()


def test_suppressions_with_slow_waves_and_ecg_are_timed_to_a_fraction_of_a_second():
    stretches = [(20.3, 21.5), (25.0, 39.6), (42.2, 45.1), (50.7, 58.0)]
    watched = Watched(suppressed_in(asleep(63), stretches))
    found = [(e.onset_s, e.onset_s + e.duration_s) for e in watched.events("suppression")]
    np.testing.assert_allclose(found, stretches, atol=0.35)
    assert watched["suppression_ratio"][-1] == pytest.approx(100 * 26 / 63, abs=3)
    assert watched["bursts_per_minute"][-1] == pytest.approx(4 * 60 / 63)
    assert watched["suppressed"][[24, 30, 39, 40]] == pytest.approx([0, 1, 0.6, 0], abs=0.3)


def test_a_lull_of_under_half_a_second_does_not_count():
    watched = Watched(suppressed_in(asleep(63), [(t, t + 0.3) for t in range(10, 60, 3)]))
    assert watched["suppression_ratio"][-1] < 1


def test_large_smooth_slow_waves_are_not_suppression():
    x = np.r_[asleep(30), 120 * np.sin(2 * np.pi * times(70)) + noise(70, 1)]
    assert Watched(x)["suppression_ratio"][-1] < 5


def test_depth_falls_steadily_as_the_ratio_rises():
    depths = []
    for quiet_s in (0, 1.5, 3, 5, 8, 10):
        stretches = [(t, t + quiet_s) for t in range(30, 100, 10)]
        depths.append(Watched(suppressed_in(asleep(100), stretches))["depth"][-30:].mean())
    assert np.all(np.diff(depths) < 0)
    assert depths[-1] < 2


def test_30_percent_of_half_a_minute_keeps_depth_under_50_however_light_the_bursts():
    x = suppressed_in(1.5 * awake(90), [(t, t + 3) for t in range(5, 90, 10)])
    assert Watched(x)["depth"][35:].max() <= 50


@pytest.mark.parametrize("blink_uv", [0, 80])
def test_low_voltage_that_is_continuous_and_fast_is_eeg(blink_uv):
    watched = Watched(low_voltage(120) + pulses(120, blink_uv, 1.7, 0.08))
    assert np.nanmax(watched["suppression_ratio"]) < 5
    assert watched["depth"][20:].min() > 70


def test_waking_into_low_voltage_does_not_stay_suppression():
    watched = Watched(np.r_[asleep(60), low_voltage(60)])
    assert watched["suppression_ratio"][-30:].max() < 5
    assert watched["depth"][-20:].min() > 60


def test_one_shorted_channel_is_not_a_suppressed_brain():
    watched = Watched(noise(60, 0.5), awake(60, 1))
    assert watched["depth"][-20:].min() > 80
    assert watched["suppression_ratio"][-1] < 10


def test_the_ratio_is_of_the_usable_eeg_and_empty_when_under_half_was():
    x = noise(130, 1)
    x[during(x, 63, 83) | during(x, 95, 115)] = np.nan
    watched = Watched(x)
    assert np.isnan(watched["suppression_ratio"][:31]).all()
    assert watched["suppression_ratio"][93] > 95
    assert np.isnan(watched["suppression_ratio"][114:125]).all()
    assert watched.readings[120].reasons["suppression_ratio"]


@pytest.mark.parametrize(("name", "awake_s"), [("case16", 120), ("case23", 300)])
@pytest.mark.parametrize("start_s", [0, 0.2, 7, 31, 60, 76])
def test_a_real_low_voltage_patient_reads_awake_whenever_monitoring_began(
    data, name, awake_s, start_s
):
    x = read_signals(data / "anaesthesia" / f"{name}.edf", awake_s).rows_uv[0]
    assert np.nanmin(Watched(x[round(125 * start_s) :], rate_hz=125)["depth"]) > 60


def test_real_burst_suppression_is_found_and_real_low_voltage_waking_is_not(data):
    deep = read_signals(data / "anaesthesia" / "case21.edf").rows_uv[0, 6600 * 125 : 6950 * 125]
    assert np.nanmedian(Watched(deep, rate_hz=125)["suppression_ratio"]) > 15
    low = Watched(read_signals(data / "anaesthesia" / "case23.edf", 340).rows_uv[0], rate_hz=125)
    assert np.nanmax(low["suppression_ratio"]) < 10
    assert np.nanmin(low["depth"]) > 70
