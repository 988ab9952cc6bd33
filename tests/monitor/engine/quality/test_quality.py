import numpy as np
import pytest

from devices.simulator import Simulator
from monitor.pipeline.pipeline import play
from monitor.settings.schema import Settings
from monitor.study.depth.traces import trace_of_array
from monitor.study.intervals import runs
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


def one_stretch(times_s):
    return bool(times_s) and times_s == list(range(times_s[0], times_s[-1] + 1))


@pytest.fixture(scope="module")
def plain():
    return Watched(asleep(100))


@pytest.mark.parametrize(
    "added",
    [
        60_000 + 0 * times(100),
        20 * times(100) + 300 * np.sin(times(100) / 15),
        500 * np.sin(2 * np.pi * 50 * times(100)),
        500 * np.sin(2 * np.pi * 60 * times(100)),
    ],
    ids=["offset", "drift", "50 Hz", "60 Hz"],
)
def test_an_offset_drift_and_mains_change_no_reading(plain, added):
    watched = Watched(asleep(100) + added)
    for column, tolerance in (("depth", 1), ("suppression_ratio", 0.5), ("quality", 2)):
        np.testing.assert_allclose(watched[column][35:], plain[column][35:], atol=tolerance)
    assert watched.faults == set()


@pytest.mark.parametrize("step_uv", [0.05, 0.5, 1])
def test_coarse_steps_leave_the_entropies_stable(plain, step_uv):
    watched = Watched(np.round(asleep(100) / step_uv) * step_uv)
    for column in ("permutation_entropy", "sample_entropy"):
        np.testing.assert_allclose(watched[column][15:], plain[column][15:], atol=0.04)


@pytest.mark.parametrize("hole", [np.nan, np.inf])
def test_a_few_missing_samples_are_bridged_and_lower_the_quality(plain, hole):
    x = asleep(100)
    x[np.random.default_rng(0).random(x.size) < 0.03] = hole
    watched = Watched(x)
    np.testing.assert_allclose(watched["depth"][20:], plain["depth"][20:], atol=4)
    assert 80 < watched["quality"][-1] < plain["quality"][-1] - 3
    assert watched.faults == set()


ARTEFACTS = {
    "electrocautery": noise(100, 200),
    "movement": noise(100, 300, (0.5, 3)),
    "blink": pulses(100, 180, 2.5, 0.08),
    "ECG": heartbeat(100, 150),
    "mains": 200 * np.sin(2 * np.pi * 50 * times(100)),
}


@pytest.mark.parametrize("name", ARTEFACTS)
def test_an_artefact_is_marked_and_is_no_awakening(name):
    x = asleep(100)
    watched = Watched(x + ARTEFACTS[name] * during(x, 50, 70))
    assert any(e.text == name and 49 <= e.onset_s < 70 for e in watched.events("artifact"))
    assert np.nanmax(watched["depth"][20:]) < 60
    assert np.nanmax(watched["suppression_ratio"]) < 2
    assert np.isfinite(watched["depth"][-10:]).all()


def test_a_bout_of_muscle_is_marked_and_raises_no_alarm():
    # Bursts that go on are how a waking patient looks, and depth must follow those.
    x = asleep(100)
    x += noise(100, 20, (20, 60)) * (times(100) * 1.4 % 1 < 0.4) * during(x, 50, 60)
    assert "muscle or electrocautery" in {event.text for event in Watched(x).events("artifact")}
    trace = trace_of_array(x[None], RATE_HZ, Settings(armed=True))
    assert trace.raised() == {}
    assert trace.depth[-20:].max() < 60


def test_clipping_is_marked():
    x = asleep(60)
    x = np.clip(x + 150 * np.sin(2 * np.pi * times(60)) * during(x, 40, 45), -80, 80)
    assert "clipping" in {event.text for event in Watched(x).events("artifact")}


def test_short_cautery_is_kept_out_of_the_entropies_and_the_spectrum(plain):
    x = asleep(100)
    watched = Watched(x + noise(100, 200) * during(x, 50, 54))
    for column, tolerance in (("permutation_entropy", 0.04), ("spectral_edge", 2), ("depth", 3)):
        np.testing.assert_allclose(watched[column][45:70], plain[column][45:70], atol=tolerance)
    assert watched["muscle_power"][52] > plain["muscle_power"][52] + 20
    assert watched.faults == set()


def test_lasting_cautery_withholds_depth_and_raises_poor_signal_once():
    x = asleep(150)
    watched = Watched(x + noise(150, 200) * during(x, 40, 100))
    poor = watched.fault("poor_signal")
    assert one_stretch(poor)
    assert 55 < poor[0] <= 70
    assert 100 < poor[-1] < 125
    assert np.isnan(watched["depth"][51:100]).all()
    assert watched.readings[70].reasons["depth"] == "electrocautery"
    assert "electrocautery" in watched.readings[70].faults["poor_signal"]


@pytest.mark.parametrize(("lost_s", "period_s"), [(0.4, 1), (1.2, 3), (2.5, 4), (12, 14)])
@pytest.mark.parametrize("value", [np.nan, 0.0])
def test_depth_is_never_empty_for_long_without_an_alarm(lost_s, period_s, value):
    x = np.where(times(120) % period_s < lost_s, value, awake(120))
    trace = trace_of_array(x[None], RATE_HZ, Settings())
    assert (trace.technical() | (trace.depth > 70))[-40:].any()
    silent = runs(np.isnan(trace.depth) & ~trace.technical())
    assert all(stop - start <= (25 if start else 50) for start, stop in silent)
    assert all(r.reasons["depth"] for r in Watched(x).readings if np.isnan(r.values["depth"]))


