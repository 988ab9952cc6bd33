import re

import pytest

from monitor.outputs.bed_id import BedIdClaim
from monitor.outputs.bed_state import BED_ID_PATTERN


def test_twins_differ_and_a_restarted_monitor_gets_its_id_back():
    first, twin = BedIdClaim("Bed 1", "lsl"), BedIdClaim("Bed 1", "lsl")
    assert first.id != twin.id
    first.release()
    assert BedIdClaim("Bed 1", "lsl:another").id != first.id
    assert BedIdClaim("Bed 1", "lsl").id == first.id


def test_beds_with_one_label_on_two_machines_differ(monkeypatch, tmp_path):
    first = BedIdClaim("Bed 1", "lsl")
    first.release()
    monkeypatch.setenv("EEG_MONITOR_HOME", str(tmp_path))
    assert BedIdClaim("Bed 1", "lsl").id != first.id


@pytest.mark.parametrize(
    ("label", "start"),
    [
        ("Süd 2", "sud-2-"),
        ("a/+/#", "a-"),
        ("", "bed-"),
        ("床\0\udc80", "bed-"),
        ("x" * 200, "xxx"),
    ],
    ids=range(5),
)
def test_no_label_can_change_the_shape_of_a_topic(label, start):
    bed_id = BedIdClaim(label, "lsl").id
    assert re.fullmatch(BED_ID_PATTERN, bed_id)
    assert bed_id.startswith(start)


def test_a_folder_that_cannot_be_written_still_gives_distinct_ids(private_home):
    private_home.write_text("a file where the folder should be")
    assert BedIdClaim("Bed", "lsl").id != BedIdClaim("Bed", "lsl").id
