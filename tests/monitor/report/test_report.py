import os
import re
import subprocess
import sys

import numpy as np
import pytest
from pypdf import PdfReader

from devices.protocol import InputError, Marker, Samples, SourceOptions
from devices.simulator import Simulator
from monitor.alarms.inputs import Action
from monitor.alarms.model import AlarmChange
from monitor.cli.report import report
from monitor.engine.results import Event
from monitor.pipeline.pipeline import Update
from monitor.presentation.history import History
from monitor.presentation.overlay import Overlay
from monitor.presentation.series import Series
from monitor.report import pdf, summary
from monitor.report.collect import collect
from monitor.report.pdf import check_destination, write_report
from monitor.settings.schema import Settings
from tests.monitor.fakes import Stored, described, simulated


def pages(path):
    return [" ".join(page.extract_text().split()) for page in PdfReader(path).pages]


def short_case(*more, samples=None):
    samples = simulated(40) if samples is None else samples
    return collect(Stored(described(duration_s=40), *more, Samples(samples)), Settings())


def change(time_s, state, priority, alarm="suppression"):
    return AlarmChange(time_s, None, alarm, state, priority, "physiological", 1, 1, f"at {time_s}")


def test_the_command_reports_a_seizure_with_no_display_and_no_qt(tmp_path):
    out = tmp_path / "new" / "case.pdf"
    script = (
        "import atexit, sys; from monitor.cli import main; "
        "atexit.register(lambda: print([m for m in sys.modules if 'PyQt' in m])); main()"
    )
    words = ["report", "sim:seizure", "--out", out, "--duration", "280", "--bed", r"Bed $\x$ <b>"]
    environment = {k: v for k, v in os.environ.items() if "DISPLAY" not in k}
    done = subprocess.run(
        [sys.executable, "-c", script, *words], capture_output=True, text=True, env=environment
    )
    assert (done.returncode, done.stdout) == (0, "[]\n"), done.stderr
    first, second, third = pages(out)
    for expected in (r"Bed $\x$ <b>", "SIMULATION", "Spectrogram, left", "not a certified"):
        assert expected in first
    assert "Seizure for" in second and "Signal quality" in second
    assert re.search(r"Seizure 1, from 0:0[23]:\d\d", third) and re.search(r"F8 \d+ µV", third)
    assert [path.name for path in out.parent.iterdir()] == ["case.pdf"]


def test_a_strip_is_the_eeg_around_the_onset_even_when_the_case_ends_in_the_seizure():
    source = Simulator("seizure", options=SourceOptions(("Fp1", "F7"), rate_hz=128))
    [(event, strip)] = collect(source, Settings(), 240).strips
    assert strip.start_s == round(event.onset_s) - 4
    assert strip.traces_uv[:, -512:].std() > 2 * strip.traces_uv[:, :256].std()


def test_each_second_is_judged_by_the_limits_in_force_at_the_time():
    history = History(described(), Settings(), 100, 1)
    history.trends["depth"] = Series(100)
    history.trends["depth"].extend(
        0, np.repeat([90, 65, 65, 30, np.nan, 90], [10, 20, 25, 5, 7, 3])
    )
    wider = Settings().changed({"alarms": {"depth_high": {"limit": 70}}})
    history.add(Update(Action("settings", settings=wider), 30.0, 0))
    assert summary.depth_times(history) == summary.DepthTimes(33, 25, 5, 7)
    assert summary.anaesthetised(history) == (30, 60)


def test_an_alarm_that_escalates_is_one_alarm_at_its_highest_priority():
    history = History(described(), Settings(), 10, 1)
    lines = [(5, "raised", "medium"), (9, "escalated", "high"), (12, "acknowledged", "high")]
    lines += [(20, "cleared", "high"), (30, "raised", "medium")]
    history.add(Update(Action("note"), 40.0, 0, changes=[change(*line) for line in lines]))
    found = [(e.onset_s, e.end_s, e.priority) for e in summary.episodes(history)]
    assert found == [(5, 20, "high"), (30, 40, "medium")]


def test_a_crowded_case_keeps_to_its_pages_and_counts_what_it_leaves_out(tmp_path):
    case = short_case(*(Marker(n / 10, f"marker {n} 麻酔 " + "long " * 40) for n in range(100)))
    for n in range(300):
        priority = "high" if n == 299 else "low"
        case.history.log.add_change(change(n / 10, "raised", priority, f"kind_{n % 20}"))
    for onset_s in (3, 20):
        case.history.log.add_event(Event("suppression", onset_s, 6.0, onset_s))
    assert write_report(case, Overlay(), tmp_path / "a.pdf") == 2
    first, second = pages(tmp_path / "a.pdf")
    assert "Suppression 12 s" in first
    assert "And 76 more" in second and "none graver" in second and "at 29.9" in second


def test_a_dead_lead_is_not_reported_as_no_seizures_and_no_suppression(tmp_path):
    write_report(short_case(samples=np.zeros((40 * 128, 2))), Overlay(), tmp_path / "a.pdf")
    first = pages(tmp_path / "a.pdf")[0]
    for title in ("Depth in target", "Suppression", "Seizures"):
        assert f"{title} – no usable EEG" in first


def test_a_failed_write_leaves_the_earlier_report(tmp_path, monkeypatch):
    def fill_the_disk(path, content):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    out = tmp_path / "a.pdf"
    out.write_text("earlier")
    monkeypatch.setattr(pdf.Path, "write_bytes", fill_the_disk)
    with pytest.raises(OSError, match="No space"):
        write_report(short_case(), Overlay(), out)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("a.pdf", "earlier")]


def test_a_slip_of_out_costs_no_recording(tmp_path):
    source, other = tmp_path / "a.edf", tmp_path / "b.edf"
    for path in (source, other):
        path.write_text("0       ")
    refusals = {source: "source itself", other: "not a PDF", tmp_path: "a folder"}
    for out, cause in {**refusals, other / "a.pdf": "cannot be written"}.items():
        with pytest.raises(InputError, match=cause):
            check_destination(out, source)


@pytest.mark.parametrize(
    ("source", "duration", "cause"),
    [
        ("lsl:bed", None, "no end"),
        ("missing.edf", None, "no such file"),
        ("sim:awake", 0.5, "less than a second"),
    ],
)
def test_what_cannot_be_reported_is_refused_with_the_cause(tmp_path, source, duration, cause):
    with pytest.raises(InputError, match=cause):
        report(source, tmp_path / "a.pdf", duration=duration)
    assert not list(tmp_path.iterdir())
