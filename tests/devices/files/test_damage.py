"""Whatever is done to a file, reading it ends, in samples or in an InputError."""

import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from devices.protocol import InputError
from tests.devices.files import making
from tests.devices.files.making import RATE, eeg, play, table, write

UV = eeg(2)
SECONDS = np.arange(len(UV)) / RATE
DATES = (np.datetime64("2021-03-02T09:30:00.000") + np.arange(len(UV)) * 4).astype(str)


def saved(save, *arrays, **named):
    save(file := io.BytesIO(), *arrays, **named)
    return file.getvalue()


FILES = {
    "case.edf": making.edf(making.frontal(3), onsets=[0, 1, 5], annotations={0: "+1\x14a\x14\0"}),
    "case.xdf": making.xdf(
        making.xdf_stream(1, "Amp", "EEG", RATE, ["Fp1", "Fp2"]),
        making.xdf_stream(2, "Keys", "Markers", 0, ["key"], "string"),
        making.xdf_offset(1, 0, 3),
        making.xdf_samples(2, [4.0], ["a"]),
        making.xdf_samples(1, SECONDS[:50], UV[:50]),
        making.xdf_samples(1, [None] * 450, UV[50:]),
    ),
    "case.csv": table([SECONDS, *UV.T], "time,Fp1,Fp2").encode(),
    "dates.csv": table([DATES, *UV.T, [""] * len(UV)], "t;Fp1;Fp2;Event", ";", ",").encode(),
    "column.txt": table([UV[:, 0]], "fs=250").encode(),
    "openbci.txt": making.openbci(eeg(1.2, 4)).encode(),
    "case.npy": saved(np.save, np.column_stack([SECONDS, UV])),
    "case.npz": saved(np.savez_compressed, data=UV, fs=RATE, labels=["Fp1", "Fp2"]),
    "case.vhdr": None,
    "case.vmrk": None,
}
HOSTILE = [b"0", b"-1", b"9" * 8, b"nan", b"inf", b"1e308", b"\0", b"\xff" * 8, b"\n", b'"', b","]
edits = st.lists(
    st.tuples(
        st.integers(0, 1100) | st.integers(0, 10**5),
        st.sampled_from(HOSTILE) | st.binary(min_size=1, max_size=4),
    ),
    min_size=1,
    max_size=6,
)


def sound(folder, name):
    markers = "Mk1=New Segment,,1,1,0,20210302093000000000\nMk2=Stimulus,S1,100,1,0\n"
    making.brainvision(folder, UV, markers=markers)
    return FILES[name] or (folder / name).read_bytes()


def outcome(path):
    try:
        played = play(path)
    except InputError as error:
        assert path.stem in str(error) and "Harry" not in str(error)
        return None
    assert "Harry" not in repr(played.info)
    return played


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", FILES)
@given(edits=edits)
def test_a_corrupted_file_is_read_or_refused(tmp_path, name, edits):
    content = bytearray(sound(tmp_path, name))
    for place, garbage in edits:
        place %= len(content)
        content[place : place + len(garbage)] = garbage
    outcome(write(tmp_path / name, bytes(content)))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", FILES)
@given(kept=st.integers(0, 1100) | st.integers(0, 10**5))
def test_a_truncated_file_gives_the_start_of_its_samples_or_is_refused(tmp_path, name, kept):
    content = sound(tmp_path, name)
    whole = play(write(tmp_path / name, content))
    cut = outcome(write(tmp_path / name, content[: kept % len(content)]))
    if cut and len(cut.uv) > 20:
        assert cut.info.rate_hz == whole.info.rate_hz
        assert_array_equal(cut.uv[:-1], whole.uv[: len(cut.uv) - 1])
