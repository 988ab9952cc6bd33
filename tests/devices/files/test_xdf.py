import gzip

import numpy as np
import pytest
import pyxdf
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from devices.protocol import InputError
from tests.devices.files import making
from tests.devices.files.making import RATE, eeg, play, write, xdf, xdf_offset, xdf_samples

UV = eeg()
STAMPS = 100 + np.arange(len(UV)) / RATE
AMPLIFIER = making.xdf_stream(1, "Amp", "EEG", RATE, ["Fp1", "Fp2"])
MARKERS = making.xdf_stream(2, "Keys", "Markers", 0, ["key"], "string")


def seconds(stamps=STAMPS, uv=UV, number=1):
    return [
        xdf_samples(number, stamps[n : n + RATE], uv[n : n + RATE]) for n in range(0, len(uv), RATE)
    ]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "case.xdf"


@given(stamp_every=st.integers(1, 250))
def test_samples_and_stamps_agree_with_pyxdf(path, stamp_every):
    stamps = [None if n % stamp_every else stamp for n, stamp in enumerate(STAMPS)]
    played = play(write(path, xdf(AMPLIFIER, *seconds(stamps))))
    [stream], _ = pyxdf.load_xdf(path, synchronize_clocks=False)
    assert_array_equal(played.uv, stream["time_series"])
    assert (played.info.labels, played.gaps, played.faults) == (("Fp1", "Fp2"), [], [])


def test_the_eeg_is_chosen_and_markers_are_put_on_its_clock(path):
    content = xdf(
        making.xdf_stream(3, "Motion", "Accelerometer", 500, ["x", "y"]),
        making.xdf_stream(4, "Unused", "EEG", 500, ["Cz"]),
        *(MARKERS, AMPLIFIER, xdf_offset(1, 100, -50), xdf_offset(2, 1000, -950)),
        *seconds(number=3, uv=-UV),
        *seconds(),
        xdf_samples(2, [1003.25], ["incision"]),
    )
    played = play(write(path, content))
    assert_allclose(played.uv, UV, atol=1e-4)
    assert [(m.time_s, m.text) for m in played.markers] == [(pytest.approx(3.25), "incision")]


def test_a_clock_reset_leaves_the_true_pause(path):
    before, after = seconds(STAMPS + 5000)[:6], seconds(STAMPS - 100)[6:]
    content = xdf(
        *(AMPLIFIER, MARKERS, xdf_offset(1, 5101, -5000), *before, xdf_offset(1, 5105, -4999.995)),
        *(*after[:2], xdf_offset(1, 8, 120), *after[2:], xdf_samples(2, [129], ["back"])),
    )
    played = play(write(path, content))
    assert played.gaps == [(6 * RATE, 20 * RATE)]
    assert played.markers[0].time_s == pytest.approx(29)


def test_a_second_eeg_stream_is_mentioned_and_can_be_chosen(path):
    other = making.xdf_stream(5, "Bed 2", "EEG", RATE, ["Fp1", "Fp2"])
    write(path, xdf(AMPLIFIER, other, *seconds(), *seconds(number=5, uv=-UV)))
    assert "'Bed 2'" in play(path).info.notes[1]
    assert_allclose(play(path, channels=("Bed 2/Fp2",)).uv, -UV[:, 1:], atol=1e-4)


def test_a_file_cut_short_is_read_to_its_last_whole_chunk(path):
    played = play(write(path, xdf(AMPLIFIER, *seconds())[:-100]))
    assert len(played.uv) == 11 * RATE
    assert "cut short" in played.info.notes[0]


def test_a_compressed_file_is_read(tmp_path):
    content = gzip.compress(xdf(AMPLIFIER, *seconds()))
    assert len(play(write(tmp_path / "case.xdfz", content)).uv) == len(UV)


def test_a_file_with_no_usable_stream_lists_its_streams(path):
    with pytest.raises(InputError, match=r"'Amp' \(empty\), 'Keys' \(text\)"):
        play(write(path, xdf(AMPLIFIER, MARKERS)))


def test_a_chunk_that_promises_terabytes_is_refused(path):
    with pytest.raises(InputError, match="above the limit"):
        play(write(path, xdf(AMPLIFIER, b"\x08" + (10**13).to_bytes(8, "little"))))


@pytest.mark.parametrize(
    ("at", "garbage"),
    [(0, b"\x07"), (1, b"\xff\xff\xff\x7f"), (2, b"\x30"), (1, b"\x01"), (12, b"\x09")],
    ids=["size of the size", "huge size", "larger size", "smaller size", "sample count"],
)
def test_reading_resumes_after_a_damaged_chunk_as_pyxdf_does(path, at, garbage):
    boundary = b"\x01\x12\x05\x00" + bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")
    chunks = seconds()
    chunks[4] = chunks[4][:at] + garbage + chunks[4][at + len(garbage) :]
    played = play(write(path, xdf(AMPLIFIER, *(chunk + boundary for chunk in chunks))))
    assert played.gaps == [(4 * RATE, RATE)]
    assert_allclose(played.uv, np.delete(UV, np.s_[4 * RATE : 5 * RATE], axis=0), atol=1e-4)
    assert "damaged" in played.info.notes[0]


@pytest.mark.parametrize(("form", "scale"), [("int32", 0.1), ("float32", 1)])
def test_counts_are_scaled_as_they_are_live(path, form, scale):
    header = making.xdf_stream(1, "Amp", "EEG", RATE, ["Fp1", "Fp2"], form)[11:]
    header = header.replace(b"</unit>", b"</unit><scaling_factor>0.1</scaling_factor>")
    values = (UV * 10).round().astype(form)
    played = play(write(path, xdf(making.xdf_chunk(2, 1, header), *seconds(uv=values.view("<f4")))))
    assert (played.info.uv_per_unit, played.info.unit_known) == ((scale, scale), True)
