import gc
import math
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numba.core.runtime import rtsys
from scipy import signal

import monitor
from devices.protocol import InputError
from monitor.engine.engine import Engine
from monitor.engine.signal.conditioning import LOW_PASS
from tests.monitor.fakes import described, simulated, table

STANDARD = (
    "depth",
    "permutation_entropy",
    "sample_entropy",
    "suppressed",
    "suppression_ratio",
    "quality",
    "seizure",
)


def run(samples, rate_hz=128.0, labels=("Fp1", "Fp2")):
    return Engine(described(rate_hz, labels)).feed(samples)


def column(readings, name):
    return np.array([reading.values[name] for reading in readings])


def events_of(engine, readings):
    return [event for reading in readings for event in reading.closed_events] + list(
        engine.finish()
    )


def test_the_standard_columns_come_first():
    assert Engine(described()).columns[:7] == STANDARD


@settings(max_examples=15)
@given(cuts=st.lists(st.integers(0, 7000), max_size=40), rate_hz=st.sampled_from([128.0, 173.61]))
def test_readings_and_events_are_identical_for_any_chunking(cuts, rate_hz):
    x = simulated(45, rate_hz).copy()
    x[3000:3400], x[::97, 0] = np.nan, np.nan
    whole, cut = Engine(described(rate_hz)), Engine(described(rate_hz))
    expected = whole.feed(x)
    readings = [r for chunk in np.split(x, sorted(cuts)) for r in cut.feed(chunk)]
    np.testing.assert_array_equal(table(readings), table(expected))
    assert events_of(cut, readings) == events_of(whole, expected)
    assert np.isfinite(column(expected, "sample_entropy")).sum() > 10


