from datetime import datetime

import pytest
from numpy.testing import assert_allclose

from devices.protocol import InputError, Marker
from tests.devices.files.making import RATE, brainvision, eeg, play, write


@pytest.mark.parametrize("form", ["INT_16", "INT_32", "IEEE_FLOAT_32"])
@pytest.mark.parametrize("order", ["MULTIPLEXED", "VECTORIZED"])
def test_every_binary_layout_gives_the_same_microvolts(tmp_path, form, order):
    played = play(brainvision(tmp_path, eeg(), form=form, order=order))
    assert_allclose(played.uv, eeg())
    assert (played.info.rate_hz, played.info.duration_s, played.info.notes) == (RATE, 12, ())


def test_a_pause_between_segments_is_a_gap_that_later_markers_count(tmp_path):
    markers = (
        "Mk1=New Segment,,1,1,0,20210302093000000000\n"
        "Mk2=New Segment,,1001,1,0,20210302093010000000\n"
        "Mk3=Comment,eyes\\1 open,1251,500,0\n"
    )
    played = play(brainvision(tmp_path, eeg(), markers=markers))
    assert played.gaps == [(1000, 6 * RATE)]
    assert played.markers == [Marker(11, "Comment/eyes, open", 2)]
    assert played.info.start_time == datetime(2021, 3, 2, 9, 30)


def test_a_renamed_set_opens_by_any_of_its_files(tmp_path):
    brainvision(tmp_path, eeg(), stem="renamed")
    assert_allclose(play(tmp_path / "renamed.eeg").uv, eeg())


def test_data_cut_short_is_read_with_a_note(tmp_path):
    header = brainvision(tmp_path, eeg())
    write(tmp_path / "case.eeg", (tmp_path / "case.eeg").read_bytes()[:4001])
    played = play(header)
    assert len(played.uv) == 1000
    assert "cut short" in played.info.notes[0]


def test_a_missing_data_file_is_named(tmp_path):
    header = brainvision(tmp_path, eeg())
    (tmp_path / "case.eeg").unlink()
    with pytest.raises(InputError, match=r"case\.eeg\) is missing"):
        play(header)
