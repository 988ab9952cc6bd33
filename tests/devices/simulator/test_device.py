import json
import subprocess
import sys
import tracemalloc
from dataclasses import asdict

import numpy as np
import pytest

from devices.protocol import End, Gap, InputError, Samples, SourceOptions
from devices.simulator import SCENARIOS, Simulator
from kernels.dynamics.oscillator import EYES_CLOSED
from tests.devices.simulator.playing import play


def opening(scenario="awake", seed=0, **options):
    device = Simulator(scenario, seed, SourceOptions(**options))
    device.open()
    return device.read(0).data


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_each_scenario_lasts_as_long_as_it_says(scenario):
    device = Simulator(scenario)
    info, samples = play(device)
    assert (info.kind, info.labels) == ("simulation", ("Fp1", "Fp2", "F7", "F8"))
    assert len(samples) == info.duration_s * 256 == device.truth.duration_s * 256
    assert info.duration_s <= (600 if scenario == "seizure" else 1800)
    assert f"({info.duration_s / 60:g} min)" in SCENARIOS[scenario]


def test_a_seed_gives_the_same_eeg_again_and_another_seed_does_not():
    device = Simulator("seizure", 3)
    np.testing.assert_array_equal(play(device)[1], play(device)[1])
    np.testing.assert_array_equal(opening(seed=3), opening(seed=3))
    assert np.abs(opening(seed=3) - opening(seed=4)).mean() > 3


@pytest.mark.parametrize("rate_hz", [100, 173.61, 500])
def test_any_rate_gives_the_same_amplitude_and_keeps_time(rate_hz):
    options = SourceOptions(channels=("Cz",), rate_hz=rate_hz)
    info, samples = play(Simulator("faults", options=options))
    assert (info.rate_hz, len(samples)) == (rate_hz, round(1200 * rate_hz))
    assert samples[round(270 * rate_hz) : round(330 * rate_hz)].std() == pytest.approx(13, rel=0.15)
    assert np.isnan(samples[round(770 * rate_hz) : round(790 * rate_hz)]).all()


def test_channels_may_be_positions_pairs_or_the_full_montage():
    assert opening(channels=("10-20",)).shape[1] == 19
    f7, t3, pair = opening(channels=("f7", "T3", "F7-T7")).T
    assert (f7 - t3 - pair).std() < 1.5 < pair.std()


@pytest.mark.parametrize(
    ("scenario", "options", "cause"),
    [
        ("asleep", {}, "'asleep'.*awake, anaesthesia, seizure, faults"),
        ("awake", {"channels": ("ECG",)}, "'ECG'.*--channels"),
        ("awake", {"rate_hz": 50}, "50 Hz"),
        ("awake", {"rate_hz": 0}, "0 Hz"),
        ("oscillator:missing.json", {}, "missing.json"),
    ],
)
def test_bad_input_is_refused_by_name(scenario, options, cause):
    with pytest.raises(InputError, match=cause):
        Simulator(scenario, options=SourceOptions(**options))


def test_dropouts_are_gaps_exactly_where_the_truth_says():
    device = Simulator("faults", options=SourceOptions(channels=("Fp1",)))
    device.open()
    position, gaps = 0, []
    while not isinstance(packet := device.read(0), End):
        length = packet.samples if isinstance(packet, Gap) else len(packet.data)
        if isinstance(packet, Gap):
            gaps.append((position / 256, (position + length) / 256))
        position += length
    assert gaps == device.truth.intervals("gap") != []


def test_repeats_run_on_in_constant_memory():
    device = Simulator("seizure", options=SourceOptions(channels=("F7",)), repeats=4)
    info = device.open()
    tracemalloc.start()
    count = 0
    while isinstance(packet := device.read(0), Samples):
        count += len(packet.data)
        if count == 420 * 256:
            first_peak = tracemalloc.get_traced_memory()[1]
    last_peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert count == info.duration_s * 256 == 4 * 420 * 256
    assert last_peak < first_peak + 1_000_000


@pytest.mark.parametrize(
    "wrap",
    [
        lambda p: {**p, "rms_uv": 30},
        lambda p: {"parameters": p, "rms_uv": 30, "cost": 0.1},
        lambda p: {"oscillator": {"parameters": p, "rms_uv": 30}},
    ],
)
def test_fitted_parameters_are_played_at_their_amplitude(tmp_path, wrap):
    path = tmp_path / "fit.json"
    path.write_text(json.dumps(wrap(asdict(EYES_CLOSED))), encoding="utf-16")
    _, samples = play(Simulator(f"oscillator:{path}", options=SourceOptions(channels=("O1",))))
    power = np.abs(np.fft.rfft(samples[:, 0] - samples.mean()))
    assert np.fft.rfftfreq(len(samples), 1 / 256)[power.argmax()] == pytest.approx(8, abs=0.5)
    assert samples.std() == pytest.approx(30, rel=0.25)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "not JSON"),
        ("[1]", "k1 must be a number"),
        (json.dumps(asdict(EYES_CLOSED) | {"mu": "2"}), "mu must be a number"),
        (json.dumps(asdict(EYES_CLOSED) | {"b2": float("nan")}), "b2 must be a number"),
        (json.dumps(asdict(EYES_CLOSED) | {"k1": 9e8}), "k1 must be a number from 0 to 100,000"),
        (
            json.dumps(asdict(EYES_CLOSED) | {"b2": 1e5, "mu": 1e5, "eps1": 0, "eps2": 0}),
            "diverges",
        ),
        (json.dumps(dict.fromkeys(asdict(EYES_CLOSED), 0)), "stands still"),
    ],
)
def test_a_bad_parameter_file_is_refused_with_the_cause(tmp_path, text, cause):
    path = tmp_path / "fit.json"
    path.write_text(text)
    with pytest.raises(InputError, match=f"fit.json.*{cause}"):
        Simulator(f"oscillator:{path}")


def test_it_plays_without_importing_scipy_signal():
    code = (
        "import sys; from devices.simulator import Simulator\n"
        "device = Simulator('awake'); device.open(); device.read(0)\n"
        "sys.exit('scipy.signal' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
