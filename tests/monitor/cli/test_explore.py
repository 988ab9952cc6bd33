import json
from functools import partial

import edfio
import numpy as np
import pytest
import typer
from typer.testing import CliRunner

from devices.protocol import InputError, SourceOptions
from devices.simulator import Simulator
from monitor.cli.explore import explore
from monitor.study.dynamics import analysis, exploration, fit_oscillator, surrogate_test, writing
from monitor.study.dynamics.figures import TOPICS
from monitor.study.dynamics.loading import load_stretch
from tests.monitor.study.dynamics.systems import henon, paper_step, sine, white

NUMBERS = ["lag", "embedding_dimension", "surrogate_z", "correlation_dimension", "k2", "lyapunov"]


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs the command and gives its summary. Figures are optional, and the searches short."""

    def run(path, *options, figures=False):
        monkeypatch.setattr(writing, "TOPICS", TOPICS if figures else {})
        monkeypatch.setattr(exploration, "fit_oscillator", partial(fit_oscillator, evaluations=60))
        monkeypatch.setattr(analysis, "surrogate_test", partial(surrogate_test, count=12))
        app = typer.Typer()
        app.command()(explore)
        arguments = [str(path), "--out", str(tmp_path / "out"), *options]
        assert CliRunner().invoke(app, arguments, catch_exceptions=False).exit_code == 0
        return json.loads((tmp_path / "out" / "summary.json").read_text())

    return run


def text(folder, x):
    np.savetxt(folder / "series.txt", x)
    return folder / "series.txt"


def edf(folder, *channels, markers=(), name="eeg.edf"):
    signals = [
        edfio.EdfSignal(x, 200, label=label, physical_dimension="uV", physical_range=(-500, 500))
        for x, label in zip(channels, ("Fp1", "Fp2"), strict=False)
    ]
    annotations = [edfio.EdfAnnotation(time_s, None, "flash") for time_s in markers]
    edfio.Edf(signals, annotations=annotations).write(folder / name)
    return folder / name


@pytest.mark.parametrize("options", [(), ("--lag", "1", "--dimension", "3")])
def test_henon_through_the_command(run, tmp_path, options):
    summary = run(text(tmp_path, 1e-6 * henon(1900, 7) + 0.003), "--raw", *options)
    assert list(summary) == [*NUMBERS, "transitions_s", "notes"]
    assert (summary["lag"], summary["embedding_dimension"]) == (1, 3 if options else 2)
    assert summary["correlation_dimension"] == pytest.approx(1.22, abs=0.08)
    assert summary["lyapunov"] == pytest.approx(0.42, abs=0.04)
    assert summary["surrogate_z"] > 10


def test_times_are_seconds_from_the_start_of_the_recording(run, tmp_path):
    summary = run(text(tmp_path, paper_step()), "--raw", "--rate", "10", "--start", "20")
    assert summary["transitions_s"] == pytest.approx([50], abs=0.3)


def test_every_null_has_its_reason_and_every_figure_is_still_drawn(run, tmp_path):
    x = np.repeat([0.0, 1.0], 150)
    summary = run(text(tmp_path, x), "--raw", figures=True)
    assert all(summary[key] is None and "flat" in summary["notes"][key] for key in NUMBERS)
    assert summary["transitions_s"] == pytest.approx([150], abs=3)
    assert {path.stem for path in (tmp_path / "out").glob("*.png")} == set(TOPICS)


def test_eeg_gives_figures_trials_synchrony_and_a_model_that_the_simulator_plays(run, tmp_path):
    x = 30 * np.r_[sine(2400, 20.3), sine(1600, 61)] + 8 * white(4000)
    path = edf(tmp_path, x, x + 3 * white(4000, 1), markers=(1, 4, 7, 19), name=r"$\bad$.edf")
    summary = run(path, "--channels", "Fp1,Fp2", "--marker", "flash", figures=True)
    assert summary["transitions_s"][0] == pytest.approx(12, abs=0.2)
    assert summary["correlation_dimension"] is None
    assert "No scaling region" in summary["notes"]["correlation_dimension"]
    details = json.loads((tmp_path / "out" / "details.json").read_text())
    assert [channel["label"] for channel in details["channels"]] == ["Fp1", "Fp2"]
    assert details["trials"]["onsets_s"] == pytest.approx([1, 4, 7], abs=0.01)
    assert details["synchrony"]["hilbert"]["phase"] > 0.4
    assert all((tmp_path / "out" / f"{topic}.png").stat().st_size > 20_000 for topic in TOPICS)
    simulator = Simulator(f"oscillator:{tmp_path / 'out' / 'oscillator.json'}")
    simulator.open()
    played = [simulator.read(0) for _ in range(8)]
    samples = np.concatenate([packet.data for packet in played if hasattr(packet, "data")])
    assert 5 < samples.std() < 60


def test_conditioning_removes_offset_and_mains_and_blanks_a_flat_stretch(tmp_path):
    x = 20 * sine(8000, 20) + 100 * sine(8000, 4) + 200
    x[4000:5000] = 200
    stretch = load_stretch(edf(tmp_path, x), SourceOptions(), start_s=12, duration_s=20)
    times_s, eeg = stretch.time_s(np.arange(20 * 128)), stretch.samples[0]
    assert np.isnan(eeg[(times_s > 20) & (times_s < 26)]).all()
    clean = (times_s < 18) | (times_s > 28)
    assert np.corrcoef(eeg[clean], np.sin(2 * np.pi * 10 * times_s[clean]))[0, 1] > 0.9
    assert eeg[clean].std() == pytest.approx(20 / np.sqrt(2), rel=0.02)


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        (white(50), ["--raw"], "at 50 samples; at least 201 samples are needed"),
        (white(500), ["--raw", "--lag", "100", "--dimension", "9"], "at least 1000 samples"),
        (np.ones(500), ["--raw"], "constant"),
        (white(500), [], "--raw"),
        (white(500), ["--raw", "--start", "nan"], "--start"),
        (9 * white(2000), ["--rate", "200", "--start", "60"], "Start earlier"),
        (9 * white(2000), ["--rate", "200", "--marker", "flash"], "no marker reads 'flash'"),
    ],
)
def test_bad_input_is_refused_with_the_remedy(run, tmp_path, x, options, message):
    with pytest.raises(InputError, match=message):
        run(text(tmp_path, x), *options)
    assert not (tmp_path / "out").exists()


def test_a_real_induction_is_the_strongest_transition(run, data):
    summary = run(data / "anaesthesia" / "case01.edf", "--duration", "400")
    assert 120 < summary["transitions_s"][0] < 220  # BIS falls from 93 to 39 between 105 and 255 s
