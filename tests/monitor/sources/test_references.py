import math
import shutil
from pathlib import Path

import numpy as np
import pytest

from devices.protocol import InputError
from monitor.session.reader import Session
from monitor.session.review import Review
from monitor.sources.references import (
    LabelledEvent,
    beside,
    read_events,
    read_reference,
    reference_of,
    require_reference,
)
from tests.devices.files.making import bis_export, eeg
from tests.monitor.labelled import seizures_of

CLEAN = "time_s\tbis\n5\t97.5\n10\t\n15\t40\n"


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode(),
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.replace("\n", "\r\n").encode(),
        CLEAN.replace("\n", "\r").encode(),
        b"Export of Monday\n\ntime_s;BIS\n5;97,5\n;\n10;n/a\n15;40",
        b'sqi,"bis",time_s\n1,40,15\n1,97.5,5\n1,-1,10\n',
    ],
)
def test_a_reference_reads_the_same_however_it_was_saved(tmp_path, content):
    (tmp_path / "a.tsv").write_bytes(content)
    reference = read_reference(tmp_path / "a.tsv")
    np.testing.assert_array_equal(reference.time_s, [5, 10, 15])
    np.testing.assert_array_equal(reference.bis, [97.5, math.nan, 40])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "missing"),
        (b"", "time_s, bis"),
        (b"time\tvalue\n5\t40\n", "time_s, bis"),
        (b"time_s\tbis\n", "no bis value"),
        (b"time_s\tbis\n5\tdeep\n", "line 2: bis is 'deep'"),
        (b"time_s\tbis\ninf\t40\n", "line 2: time_s"),
        (b"time_s\tbis\n5\t400\n", "0 to 100"),
        (b"time_s,bis\n5,40,5\n", "more cells"),
        (b"time_s\tbis\n1,500\t40\n", "1,500 is ambiguous"),
        (b"time_s;bis\n1.500;40,5\n", "1.500 is ambiguous"),
        (bytes(range(256)), "not a text file"),
    ],
)
def test_a_bad_reference_is_named_with_its_cause(tmp_path, content, cause):
    path = tmp_path / "case_reference.tsv"
    if content is not None:
        path.write_bytes(content)
    with pytest.raises(InputError, match=f"case_reference.tsv.*{cause}"):
        read_reference(path)


def test_events_come_in_order_and_a_header_alone_means_none(tmp_path):
    path = tmp_path / "e.tsv"
    path.write_text("onset\tduration\ttrial_type\n9\tn/a\tMarker\n1.5\t2\tsz\n")
    assert read_events(path) == [LabelledEvent(1.5, 2, "sz"), LabelledEvent(9, 0, "marker")]
    path.write_text("onset\tduration\teventType\n")
    assert read_events(path) == []
    path.write_text("onset\tduration\teventType\n1\t-2\tsz\n")
    with pytest.raises(InputError, match="line 2: duration"):
        read_events(path)


def test_references_are_found_under_the_recordings_name_or_its_bids_name(tmp_path):
    (tmp_path / "sub-1_events.tsv").touch()
    found = beside(tmp_path / "sub-1_eeg.edf")
    assert found.events == tmp_path / "sub-1_events.tsv"
    assert beside(tmp_path / "a.b.edf").reference == tmp_path / "a.b_reference.tsv"


def test_the_original_of_an_operation_gives_the_reference_of_its_conversion(data):
    original = reference_of(data / "formats/case22.mat")
    converted = reference_of(data / "anaesthesia/case22.edf")
    np.testing.assert_array_equal(
        [original.time_s, original.bis], [converted.time_s, converted.bis]
    )


def test_a_table_beside_the_recording_comes_before_what_it_holds_itself(tmp_path):
    path = bis_export(tmp_path, eeg(3, 2, 128), bis=[97, 60, 40])
    np.testing.assert_array_equal(require_reference(path).bis, [97, 60, 40])
    beside(path).reference.write_text(CLEAN)
    np.testing.assert_array_equal(require_reference(path).time_s, [5, 10, 15])


def test_a_recording_with_no_bis_value_has_no_reference(tmp_path):
    for path in (bis_export(tmp_path, eeg(2, 2, 128), bis=[-3276.8] * 2), tmp_path / "a.edf"):
        assert reference_of(path) is None
        with pytest.raises(InputError, match=r"_reference\.tsv: this reference is missing"):
            require_reference(path)


def test_only_the_seizure_rows_of_an_events_table_are_seizures(tmp_path):
    kinds = ["bckg", "sz_foc_ia", "artifact", "Seizure", "gnsz"]
    rows = "".join(f"{10 * n}\t5\t{kind}\n" for n, kind in enumerate(kinds))
    (tmp_path / "sub-1_run-0_events.tsv").write_text("onset\tduration\teventType\n" + rows)
    assert seizures_of(tmp_path / "sub-1_run-0_eeg.edf") == ((10, 15), (30, 35), (40, 45))
    assert seizures_of(tmp_path / "sub-1_run-1_eeg.edf") is None
    (tmp_path / "a_events.tsv").write_text("onset\tduration\teventType\n0\t5\tsize\n")
    with pytest.raises(InputError, match="not clear whether 'size'"):
        seizures_of(tmp_path / "a.edf")


def test_a_stored_session_is_labelled_by_its_review(tmp_path):
    path = Path(shutil.copy(Path(__file__).parents[1] / "session/format-1.eegsession", tmp_path))
    assert (seizures_of(path), reference_of(path)) == (None, None)
    review = Review(path)
    with Session(path) as session:
        for event in review.unreviewed(session.events()):
            review.decide(event, "rejected", "")
    review.add(3.0, 4.0, "")
    assert seizures_of(path) == ((3, 7),)
