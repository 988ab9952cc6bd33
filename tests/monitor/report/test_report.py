import os
import re
import shutil
import sqlite3
import subprocess
import sys
import warnings
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pypdf import PdfReader

from devices.protocol import InputError, Marker, Samples, SourceOptions
from devices.simulator import Simulator
from monitor.alarms.inputs import Action
from monitor.alarms.model import AlarmChange
from monitor.cli.report import report
from monitor.engine.results import Event
from monitor.pipeline.pipeline import Update
from monitor.presentation.history import History
from monitor.presentation.origin import Origin
from monitor.presentation.series import Series
from monitor.presentation.words import CAUTION
from monitor.report import fonts, pdf, summary
from monitor.report.collect import STRIP_S, collect, strip_starts_s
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
    first, *others = pages(out)
    rest = " ".join(others)
    for expected in (r"Bed $\x$ <b>", "SIMULATION", "Spectrogram, left", "not a certified"):
        assert expected in first
    assert "Seizure for" in rest and "Signal quality" in rest and CAUTION in rest
    assert re.search(r"Seizure 1: onset at 0:0[23]:\d\d, detected at 0:03:\d\d", rest)
    assert [path.name for path in out.parent.iterdir()] == ["case.pdf"]


def test_a_strip_is_the_eeg_around_the_onset_even_when_the_case_ends_in_the_seizure():
    source = Simulator("seizure", options=SourceOptions(("Fp1", "F7"), rate_hz=128))
    case = collect(source, Settings(), 240)
    [seizure] = [item for item in case.items if item.kind == "seizure"]
    starts_s = strip_starts_s(seizure.onset_s, seizure.detected_at_s)
    first, last = case.strips[starts_s[0]], case.strips[starts_s[-1]]
    assert last[:, -512:].std() > 1.5 * first[:, :256].std()


@given(st.floats(0, 1000), st.floats(0, 200))
def test_the_strips_of_a_seizure_hold_both_its_onset_and_its_detection(onset_s, delay_s):
    starts_s = strip_starts_s(onset_s, onset_s + delay_s)
    assert starts_s[0] <= onset_s < starts_s[0] + STRIP_S
    assert starts_s[-1] <= onset_s + delay_s < starts_s[-1] + STRIP_S


def test_each_second_of_signal_is_counted_once():
    history = History(described(), Settings(profile="epilepsy"), 100, 1)
    history.trends["quality"] = Series(100)
    history.trends["quality"].extend(0, np.repeat([95.0, 10.0], [80, 20]))
    history.log.add_event(Event("artifact", 10, 27, 10, text="electrocautery"))
    history.log.add_event(Event("artifact", 85, 10, 85, text="blink"))
    history.log.add_event(Event("gap", 90, 7, 90))
    history.log.add_event(Event("artifact", 40, 20, 40, text="mains"))
    history.log.add_event(Event("artifact", 70, 4, 70, text="loose lead"))
    causes_s = [("muscle or interference", 27), ("blink", 5)]
    assert summary.signal_times(history) == summary.SignalTimes(49, 32, 12, 7, causes_s, 20)


def test_chinese_is_drawn_with_a_font_that_has_it(tmp_path):
    if "[U+" in fonts.Lettering().spelled("麻醉诱导"):
        pytest.skip("no font on this computer has Chinese")
    with warnings.catch_warnings():
        warnings.simplefilter("error")  # Matplotlib warns of each letter that it draws as a box.
        written = write_report(short_case(Marker(3, "麻醉诱导")), Origin(), tmp_path / "a.pdf")
    assert not written.warnings and "麻醉诱导" in pages(tmp_path / "a.pdf")[1]


def test_a_letter_that_no_font_has_is_spelled_out_and_reported(tmp_path, monkeypatch):
    monkeypatch.setattr(fonts, "_system_fonts", list)
    written = write_report(short_case(Marker(3, "a 龘")), Origin(), tmp_path / "a.pdf")
    fonts._font_with.cache_clear()
    assert "a [U+9F98]" in pages(tmp_path / "a.pdf")[1] and "Install" in written.warnings[0]