@pytest.mark.parametrize("disguise", [0, 30 * np.sin(2 * np.pi * 50 * times(120)), times(120)])
def test_an_impedance_check_is_an_artefact_and_no_alarm(disguise):
    x = np.round(asleep(120))
    x = np.where(during(x, 50.3, 61.4), np.round(noise(120, 0.22)), x)
    watched = Watched(x + disguise)
    assert np.nanmax(watched["suppression_ratio"]) < 2
    assert watched.events("suppression") == []
    assert any(event.duration_s > 8 for event in watched.events("artifact"))
    assert np.isnan(watched["depth"][56:60]).all()
    assert watched["depth"][64:].min() > 35
    assert watched.faults == set()


@pytest.mark.parametrize("flat", [0.0, 42.0, 187_500.0, np.round(noise(100, 0.3)).clip(-1, 1)])
def test_a_lasting_flat_trace_is_lead_off_and_never_suppression(flat):
    x = asleep(100)
    watched = Watched(np.where(during(x, 40, 80), flat, x))
    off = watched.fault("lead_off")
    assert one_stretch(off)
    assert 55 < off[0] <= 60
    assert off[-1] < 85
    assert watched.faults == {"lead_off"}
    assert np.isnan(watched["depth"][41:80]).all()
    assert np.nanmax(watched["suppression_ratio"]) < 2
    message = watched.readings[70].faults["lead_off"]
    assert all(words in message for words in ("Fp1", "lead is off", "isoelectric"))


def test_nothing_but_mains_is_a_loose_lead():
    watched = Watched(2000 * np.sin(2 * np.pi * 50 * times(30)) + noise(30, 0.5))
    assert "loose" in watched.readings[-1].faults["lead_off"]
    assert np.isnan(watched["depth"]).all()


@pytest.mark.parametrize("dead", [0.0, -187_500.0, np.nan])
def test_the_other_channels_carry_on_and_the_dead_one_is_named(dead):
    x = asleep(90)
    watched = Watched(np.where(during(x, 40, 90), dead, x), asleep(90, 1))
    assert np.isfinite(watched["depth"][20:]).all()
    assert (watched.readings[30].lead, watched.readings[-1].lead) == (0, 1)
    message = watched.readings[-1].faults["lead_off"]
    assert "Fp1" in message
    assert "Fp2" not in message
    assert "isoelectric" not in message


def test_a_gap_is_not_lead_off_or_poor_signal():
    x = asleep(120)
    assert Watched(np.where(during(x, 40, 90), np.nan, x)).faults == {"no_signal"}


def test_the_lead_leaves_the_forehead_only_while_it_must_and_says_so():
    x = asleep(80)
    watched = Watched(asleep(80, 1), np.where(during(x, 20, 50), 0, x), labels=("O1", "EEG Fp1-A1"))
    assert [watched.readings[t].lead for t in (10, 30, 79)] == [1, 0, 1]
    assert [bool(watched.readings[t].note) for t in (10, 30, 79)] == [False, True, False]
    assert "unproven" in Watched(x[:1280], labels=("EEG",)).readings[-1].note


@pytest.mark.parametrize("gain", [1e-6, 45])
def test_a_wrong_unit_gives_no_depth_suppression_or_lead_off(gain):
    watched = Watched(gain * asleep(60))
    assert watched.faults == {"implausible_scale"}
    assert np.isnan([watched[c][5:] for c in ("depth", "suppressed", "suppression_ratio")]).all()


def test_band_powers_and_the_edge_are_those_of_known_rhythms():
    rhythms = {"delta": (2.5, 40), "theta": (6, 10), "alpha": (10, 20), "beta": (20, 4)}
    x = sum(uv * np.sin(2 * np.pi * hz * times(30)) for hz, uv in rhythms.values())
    watched = Watched(x + 3 * np.sin(2 * np.pi * 40 * times(30)))
    for band, (_, uv) in rhythms.items():
        assert watched[f"{band}_power"][-1] == pytest.approx(10 * np.log10(uv**2 / 2), abs=0.2)
    assert watched["muscle_power"][-1] == pytest.approx(10 * np.log10(4.5), abs=0.2)
    assert watched["spectral_edge"][-1] == pytest.approx(10.2, abs=0.3)


def test_every_artefact_of_the_faults_scenario_is_marked_and_little_else():
    simulator = Simulator("faults")
    marked = np.zeros(1200, dtype=bool)
    for update in play(simulator, Settings()):
        for e in update.events:
            marked[int(e.onset_s) : int(e.onset_s + e.duration_s)] |= e.type == "artifact"
    expected = np.zeros_like(marked)
    for episode in simulator.truth.episodes:
        start, stop = int(episode.onset_s), int(episode.onset_s + episode.duration_s)
        expected[start : stop + 2] = True
        if episode.cause not in ("holes", "dropout", "lead off"):
            assert marked[start:stop].any(), episode
    assert marked[~expected].mean() < 0.02
