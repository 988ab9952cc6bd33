from datetime import datetime

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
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


def edited(header, old, new):
    return write(header, header.read_bytes().replace(old.encode(), new.encode()))


@given(
    form=st.sampled_from(["INT_16", "INT_32", "IEEE_FLOAT_32"]),
    order=st.sampled_from(["MULTIPLEXED", "VECTORIZED"]),
    scale=st.sampled_from(["0.5,mV", "0.0488281,uV", ",uV", "20,nV", "2"]),
    places=st.lists(st.integers(1, 500), max_size=3, unique=True),
)
def test_any_binary_set_reads_as_mne_reads_it(tmp_path, form, order, scale, places):
    markers = "".join(f"Mk{n}=Stimulus,S {n},{at},1,0\n" for n, at in enumerate(places, 1))
    header = brainvision(tmp_path, eeg(2), form=form, order=order, markers=markers)
    ours = play(edited(header, "Fp2,,0.1", f"Fp2,,{scale}"))
    theirs = mne.io.read_raw_brainvision(header, verbose="error")
    assert_allclose(ours.uv, theirs.get_data().T * 1e6, rtol=1e-6)
    assert [marker.text for marker in ours.markers] == list(theirs.annotations.description)
    assert_allclose([marker.time_s for marker in ours.markers], theirs.annotations.onset)


@pytest.mark.parametrize(("suffix", "unlisted"), [(".ahdr", 1), (".vhdr", 1), (".vhdr", 0)])
def test_a_v_amps_unlisted_channel_does_not_scramble_the_others(tmp_path, suffix, unlisted):
    stored = np.column_stack([eeg(), np.zeros((12 * RATE, unlisted))])
    header = edited(brainvision(tmp_path, stored), "Data Exchange", "V-Amp Data")
    assert_allclose(play(header.rename(header.with_suffix(suffix))).uv, eeg())


def test_samples_as_text_are_read_through_mne(tmp_path):
    header = brainvision(tmp_path, eeg(2), markers="Mk1=Comment,cut,251,1,0\n")
    np.savetxt(tmp_path / "case.eeg", eeg(2) * 10, "%.1f", header="Fp1 Fp2", comments="")
    edited(header, "=BINARY", "=ASCII")
    played = play(edited(header, "[Binary Infos]", "[ASCII Infos]\nDecimalSymbol=.\nSkipLines=1"))
    assert_allclose(played.uv, eeg(2), atol=1e-6)
    assert (played.markers, played.info.unit_known) == ([Marker(1, "Comment/cut")], True)


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("SegmentationType=MARKERBASED\n[Binary Infos]", "3 short segments"),
        ("Averaged=YES\n[Binary Infos]", "average of epochs"),
        ("[Binary Infos]\nDataOffset=6", "headers of its own"),
    ],
)
def test_what_is_no_plain_recording_is_refused_by_cause(tmp_path, setting, cause):
    markers = "Mk1=New Segment,,1,1,0\nMk2=New Segment,,1001,1,0\nMk3=New Segment,,2001,1,0\n"
    with pytest.raises(InputError, match=cause):
        play(edited(brainvision(tmp_path, eeg(), markers=markers), "[Binary Infos]", setting))


def test_a_segment_with_no_date_is_a_break_that_moves_no_time(tmp_path):
    played = play(brainvision(tmp_path, eeg(), markers="Mk1=New Segment,,1001,1,0\n"))
    assert (played.gaps, played.markers) == ([(1000, 1)], [Marker(4, "New Segment")])
    assert_allclose(played.uv[1000:], eeg()[1001:])
