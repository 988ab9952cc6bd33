from pathlib import Path

import pytest

from devices.protocol import InputError
from monitor.study.people import person_of
from monitor.study.seizure.labels import find, read_summary, seizures_of

SUMMARY = """Data Sampling Rate: 256 Hz

File Name: chb90_01.edf
File Start Time: 11:42:54
Number of Seizures in File: 0

File Name: chb90_02+.edf
Number of Seizures in File: 1
Seizure Start Time: 7 seconds
Seizure End Time:  36 seconds

File Name: chb90_03.edf
Number of Seizures in File: 2
Seizure 1 Start Time: 10 seconds
Seizure 1 End Time: 20 seconds
Seizure 2 Start Time: 300 seconds
Seizure 1 End Time: 320 seconds
"""


@pytest.mark.parametrize(("encoding", "newline"), [("utf-8", "\n"), ("utf-16", "\r\n")])
def test_a_summary_labels_the_files_beside_it_even_when_misnumbered(tmp_path, encoding, newline):
    (tmp_path / "chb90-summary.txt").write_text(SUMMARY, encoding, newline=newline)
    found = [seizures_of(tmp_path / f"chb90_{n}.edf") for n in ("01", "02+", "03", "04")]
    assert found == [(), ((7, 36),), ((10, 20), (300, 320)), None]


@pytest.mark.parametrize(
    ("old", "new"), [("File: 2", "File: 3"), ("36 s", "3 s"), ("320", "?"), (SUMMARY, "")]
)
def test_a_summary_that_does_not_add_up_is_refused(tmp_path, old, new):
    (path := tmp_path / "chb90-summary.txt").write_text(SUMMARY.replace(old, new))
    with pytest.raises(InputError, match="chb90-summary"):
        read_summary(path)


def test_only_seizure_rows_of_an_events_table_count(tmp_path):
    kinds = ["bckg", "sz_foc_ia", "artifact", "Seizure", "gnsz", "size"]
    rows = "".join(f"{10 * n}\t5\t{kind}\n" for n, kind in enumerate(kinds))
    (tmp_path / "sub-1_run-0_events.tsv").write_text("onset\tduration\teventType\n" + rows)
    assert seizures_of(tmp_path / "sub-1_run-0_eeg.edf") == ((10, 15), (30, 35), (40, 45))


@pytest.mark.parametrize(
    ("path", "person"),
    [
        ("sub-07/ses-1/eeg/sub-07_ses-1_eeg.edf", "sub-07"),
        ("chb17/chb17a_03.edf", "chb17"),
        ("chb21/chb21_19.edf", "chb01"),
        ("PN00-background.edf", "PN00"),
        ("SC4012.edf", "SC401"),
        ("case01.edf", "case01"),
        ("ward/p3_night2.edf", "ward/p3"),
    ],
)
def test_people_are_known_by_their_files_names(path, person):
    assert person_of(Path(path)) == person


def test_a_bids_tree_is_one_group_without_its_derivatives_and_no_file_counts_twice(tmp_path):
    for name in (
        "dataset_description.json",
        "sub-1/eeg/sub-1_eeg.edf",
        "derivatives/sub-1_eeg.edf",
    ):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    (recording,) = find([tmp_path, tmp_path / "sub-1"])
    assert (recording.person, recording.group) == ("sub-1", tmp_path.name)