@pytest.mark.parametrize("samples", [128, 1500, 4000])
def test_cutting_the_input_short_changes_no_earlier_row(samples):
    x = simulated()
    np.testing.assert_array_equal(table(run(x[:samples])), table(run(x))[: samples // 128])


@pytest.mark.parametrize("rate_hz", [100, 125, 173.61, 500, 5000])
def test_the_same_brain_gives_the_same_entropies_at_any_rate(rate_hz):
    rng = np.random.default_rng(0)
    hz, phase = rng.uniform(0.5, 40, 150), rng.uniform(0, 2 * np.pi, 150)

    def entropies(rate_hz):
        time_s = np.arange(math.ceil(14 * rate_hz)) / rate_hz
        x = np.sin(2 * np.pi * np.outer(time_s, hz) + phase) @ (8 / (1 + hz) ** 0.7)
        # At 100 Hz, 60 Hz mains would fold to 40 Hz, which is notched out unless it is ruled out.
        engine = Engine(described(rate_hz, ["Fp1"]), monitor.EngineOptions(mains_hz=50))
        values = engine.feed(x[:, None])[-1].values
        return values["permutation_entropy"], values["sample_entropy"]

    assert entropies(rate_hz) == pytest.approx(entropies(256), abs=0.01)


def test_64_channels_at_5000_hz_give_a_reading_a_second():
    x = np.repeat(simulated(12, 5000.0), 32, axis=1)
    readings = run(x, 5000.0, [f"E{n}" for n in range(63)] + ["Fp2"])
    assert [reading.time_s for reading in readings] == list(range(1, 13))
    assert readings[-1].lead == 63
    assert readings[-1].values["permutation_entropy"] > 0.5


@pytest.mark.parametrize(
    ("rate_hz", "mains_hz"), [(256.0, 50), (256.0, 60), (125.0, 60), (100.0, 60)]
)
def test_mains_an_offset_and_drift_leave_the_eeg_as_it_was(rate_hz, mains_hz):
    x = simulated(20, rate_hz)
    time_s = np.arange(len(x))[:, None] / rate_hz
    spoilt = x + 60_000 + 20 * time_s + 500 * np.sin(2 * np.pi * mains_hz * time_s)
    eegs = [
        [reading.eeg for reading in Engine(described(rate_hz), keep_eeg=True).feed(each)[10:]]
        for each in (x, spoilt)
    ]
    np.testing.assert_allclose(*eegs, atol=0.1)


def test_the_low_pass_is_the_design_that_it_names():
    assert pytest.approx(signal.ellip(10, 0.05, 80, 47, fs=128, output="sos")) == LOW_PASS


@pytest.mark.parametrize("value", [0.0, 187_500.0, np.nan, np.inf])
def test_a_constant_or_missing_signal_gives_no_reading(value):
    readings = run(np.full((128 * 70, 2), value))
    for name in ("depth", "permutation_entropy", "sample_entropy", "suppression_ratio", "seizure"):
        assert np.isnan(column(readings, name)).all(), name


def test_a_gap_counts_as_time_and_no_window_spans_it():
    engine, x = Engine(described()), simulated()
    readings = engine.feed(x[: 20 * 128 + 64]) + engine.skip(5 * 128) + engine.feed(x[: 20 * 128])
    assert [reading.time_s for reading in readings] == list(range(1, 46))
    entropy = column(readings, "sample_entropy")
    assert np.isnan(entropy[20:35]).all()
    assert np.isfinite(entropy[[19, 44]]).all()
    gaps = [(e.onset_s, e.duration_s) for e in events_of(engine, readings) if e.type == "gap"]
    assert gaps == [(20.5, 5.0)]
    assert [r.time_s for r in readings if "no_signal" in r.faults] == [24, 25, 26]


def test_a_few_dropped_samples_are_a_gap_but_a_few_nans_are_not():
    engine, x = Engine(described()), simulated().copy()
    x[500:503] = np.nan
    readings = engine.feed(x[:2560]) + engine.skip(4) + engine.feed(x[2560:])
    gaps = [(e.onset_s, e.duration_s) for e in events_of(engine, readings) if e.type == "gap"]
    assert gaps == [(20.0, 4 / 128)]


def test_a_gap_that_is_open_at_the_end_is_closed_there():
    engine = Engine(described())
    readings = engine.feed(simulated()[:256]) + engine.skip(192)
    assert [(e.onset_s, e.duration_s) for e in events_of(engine, readings) if e.type == "gap"] == [
        (2, 1.5)
    ]


@pytest.mark.parametrize(
    ("gain", "advice"), [(1e-6, "--unit V"), (1e-3, "--unit mV"), (45, "counts"), (1e3, "counts")]
)
def test_a_wrong_unit_is_named_and_gives_no_depth_or_suppression(gain, advice):
    readings = run(simulated() * gain * 2)
    assert all(advice in reading.faults["implausible_scale"] for reading in readings[5:])
    for name in ("depth", "suppressed", "suppression_ratio"):
        assert np.isnan(column(readings, name)).all(), name


def test_a_doubted_unit_gives_no_suppression_until_the_size_settles_it():
    engine = Engine(described(scale_doubt="give --unit"))
    small = engine.feed(simulated() / simulated().std())
    assert small[-1].faults == {"implausible_scale": "give --unit"}
    assert np.isnan(column(small, "suppressed")).all()
    assert engine.feed(simulated())[-1].values["depth"] > 0


def test_electrodes_going_on_at_the_start_are_not_a_wrong_unit_for_good():
    x = simulated().copy()
    x[: 8 * 128] *= 300
    readings = run(x)
    assert "implausible_scale" not in readings[25].faults
    assert readings[-1].values["depth"] > 0


def test_an_index_added_in_mid_run_leaves_the_others_as_they_were():
    engine, x = Engine(described()), simulated()
    engine.feed(x[:3000])
    engine.include(("approximate_entropy",))
    last = engine.feed(x[3000:])[-1].values
    assert last.pop("approximate_entropy") > 0
    np.testing.assert_equal(last, run(x)[-1].values)


def test_the_engine_keeps_nothing_that_it_allocates():
    engine, x = Engine(described()), simulated()

    def held_after(minutes):
        for _ in range(minutes):
            engine.feed(x)
        gc.collect()
        stats = rtsys.get_allocation_stats()
        return tracemalloc.get_traced_memory()[0], stats.alloc - stats.free

    tracemalloc.start()
    try:
        before, after = held_after(2), held_after(10)
    finally:
        tracemalloc.stop()
    assert after[0] - before[0] < 20_000
    assert after[1] == before[1]


def test_an_array_gives_readings_in_one_call():
    columns = monitor.analyze(simulated(), 128, ["Fp1", "Fp2"], indices=["approximate_entropy"])
    assert columns["time_s"].tolist() == list(range(1, 61))
    np.testing.assert_array_equal(columns["depth"], column(run(simulated()), "depth"))
    assert monitor.analyze(simulated()[:, 0], 128)["sample_entropy"][-1] > 0
    assert columns["approximate_entropy"][-1] > 0


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((np.zeros((2, 5000)), 128), "samples × channels"),
        ((np.zeros(500), 50), "50 Hz"),
        ((np.zeros((500, 2)), 128, ["Fp1"]), "1 label"),
    ],
)
def test_a_bad_array_is_refused_with_the_cause(arguments, words):
    with pytest.raises(InputError, match=words):
        monitor.analyze(*arguments)


def test_starting_the_engine_does_not_import_scipys_slow_signal_package():
    program = (
        "import sys, monitor;"
        "monitor.Engine(monitor.SourceInfo('a', 'live', 250.0, ('Fp1',), (1.0,)));"
        "sys.exit('scipy.signal' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0
