import edfio
import numpy as np
import pytest
from scipy.signal import resample_poly

from devices.protocol import Samples
from monitor.engine.seizure.stage import END_UNSEEN
from monitor.pipeline.pipeline import play
from monitor.settings.schema import Settings
from monitor.sources.references import beside, read_events
from tests.monitor.engine.seizure.signals import (
    RATE,
    TEN_TWENTY,
    awake,
    spike_waves,
    watch,
    with_seizure,
)
from tests.monitor.fakes import Stored, described, simulated


def end_of(event):
    return event.onset_s + event.duration_s


def test_a_seizure_is_one_event_with_its_times_and_burden():
    run = watch(with_seizure(100, 60, 100))
    (event,) = run.events
    assert (event.onset_s, end_of(event)) == pytest.approx((100, 160), abs=6)
    assert 100 < event.detected_at_s <= 112
    assert event.confidence > 0.9
    assert event.channels == ("Fp1",)
    assert np.nanmax(run.seizure[:100]) < 0.5 < run.seizure[115:160].min()
    assert run.seizure_burden[-1] == pytest.approx(event.duration_s / 3)
    assert run.seizure_burden_hour[-1] == pytest.approx(event.duration_s / 36)
    assert (run.seizure_duration.tolist()[90], run.seizure_duration[-1]) == (0, 0)
    assert np.nanmax(run.seizure_duration) == event.duration_s


def test_half_an_hour_is_not_learnt_as_background_and_is_status_epilepticus():
    source = Stored(described(labels=("Fp1",)), Samples(with_seizure(100, 1800, 120)))
    updates = list(play(source, Settings(profile="epilepsy")))
    (event,) = [event for update in updates for event in update.events if event.type == "sz"]
    assert event.duration_s == pytest.approx(1800, abs=12)
    status = [c for u in updates for c in u.changes if c.message.startswith("Status epilepticus")]
    assert status[0].time_s == pytest.approx(700, abs=15)


def test_a_seizure_under_way_at_the_start_is_caught_and_kept():
    (event,) = watch(with_seizure(0, 400, 90)).events
    assert event.detected_at_s < 30
    assert (event.onset_s, end_of(event)) == pytest.approx((0, 400), abs=12)


def test_each_of_two_seizures_is_an_event():
    run = watch(np.vstack([with_seizure(80, 30, 0), with_seizure(60, 30, 40)]))
    assert [event.onset_s for event in run.events] == pytest.approx([80, 170], abs=6)


def test_the_clock_at_which_the_engine_starts_changes_nothing_but_the_times():
    x = with_seizure(60, 30, 40)
    early, late = watch(x), watch(x, start_s=5003)
    np.testing.assert_array_equal(early.seizure, late.seizure)
    assert late.events[0].onset_s == early.events[0].onset_s + 5003


@pytest.mark.parametrize(("rate_hz", "gain"), [(100, 1), (500, -1), (256, 0.5), (200, 2)])
def test_rate_gain_and_polarity_hardly_matter(rate_hz, gain):
    x = with_seizure(80, 30, 0)
    (event,) = watch(gain * resample_poly(x, rate_hz, RATE), rate_hz=rate_hz).events
    assert event.detected_at_s == pytest.approx(watch(x).events[0].detected_at_s, abs=3)


def test_muscle_does_not_hide_a_convulsion():
    x = with_seizure(80, 60, 0)
    x[80 * RATE :, 0] += np.diff(np.random.default_rng(0).normal(0, 90, 60 * RATE + 1))
    (event,) = watch(x).events
    assert 80 < event.detected_at_s < 100


def test_a_seizure_under_anaesthesia_is_caught():
    x = simulated(420, channels=("Fp1",), scenario="anaesthesia").copy()
    x[380 * RATE :, 0] += spike_waves(40)
    (event,) = watch(x).events
    assert 380 < event.detected_at_s < 395


@pytest.mark.parametrize("rate_hz", [0.5, 1.0, 1.5, 2.0])
def test_slow_periodic_discharges_are_no_seizure(rate_hz):
    x = awake(260)
    lag_s = np.arange(180 * RATE) / RATE % (1 / rate_hz) - 0.2
    x[80 * RATE :, 0] += 150 * np.exp(-((lag_s / 0.035) ** 2)) - 55 * np.exp(
        -((lag_s / 0.1 - 2) ** 2)
    )
    assert watch(x).events == []


@pytest.mark.parametrize("size_uv", [40, 200, 1500])
def test_sustained_noise_of_any_size_is_no_seizure(size_uv):
    x = awake(200)
    x[80 * RATE :] += np.random.default_rng(0).normal(0, size_uv, (120 * RATE, 1))
    assert watch(x).events == []


