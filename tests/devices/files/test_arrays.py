import io

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.io import savemat

from devices.protocol import InputError
from tests.devices.files.making import RATE, eeg, play, write

UV = eeg()
SECONDS = np.arange(len(UV)) / RATE


@pytest.fixture(params=["npz", "mat"])
def save(request, tmp_path):
    def save_variables(**variables):
        path = tmp_path / f"case.{request.param}"
        np.savez(path, **variables) if request.param == "npz" else savemat(path, variables)
        return path

    return save_variables


@pytest.mark.parametrize("array", [UV, UV.T, UV.T.copy(), UV.T[None], UV.astype(">f8"), UV / 1e6])
def test_an_array_is_read_either_way_round(tmp_path, array):
    np.save(tmp_path / "case.npy", array)
    np.testing.assert_allclose(play(tmp_path / "case.npy", rate_hz=RATE).uv, UV)


def test_an_array_cut_short_is_read_with_a_note(tmp_path):
    np.save(path := tmp_path / "case.npy", UV)
    played = play(write(path, path.read_bytes()[:-1001]), rate_hz=RATE)
    assert_array_equal(played.uv, UV[:-63])
    assert "cut short" in played.info.notes[0]


@pytest.mark.parametrize(
    ("array", "cause"),
    [
        (UV, "--rate"),
        (np.array([{"a": 1}]), "pickled"),
        (np.zeros((4, 5, 600)), "3 dimensions"),
        (np.zeros((0, 2)), "empty"),
        (np.array(["a", "b"]), "no EEG"),
        (np.zeros((1100, 1100), "i1"), "1,100 channels"),
    ],
)
def test_an_unusable_array_is_refused_with_the_cause(tmp_path, array, cause):
    np.save(tmp_path / "case.npy", array)
    with pytest.raises(InputError, match=cause):
        play(tmp_path / "case.npy")


def test_a_header_that_promises_terabytes_is_refused(tmp_path):
    header = io.BytesIO()
    promise = {"descr": "<f8", "fortran_order": False, "shape": (10**12, 2)}
    np.lib.format.write_array_header_1_0(header, promise)
    with pytest.raises(InputError, match="above the limit"):
        play(write(tmp_path / "case.npy", header.getvalue()))


def test_the_rate_labels_and_unit_come_from_variables(save):
    played = play(save(data=UV.T / 1e3, Fs=RATE, ch_names=["Fp1", "ECG"], unit="mV", name="Harry"))
    assert (played.info.labels, played.info.rate_hz) == (("Fp1",), RATE)
    np.testing.assert_allclose(played.uv, UV[:, :1])


def test_vectors_are_channels_and_a_time_vector_gives_the_rate(save):
    played = play(save(t=SECONDS, Fp1=UV[:, 0], Fp2=UV[:, 1], bis=np.ones(20)))
    assert (played.info.labels, played.info.rate_hz) == (("Fp1", "Fp2"), RATE)
    assert_array_equal(played.uv, UV)


def test_a_patients_name_is_never_a_label(save):
    assert "Harry" not in repr(play(save(x=UV[:, 0], fs=RATE, name="Harry")).info)


@pytest.mark.parametrize(
    "structure",
    [
        {
            "data": UV.T,
            "srate": 250.0,
            "times": SECONDS * 1000,
            "chanlocs": np.array([("F3",), ("F4",)], [("labels", "O")]),
        },
        {"trial": UV.T, "fsample": RATE, "label": np.array(["F3", "F4"], object)},
    ],
    ids=["eeglab", "fieldtrip"],
)
def test_toolbox_structures_are_read(tmp_path, structure):
    savemat(tmp_path / "case.set", {"EEG": structure}, appendmat=False)
    played = play(tmp_path / "case.set")
    assert (played.info.labels, played.info.rate_hz, played.faults) == (("F3", "F4"), RATE, [])
    assert_array_equal(played.uv, UV)


def test_a_matlab_file_that_crashes_scipy_is_refused(tmp_path):
    savemat(path := tmp_path / "case.mat", {"data": UV})
    content = bytearray(path.read_bytes())
    content[176] = 0  # the type of the array's numbers
    with pytest.raises(InputError, match="damaged"):
        play(write(path, bytes(content)))
