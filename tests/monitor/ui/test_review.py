import shutil
import sqlite3
from contextlib import closing
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest
from pypdf import PdfReader
from PyQt6.QtCore import QPoint, Qt

from monitor.session.reader import Session, list_sessions
from monitor.session.review import Review
from tests.monitor.fakes import described, simulated
from tests.monitor.labelled import seizures_of

SESSION = Path(__file__).parents[3] / "replay_data" / "seizure.eegsession"


@pytest.fixture
def session(tmp_path):
    return Path(shutil.copy(SESSION, tmp_path))


def whole(launch, path, **more):
    user = launch(str(path), **more)
    user.until(lambda: user.page.feed.ended and user.sheet)
    return user


def text_of(pdf):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(pdf).pages).split())


def tap_the_eeg(user, time_s):
    user.page.workspace.review(time_s + 2)
    user.until(lambda: user.eeg.flags[0][0] == time_s + 2)
    view = user.find("Raw EEG")
    user.click(view, QPoint(round(user.eeg.x_of(time_s, view.field())), view.height() // 2))


def recorded(path):
    with closing(sqlite3.connect(path)) as database:
        tables = ("inputs", "readings", "events", "alarms")
        return [database.execute(f"SELECT * FROM {table}").fetchall() for table in tables]


def test_a_session_opens_whole_and_as_recorded_at_its_first_seizure(launch, session):
    with Session(session) as stored:
        depths = [values.get("depth", np.nan) for _, values in stored.readings()]
        [seizure] = [event for event in stored.events() if event.type == "sz"]
        provenance = str(stored.provenance)
    user = whole(launch, session)
    assert user.page.header.view.badge.endswith("AS RECORDED") and provenance in user.words()
    shown = user.page.feed.history.trends["depth"].window(0, len(depths))
    np.testing.assert_array_equal(shown, np.float32(depths))
    user.until_drawn()
    lane = user.lanes["Time axis"].shown
    assert (lane.start_s, lane.stop_s, lane.cursor_s) == (0, len(depths), seizure.onset_s)
    assert (seizure.onset_s, "Onset") in user.eeg.flags
    user.click("Replay")
    user.until(lambda: user.page.feed.reading)
    assert abs(user.monitor.time_s - seizure.onset_s) < 30


def test_a_recomputed_session_says_that_it_is(launch, session):
    user = whole(launch, session, request={"recompute": True})
    assert user.page.header.view.badge.endswith("RECOMPUTED")
    assert "not what was shown at the time" in user.words()


def test_verdicts_are_kept_apart_from_the_record_and_reach_the_report_and_the_labels(
    launch, session, tmp_path
):
    before, user = recorded(session), whole(launch, session)
    seizure = user.sheet.current
    user.click("Export")
    user.click("Seizure labels")
    user.save_as(tmp_path / "early_events.tsv")
    assert "no verdict" in user.words() and not (tmp_path / "early_events.tsv").exists()
    user.press(Qt.Key.Key_Escape)

    user.click("Reject")
    user.until(lambda: "1 rejected" in user.words())
    user.click_line(user.sheet.lines, [i.key for i in user.sheet.items].index(seizure.key))
    user.click("Undo")
    user.until(lambda: "1 not reviewed" in user.words())
    user.type("Comment", "left <b>temporal")
    user.click("Confirm")
    user.until(lambda: "1 confirmed" in user.words())
    tap_the_eeg(user, 40)
    user.click("Add a missed seizure")
    user.click("It ends at the cursor")
    assert "must be at least 1 s after" in user.words()
    tap_the_eeg(user, 55)
    user.click("It ends at the cursor")
    user.until(lambda: "1 confirmed, 1 added" in user.words())

    user.click("Export")
    user.click("EEG")
    user.save_as(tmp_path / "out.edf")
    assert "out_events.tsv" in user.words()
    expected = [(40, 55), (seizure.onset_s, seizure.onset_s + seizure.duration_s)]
    np.testing.assert_allclose(seizures_of(tmp_path / "out.edf"), expected, atol=0.11)
    user.click("Report")
    user.save_as(tmp_path / "out.pdf")
    report = text_of(tmp_path / "out.pdf")
    for words in ("1 confirmed, 1 added", "Confirmed: left <b>temporal", "Shown as recorded by"):
        assert words in report
    assert recorded(session) == before
    assert [finding.decision for finding in Review(session).findings] == ["added", "confirmed"]


def test_a_live_case_ends_and_is_reviewed_and_reported_in_clock_time(bedside, tmp_path):
    info = described(kind="live", start_time=datetime(2026, 3, 2, 9, 41, 0))
    user = bedside(20, request={"no_record": False}, info=info)
    user.click("Incision")
    user.send_eeg(10)
    user.click("Induction")
    user.click("End case")
    user.click("Cancel")
    assert user.page.feed.running
    user.click("End case")
    user.click("Stop monitoring")
    user.until(lambda: user.banner.text.startswith("Case ended") and user.sheet)
    assert [summary.closed for summary in list_sessions()] == [True]
    assert user.page.feed.case.ended_by_user and not user.page.numbers.isVisible()
    assert user.sheet.lines.item(0).text() == "09:41:20  Marker\nIncision"
    assert user.page.workspace.review_s == 20
    user.press(Qt.Key.Key_PageDown)
    assert user.sheet.current.detail == "Induction" and user.page.workspace.review_s > 29
    user.click("Report")
    user.save_as(tmp_path / "case.pdf")
    assert "09:41:20 Incision" in text_of(tmp_path / "case.pdf")
    user.click("New case")
    user.click("Same source")
    user.send_eeg(1)


def test_a_recording_that_was_only_partly_played_gives_no_labels(replay, tmp_path):
    np.save(tmp_path / "case.npy", simulated(40))
    user = replay(str(tmp_path / "case.npy"), 10, rate_hz=128, unit="uV")
    for answer, outcome in (("Stop here", "was not played"), ("Analyse the rest", "Saved as")):
        user.click("End case")
        user.click(answer)
        user.click("Export")
        user.click("Seizure labels")
        user.save_as(tmp_path / "case_events.tsv")
        assert outcome in user.words()
        user.click("Replay")
        user.until(lambda: user.page.feed.running)
    assert seizures_of(tmp_path / "case.npy") == ()