@pytest.mark.parametrize("fault", ["gap", "rail", "dither"])
def test_a_seizure_outlasts_lost_signal_which_gives_no_reading(fault):
    x = with_seizure(80, 150, 60)
    dither = np.random.default_rng(0).integers(-1, 2, (70 * RATE, 1))
    x[120 * RATE : 190 * RATE] = {"gap": np.nan, "rail": 3000, "dither": dither}[fault]
    run = watch(x)
    (event,) = run.events
    assert (end_of(event), event.text) == (pytest.approx(230, abs=6), "")
    assert np.isnan([run.seizure[121:190], run.seizure_duration[121:190]]).all()
    assert run.readings[150].reasons["seizure"] == "signal lost during a seizure"


def test_a_seizure_whose_end_was_never_seen_says_so():
    x = with_seizure(80, 200, 0)
    x[120 * RATE :] = np.nan
    (event,) = watch(x).events
    assert event.text == END_UNSEEN
    assert end_of(event) == pytest.approx(120, abs=10)


@pytest.mark.parametrize("fault", ["absent", "open"])
def test_calm_eeg_elsewhere_does_not_end_a_seizure_whose_electrode_came_off(fault):
    labels, rng = ("Fp1", "Fp2"), np.random.default_rng(0)
    x, time_s = with_seizure(60, 40, 200, labels), np.arange(200 * RATE) / RATE
    hum = 1000 * np.sin(2 * np.pi * 50 * time_s) + rng.normal(0, 5, time_s.size)
    x[100 * RATE :, 0] = {"absent": np.nan, "open": hum}[fault]
    run = watch(x, labels)
    (event,) = run.events
    assert (event.text, end_of(event)) == (END_UNSEEN, pytest.approx(100, abs=15))
    assert run.readings[150].reasons["seizure"] == "signal lost during a seizure"
    assert np.isfinite([run.depth[150], run.seizure[-1]]).all()


def test_losing_another_electrode_does_not_hide_the_end():
    labels = ("Fp1", "Fp2")
    x = with_seizure(60, 40, 60, labels)
    x[90 * RATE :, 1] = np.nan
    (event,) = watch(x, labels).events
    assert (event.text, end_of(event)) == ("", pytest.approx(100, abs=6))


def test_depth_is_withheld_only_while_the_eeg_is_ictal_and_says_why():
    run = watch(with_seizure(80, 40, 60))
    withheld = [r.time_s for r in run.readings if r.reasons.get("depth") == "seizure"]
    open_until_s = max(r.time_s for r in run.readings if r.values["seizure_duration"] > 0)
    assert set(range(95, 121)) <= set(withheld)
    assert withheld[-1] <= 135 and withheld[-1] < open_until_s - 10


def test_a_run_of_blinks_is_no_seizure():
    rng, x = np.random.default_rng(1), awake(130, ("Fp1", "Fp2"))
    time_s = np.arange(len(x))[:, None] / RATE
    for at_s in 80 + np.cumsum(rng.uniform(0.3, 0.8, 60)):
        x -= rng.uniform(250, 500) * np.exp(-0.5 * ((time_s - at_s) / rng.uniform(0.05, 0.1)) ** 2)
    assert watch(x, ("Fp1", "Fp2")).events == []


@pytest.mark.parametrize("channels", [[1, 2], [0, 1, 2, 3]])
@pytest.mark.parametrize("rate_hz", [1.5, 4, 7])
def test_contacts_that_swing_from_rail_to_rail_are_no_seizure(channels, rate_hz):
    labels = ("TP9", "AF7", "AF8", "TP10")
    x, time_s = awake(130, labels), np.arange(60 * RATE) / RATE
    x[70 * RATE :, channels] += (
        3000 * np.sin(2 * np.pi * rate_hz * time_s + np.sin(time_s))[:, None]
    )
    assert watch(x.clip(-1000, 1000), labels).events == []


def test_a_convulsion_that_clips_is_still_caught():
    labels = ("Fp1", "Fp2")
    x = awake(120, labels)
    x[80 * RATE :] += spike_waves(40, 3.5, 500)[:, None]
    x[80 * RATE :] += np.diff(np.random.default_rng(0).normal(0, 90, (40 * RATE + 1, 2)), axis=0)
    run = watch(x.clip(-250, 250), labels)
    assert all(r.verdict.conditions[0].artefact for r in run.readings[82:])
    (event,) = run.events
    assert 80 < event.detected_at_s < 100


@pytest.mark.parametrize("channels", [4, 8])
def test_a_seizure_in_one_of_several_unnamed_channels_is_caught(channels):
    labels = tuple(f"ch{n}" for n in range(channels))
    x = with_seizure(60, 30, 0, TEN_TWENTY[:channels], where=[2])
    (event,) = watch(x, labels).events
    assert event.channels == ("ch2",)


@pytest.mark.parametrize("rate_hz", [1.0, 1.5, 2.0])
@pytest.mark.parametrize("shape", ["delta", "spike-wave"])
def test_slow_rhythms_that_do_not_evolve_are_no_seizure(shape, rate_hz):
    x, delta = awake(160), 100 * np.sin(2 * np.pi * rate_hz * np.arange(90 * RATE) / RATE)
    x[70 * RATE :, 0] += delta if shape == "delta" else spike_waves(90, rate_hz)
    assert watch(x).events == []


