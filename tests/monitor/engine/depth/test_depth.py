import numpy as np
import pytest
from scipy import signal

from devices.simulator import Simulator
from monitor.engine.depth.stage import with_suppression
from monitor.pipeline.pipeline import play
from monitor.settings.schema import Settings
from monitor.study.depth.interference import coughing, muscle
from monitor.study.depth.recordings import read_signals
from tests.monitor.engine.bedside import RATE_HZ, Watched, asleep, awake, during, noise, pulses

AMPLIFIERS = {
    "as it is": lambda x: x,
    "halved": lambda x: x / 2,
    "doubled": lambda x: 2 * x,
    "noisy": lambda x: x + noise(len(x) // RATE_HZ, 1),
    "30 Hz": lambda x: signal.sosfilt(signal.butter(4, 30, fs=RATE_HZ, output="sos"), x),
    "from 2 Hz": lambda x: signal.sosfilt(signal.butter(1, 2, "high", fs=RATE_HZ, output="sos"), x),
    "slow waves": lambda x: x + noise(len(x) // RATE_HZ, 25, (0.3, 1.2)),
}


@pytest.mark.parametrize("amplifier", AMPLIFIERS)
def test_awake_and_anaesthetised_stay_apart_on_other_amplifiers(amplifier):
    assert np.nanmedian(Watched(AMPLIFIERS[amplifier](awake(80)))["depth"]) > 80
    assert 30 < np.nanmedian(Watched(AMPLIFIERS[amplifier](asleep(80)))["depth"]) < 60


def test_the_same_brain_gives_the_same_depth_at_another_gain_or_rate():
    depth = Watched(asleep(60))["depth"][-1]
    assert Watched(1.2 * asleep(60))["depth"][-1] == pytest.approx(depth, abs=0.5)
    faster = signal.resample_poly(asleep(60), 500, RATE_HZ)
    assert Watched(faster, rate_hz=500)["depth"][-1] == pytest.approx(depth, abs=1)


def test_the_first_reading_comes_within_20_s_and_says_why_until_then():
    watched = Watched(awake(20))
    assert watched.readings[2].reasons["depth"] == "starting"
    assert watched["depth"][-1] > 80


@pytest.mark.parametrize("muscle_uv", [0, 3])
def test_waking_shows_within_15_s(muscle_uv):
    depth = Watched(np.r_[asleep(90), awake(40) + noise(40, muscle_uv, (20, 60))])["depth"]
    assert depth[89] < 55
    assert depth[104:].min() > 60


def test_a_waking_with_coughing_shows_though_most_seconds_are_artefact():
    cough = coughing(40 * RATE_HZ, RATE_HZ, np.random.default_rng(5))
    watched = Watched(np.r_[asleep(90), awake(40) + cough])
    assert sum(not reading.verdict.condition.usable for reading in watched.readings[90:]) > 20
    assert watched["depth"][105:].min() > 60


def test_someone_awake_who_is_tense_and_blinks_all_the_time_reads_awake():
    tone = 15 * muscle(80 * RATE_HZ, RATE_HZ, np.random.default_rng(0))
    x = awake(80) + tone + pulses(80, 200, 1.1, 0.07)
    assert Watched(x)["depth"][19:].min() > 80


def test_nothing_from_before_a_long_gap_shows_after_it():
    x = np.r_[asleep(70), awake(20)]
    depth = Watched(np.where(during(x, 60, 70), np.nan, x))["depth"]
    assert np.nanmin(depth[60:]) > 80


def test_a_seizure_gives_no_depth():
    readings = [
        r for update in play(Simulator("seizure"), Settings(), 260) for r in update.readings
    ]
    assert {reading.reasons.get("depth") for reading in readings[215:]} == {"seizure"}
    assert np.nanmin([reading.values["depth"] for reading in readings]) > 60


@pytest.mark.parametrize("level", [20, 45, 70, 98])
def test_suppression_only_lowers_depth(level):
    lowered = [with_suppression(level, share) for share in np.linspace(0, 1, 50)]
    assert lowered == sorted(lowered, reverse=True)
    assert (lowered[0], lowered[-1]) == (level, 0)


@pytest.mark.parametrize("shift_s", [0.2, 0.7, 31.5])
def test_depth_hardly_depends_on_when_monitoring_began(shift_s):
    usual, moved = Watched(asleep(110)), Watched(asleep(110)[round(shift_s * RATE_HZ) :])
    np.testing.assert_allclose(moved["depth"][-40:], usual["depth"][-40:], atol=3)


def test_the_noise_of_a_long_fault_leaves_no_trace_in_depth():
    x = asleep(150)
    depth = Watched(x + noise(150, 20, (10, 60)) * during(x, 40, 100))["depth"]
    assert np.isnan(depth[55:100]).all()
    assert np.nanmax(depth) < 60
    assert np.isfinite(depth[-20:]).all()


def test_a_real_person_awake_on_an_amplifier_that_training_never_saw_reads_awake(data):
    signals = read_signals(data / "formats" / "OpenBCI_GUI-v6-blinks-jawClench-alpha.txt")
    for x in signals.rows_uv[::3]:
        # With the eyes closed, this amplifier's noise is as large as the EEG.
        watched = Watched(x, rate_hz=signals.rate_hz)
        assert np.nanmin(watched["depth"]) > 80
        assert {r.reasons.get("depth") for r in watched.readings[19:]} <= {
            None,
            "noise",
            "starting",
        }