@given(st.text("aW 麻", max_size=200), st.floats(10, 100))
def test_wrapping_loses_no_letter_and_overruns_no_line(words, room_mm):
    lines = fonts.wrapped(words, 7.5, room_mm)
    assert "".join(lines).replace(" ", "") == words.replace(" ", "")
    assert all(fonts.width_mm(line.rstrip(), 7.5) <= room_mm for line in lines)


def test_a_session_is_reported_as_recorded_unless_it_is_recomputed(tmp_path):
    session = shutil.copy(Path(__file__).parents[3] / "replay_data/seizure.eegsession", tmp_path)
    with closing(sqlite3.connect(session)) as database, database:
        database.execute("UPDATE events SET onset_s = 5, detected_at_s = 9 WHERE type = 'sz'")
    report(session, tmp_path / "a.pdf", duration=30)
    report(session, tmp_path / "b.pdf", duration=30, recompute=True)
    recorded, recomputed = (" ".join(pages(tmp_path / name)) for name in ("a.pdf", "b.pdf"))
    assert "Shown as recorded by eeg-monitor" in recorded and "onset at 0:00:05" in recorded
    assert "RECOMPUTED" in recomputed and "onset at" not in recomputed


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
    found = [(e.onset_s, e.end_s, e.priority) for e in summary.alarms(history)]
    assert found == [(5, 20, "high"), (30, 40, "medium")]


def test_a_failed_induction_is_an_alarm_from_the_moment_of_arming():
    history = History(described(), Settings(), 10, 1)
    awake = replace(change(5, "raised", "low", "depth_high"), message="Depth 90 (not armed)")
    armed = change(130, "escalated", "high", "depth_high")
    history.add(Update(Action("note"), 150.0, 0, changes=[awake, armed]))
    assert [(e.onset_s, e.end_s, e.message) for e in summary.alarms(history)] == [
        (130, 150, "at 130")
    ]


def test_a_crowded_case_stays_on_the_paper_and_counts_what_it_leaves_out(tmp_path):
    case = short_case(
        *(Marker(n / 10, f"marker {n} " + "long " * 40 * (n < 3)) for n in range(100))
    )
    for n in range(300):
        priority = "high" if n == 299 else "low"
        case.history.log.add_change(change(n / 10, "raised", priority, f"kind_{n % 20}"))
    for onset_s in (3, 20):
        case.history.log.add_event(Event("suppression", onset_s, 6.0, onset_s))
    write_report(case, Origin(), tmp_path / "a.pdf")
    first, *others = pages(tmp_path / "a.pdf")
    rest, heights = " ".join(others), []
    for page in PdfReader(tmp_path / "a.pdf").pages:
        page.extract_text(visitor_text=lambda text, cm, tm, *_: heights.append(cm[5] + tm[5]))
    assert min(heights) >= 0 and "long " * 39 in rest
    assert "Suppression 12 s" in first
    assert "And 20 more." in rest and "And 220 more, none" in rest and "at 29.9" in rest


def test_a_dead_lead_is_not_reported_as_no_seizures_and_no_suppression(tmp_path):
    write_report(short_case(samples=np.zeros((40 * 128, 2))), Origin(), tmp_path / "a.pdf")
    first = pages(tmp_path / "a.pdf")[0]
    for title in ("Depth in target", "Suppression", "Seizures detected"):
        assert f"{title} – no usable EEG" in first


def test_a_failed_write_leaves_the_earlier_report(tmp_path, monkeypatch):
    def fill_the_disk(path, content):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    out = tmp_path / "a.pdf"
    out.write_text("earlier")
    monkeypatch.setattr(pdf.Path, "write_bytes", fill_the_disk)
    with pytest.raises(OSError, match="No space"):
        write_report(short_case(), Origin(), out)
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