def test_there_is_no_reading_without_evidence():
    run = watch(awake(20))
    assert run.readings[1].reasons["seizure"] == "starting"
    assert np.isnan(run.seizure[:3]).all() and np.isfinite(run.seizure[7:]).all()
    for x, reason in (
        (awake(20) * 1e-6, "implausible scale"),
        (awake(20) * 0, "too little usable EEG"),
    ):
        run = watch(x)
        assert np.isnan([run.seizure, run.seizure_burden]).all()
        assert run.readings[-1].reasons["seizure"] == reason


def test_channels_are_listed_as_they_join():
    x = awake(140, TEN_TWENTY)
    for label, onset_s in (("T4", 60), ("C4", 80), ("C3", 105)):
        x[onset_s * RATE :, TEN_TWENTY.index(label)] += spike_waves(140 - onset_s)
    (event,) = watch(x, TEN_TWENTY).events
    assert event.channels[0] == "T4"
    assert event.channels.index("C4") < event.channels.index("C3")
    assert "T3" not in event.channels


def test_an_electrode_that_loses_both_neighbours_is_paired_anew():
    x = with_seizure(120, 40, 0, TEN_TWENTY, [TEN_TWENTY.index("T3")])
    x[50 * RATE :, TEN_TWENTY.index("F7")] = np.nan
    x[50 * RATE :, TEN_TWENTY.index("T5")] = 0
    run = watch(x, TEN_TWENTY)
    (event,) = run.events
    assert 120 < event.detected_at_s < 140
    assert np.isfinite(run.seizure[7:]).all()


def test_a_higher_sensitivity_alarms_sooner():
    x = awake(260)
    x[80 * RATE :, 0] += spike_waves(180) * np.linspace(0, 1, 180 * RATE) ** 2
    high, medium, low = (
        watch(x, seizure_sensitivity=level).events[0].detected_at_s
        for level in ("high", "medium", "low")
    )
    assert 80 < high < medium < low


def test_recurrence_time_rises_and_stlmax_falls_in_a_seizure():
    run = watch(
        with_seizure(100, 40, 0),
        indices=("recurrence_rise", "stlmax_fall", "recurrence_time", "stlmax"),
    )
    assert np.nanmax(run.recurrence_rise[:100]) < 1.6 < run.recurrence_rise[120:].min()
    assert run.recurrence_time[120:].min() > 1.6 * np.nanmedian(run.recurrence_time[:100])
    assert run.stlmax[120:].max() < np.nanmin(run.stlmax[:100])
    assert run.stlmax_fall[120:].min() > 1.3


def test_recurrence_time_ignores_the_gain_and_recovers_from_a_gap():
    x = awake(60)
    x[30 * RATE : 32 * RATE] = np.nan
    small, large = (
        watch(gain * x, indices=("recurrence_time",)).recurrence_time for gain in (1, 4)
    )
    np.testing.assert_allclose(small, large)
    assert np.isnan(small[30:39]).all() and np.isfinite(small[40:]).all()


@pytest.mark.parametrize("seed", range(4))
def test_minutes_of_crackling_cautery_do_not_add_up_to_a_seizure(seed):
    rng, x = np.random.default_rng(seed), awake(320)
    crackle = np.exp(0.5 * resample_poly(rng.normal(size=240 * 8), RATE, 8))
    x[80 * RATE :, 0] += 180 * crackle * rng.normal(size=240 * RATE)
    assert watch(x).events == []


@pytest.mark.parametrize("clip", ["chb03_01", "chb08_02", "chb22_20"])
def test_a_real_seizure_repeated_for_half_an_hour_stays_one_event_and_then_ends(data, clip):
    path = data / "seizure-chbmit" / f"{clip}.edf"
    x = np.array([signal.data for signal in edfio.read_edf(path).signals]).T
    onset_s = int(read_events(beside(path).events)[0].onset_s)
    before, seizure = np.split(x, [250 * onset_s])
    after = np.resize(before[: 250 * 40], (250 * 200, 2))
    long = np.vstack([before, np.resize(seizure, (250 * 1800, 2)), after])
    (event,) = watch(long, ("C3-P3", "C4-P4"), 250).events
    assert (event.onset_s, event.duration_s) == pytest.approx((onset_s, 1800), abs=30)


@pytest.mark.parametrize("labels", [("Fp1",), ("Fp1", "Fp2", "F7", "F8")])
def test_neither_induction_nor_the_end_of_burst_suppression_is_a_seizure(labels):
    run = watch(simulated(1000, channels=labels, scenario="anaesthesia"), labels)
    assert np.nanmax(run.suppression_ratio) > 40 and run.suppression_ratio[-1] < 5
    assert run.events == []


def test_a_temporal_seizure_that_spreads_is_caught_soon_and_on_its_own_side():
    (event,) = watch(simulated(215, channels=TEN_TWENTY, scenario="seizure"), TEN_TWENTY).events
    assert 180 < event.detected_at_s <= 200
    assert event.channels[0] in ("F7", "T3", "Fp1", "F3")
