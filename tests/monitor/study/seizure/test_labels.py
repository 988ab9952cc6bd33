from pathlib import Path

import pytest

from devices.protocol import InputError
from monitor.study.people import person_of
from monitor.study.seizure.labels import Labels, Recording, find, labels_of


def labelled(folder, kind):
    (folder / "p1_events.tsv").write_text(f"onset\tduration\teventType\n10\t5\t{kind}\n")
    return labels_of(Recording(folder / "p1.edf", "", "p1"))


@pytest.mark.parametrize(
    "kind",
    [
        "sz_foc_ia",
        "sz_gen_nm",
        "gnsz",
        "Focal seizure",
        "SEIZURE 2",
        "non-convulsive seizure",
        "ictal",
    ],
)
def test_the_usual_words_for_a_seizure_are_matched(tmp_path, kind):
    assert labelled(tmp_path, kind).seizures == ((10, 15),)


@pytest.mark.parametrize(
    "kind", ["bckg", "Artefact", "post-ictal", "interictal", "seizure-free", "no seizure", "marker"]
)
def test_events_that_are_plainly_something_else_leave_a_recording_seizure_free(tmp_path, kind):
    assert labelled(tmp_path, kind).seizures == ()


@pytest.mark.parametrize(
    "kind",
    ["Anfall", "event 3", "1", "size", "seizure?", "possible seizure", "seizure end", "発作"],
)
def test_a_label_that_might_be_a_seizure_is_refused(tmp_path, kind):
    with pytest.raises(InputError, match=r"p1_events\.tsv: it is not clear whether"):
        labelled(tmp_path, kind)


def test_a_clip_is_labelled_by_its_name_only_among_the_iiic_set(tmp_path):
    clip = Recording(tmp_path / "sz1.edf", "", "sz1")
    assert labels_of(clip) == Labels(None)
    (tmp_path / "lpd1.edf").touch()
    assert labels_of(clip) == Labels(((20, 30),), "sz")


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
