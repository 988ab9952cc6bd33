import shutil

import pytest

from monitor.session.review import Review, reviewed_labels
from tests.monitor.labelled import seizures_of
from tests.monitor.session.conftest import NASTY
from tests.monitor.session.test_review import REPLAY_DATA, stored_seizure


@pytest.fixture
def session(tmp_path):
    return stored_seizure(tmp_path)


def test_the_labels_are_the_confirmed_and_the_added_seizures(cli, session, tmp_path):
    path, seizure = session
    assert reviewed_labels(path) is None
    review = Review(path)
    review.add(20, 10.5, NASTY)
    review.decide(seizure, "confirmed")
    assert cli("export", path, "--out", tmp_path / "case.edf").status == 0
    expected = [(20, 30.5), (seizure.onset_s, seizure.onset_s + seizure.duration_s)]
    assert list(seizures_of(tmp_path / "case.edf")) == expected
    assert [(label.onset_s, label.end_s) for label in reviewed_labels(path)] == expected
    assert "\t'=cmd" in (tmp_path / "case_events.tsv").read_text()


def test_a_case_whose_detections_were_all_rejected_is_labelled_free_of_seizures(cli, session):
    path, seizure = session
    Review(path).decide(seizure, "rejected")
    assert cli("export", path, "--out", path.with_name("a_events.tsv")).status == 0
    assert seizures_of(path.with_name("a.edf")) == ()
    assert reviewed_labels(path) == []


def test_a_half_finished_review_gives_no_labels(cli, session, tmp_path):
    Review(session[0]).add(20, 10)
    labels = cli("export", session[0], "--out", tmp_path / "a_events.tsv")
    assert (labels.status, "have no verdict" in labels.err) == (2, True)
    eeg = cli("export", session[0], "--out", tmp_path / "a.edf")
    assert (eeg.status, "have no verdict" in eeg.err) == (0, True)
    assert not (tmp_path / "a_events.tsv").exists()


def test_a_plain_recording_s_review_is_exported_too(cli, tmp_path):
    case = tmp_path / shutil.copy(REPLAY_DATA / "seizure/awake.edf", tmp_path)
    words = "export", case, "--out", tmp_path / "awake_events.tsv"
    assert "has no review" in cli(*words).err
    Review(case).add(20, 10)
    assert cli(*words).status == 0
    assert list(seizures_of(case)) == [(20, 30)]
