import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest

from devices.protocol import InputError
from monitor.engine.results import Event
from monitor.pipeline.pipeline import Pipeline
from monitor.session.reader import Session
from monitor.session.recorder import Recorder
from monitor.session.review import Review
from monitor.settings.schema import Settings
from tests.monitor.session.conftest import NASTY, eventful_inputs
from tests.monitor.session.test_replay import differences

REPLAY_DATA = Path(__file__).parents[3] / "replay_data"
FIRST, SECOND = Event("sz", 10.0, 20.0, 18.0), Event("sz", 60.0, 15.0, 68.0)


@pytest.fixture(params=["seizure.eegsession", "seizure/seizure.edf"])
def case(request, tmp_path):
    return Path(shutil.copy(REPLAY_DATA / request.param, tmp_path))


def stored_seizure(tmp_path):
    """A session of the first release, and the one seizure that it detected."""
    path = Path(shutil.copy(REPLAY_DATA / "seizure.eegsession", tmp_path))
    with Session(path) as stored:
        (seizure,) = (event for event in stored.events() if event.type == "sz")
    return path, seizure


def test_verdicts_can_be_given_changed_and_withdrawn_and_are_kept(case):
    review = Review(case)
    review.decide(FIRST, "confirmed")
    review.decide(FIRST, "rejected", NASTY)
    review.withdraw(review.decide(SECOND, "confirmed"))
    review.add(5, 3, "左側\n頭部")
    kept = Review(case)
    assert [(f.decision, f.onset_s, f.comment) for f in kept.findings] == [
        ("added", 5, "左側\n頭部"),
        ("rejected", 10, NASTY),
    ]
    assert kept.unreviewed([FIRST, SECOND, replace(SECOND, type="artifact")]) == [SECOND]


def test_a_verdict_follows_its_seizure_when_other_models_move_the_onset(case):
    review, moved = Review(case), replace(FIRST, onset_s=12.0)
    review.decide(FIRST, "confirmed")
    assert review.finding_on(moved).decision == "confirmed"
    review.decide(moved, "rejected")
    assert [finding.decision for finding in review.findings] == ["rejected"]


def test_a_seizure_confirmed_while_it_lasted_is_labelled_with_its_whole_length(case):
    review = Review(case)
    review.decide(replace(FIRST, duration_s=None), "confirmed")
    assert [label.duration_s for label in review.labels([FIRST])] == [20]


def test_a_review_changes_nothing_that_was_recorded(tmp_path):
    def recorded():
        with closing(sqlite3.connect(path)) as database:
            return [line for line in database.iterdump() if "reviews" not in line]

    path, seizure = stored_seizure(tmp_path)
    before = recorded()
    Review(path).decide(seizure, "rejected")
    assert recorded() == before
    assert list(path.parent.iterdir()) == [path]


def test_a_session_can_be_reviewed_while_it_is_recorded(tmp_path):
    pipeline, recorder = Pipeline(Settings()), Recorder(tmp_path / "s", Settings())
    updates = [pipeline.apply(item) for item in eventful_inputs()[:60]]
    recorder(updates[:30])
    Review(recorder.path).add(2, 3)
    recorder(updates[30:])
    assert recorder.close() is None
    assert len(Review(recorder.path).findings) == 1
    assert differences(recorder.path) == ()


@pytest.mark.parametrize("times_s", [(-1, 5), (5, -1), (float("nan"), 5), (5, float("inf"))])
def test_an_impossible_event_is_refused(case, times_s):
    with pytest.raises(InputError):
        Review(case).add(*times_s)
    assert Review(case).findings == []


@pytest.mark.parametrize("line", ["{", "[]", "null", '{"decision": "maybe"}'])
def test_a_damaged_review_is_reported(tmp_path, line):
    (tmp_path / "a.edf.review.jsonl").write_text(line)
    with pytest.raises(InputError, match="line 1 of the review is damaged"):
        Review(tmp_path / "a.edf")


def test_a_simulation_cannot_keep_a_review():
    with pytest.raises(InputError, match="not a file"):
        Review(Path("sim:seizure")).add(1, 2)
