from datetime import datetime

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from devices.files import stored_reference
from devices.protocol import InputError
from tests.devices.files.making import bis_export, eeg, play, write

UV = eeg(6, 2, 128)


@pytest.mark.parametrize(("width", "gain", "offset"), [(2, 0.05, -3234), (4, 0.1, 100)])
def test_counts_are_scaled_by_the_header_and_any_file_or_the_folder_opens(
    tmp_path, width, gain, offset
):
    uv = eeg(6, width, 128)
    path = bis_export(tmp_path, uv, gain=gain, offset=offset)
    for name in (path, path.with_suffix(".spa"), tmp_path):
        played = play(name)
        assert_allclose(played.uv, uv, atol=1e-4)
    info = played.info
    assert (info.rate_hz, info.duration_s, info.unit_known) == (128, 6, True)
    assert info.start_time == datetime(2021, 3, 2, 14, 30, 5)
    assert info.rails_uv[0][1] == pytest.approx((32767 - offset) * gain)


def test_bytes_of_a_real_export_give_their_published_values_even_with_no_header(tmp_path):
    played = play(write(tmp_path / "L1.R2A", bytes.fromhex("42f4cef3f2f3cbf2")))
    assert_allclose(played.uv, [[11.4, 5.6], [7.4, -7.35]])
    assert "h_a is missing" in played.info.notes[0]


def test_lost_packets_are_gaps_and_not_a_flat_trace_even_across_blocks(tmp_path):
    uv = eeg(1030, 2, 128)
    uv[160:176] = uv[131_068:131_084] = uv[400:416, 1] = np.nan
    uv[300] = 161.7  # One sample of count 0 is only a sample.
    played = play(bis_export(tmp_path, uv))
    assert played.gaps == [(160, 16), (131_052, 4), (131_052, 12)]
    assert_allclose(played.uv, uv[~np.isnan(uv[:, 0])], atol=1e-4)


def test_the_reference_is_the_combined_bis_and_its_codes_for_none_are_nan(tmp_path):
    reference = stored_reference(bis_export(tmp_path, UV, [-3276.8, 97.7, 60, -327.7, 40, 0]))
    assert_array_equal(reference.time_s, range(6))
    assert_array_equal(reference.bis, [np.nan, 97.7, 60, np.nan, 40, 0])


def test_a_pause_in_the_rows_is_a_gap_unless_the_eeg_ran_on(tmp_path):
    path = bis_export(tmp_path, UV, [50] * 6, seconds=[0, 1, 2, 103, 104, 105])
    assert play(path).gaps == [(3 * 128, 100 * 128)]
    assert stored_reference(path).time_s[3] == 103
    path = bis_export(tmp_path, UV, [50] * 3, seconds=[0, 1, 5])
    assert (play(path).gaps, stored_reference(path).time_s[2]) == ([], 5)


def test_a_damaged_header_is_refused_and_a_damaged_spa_is_only_a_note(tmp_path):
    path = bis_export(tmp_path, UV)
    write(path.with_suffix(".spa"), "S_HDR3|\r\n")
    assert "no rows with a BIS column" in play(path).info.notes[0]
    write(path.with_suffix(".h_a"), bytes(2048))
    with pytest.raises(InputError, match=r"h_a is damaged"):
        play(path)


def test_a_spa_alone_is_told_what_it_lacks(tmp_path):
    bis_export(tmp_path, UV).unlink()
    with pytest.raises(InputError, match=r"needs its \.r2a or \.r4a"):
        play(tmp_path / "L03021430.spa")
