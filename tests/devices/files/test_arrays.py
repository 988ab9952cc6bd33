import io

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.io import savemat

from devices.files import stored_reference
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
            "BIDS": {"tInfo": {"SamplingFrequency": 500.0}},
            "times": SECONDS * 1000,
            "chanlocs": np.array([("F3",), ("F4",)], [("labels", "O")]),
        },
        {
            "hdr": {"Fs": 1000, "label": np.array(["A", "B"], object)},
            "trial": UV.T,
            "fsample": RATE,
            "label": np.array(["F3", "F4"], object),
        },
    ],
    ids=["eeglab", "fieldtrip"],
)
def test_toolbox_structures_are_read_by_their_own_fields_and_not_by_their_history(
    tmp_path, structure
):
    savemat(tmp_path / "case.mat", {"EEG": structure}, appendmat=False)
    played = play(tmp_path / "case.mat")
    assert (played.info.labels, played.info.rate_hz, played.faults) == (("F3", "F4"), RATE, [])
    assert_array_equal(played.uv, UV)


def test_a_matlab_file_that_crashes_scipy_is_refused(tmp_path):
    savemat(path := tmp_path / "case.mat", {"data": UV})
    content = bytearray(path.read_bytes())
    content[176] = 0  # the type of the array's numbers
    with pytest.raises(InputError, match="damaged"):
        play(write(path, bytes(content)))


def test_two_rates_of_equal_standing_are_refused(tmp_path):
    np.savez(tmp_path / "case.npz", data=UV, fs=500, sampling_rate=RATE)
    with pytest.raises(InputError, match="several rates"):
        play(tmp_path / "case.npz")


def test_an_original_of_the_24_operations_equals_its_conversion(data):
    original, converted = play(data / "formats/case22.mat"), play(data / "anaesthesia/case22.edf")
    assert (original.info.rate_hz, original.info.unit_known) == (125, True)
    np.testing.assert_allclose(original.uv[: len(converted.uv)], converted.uv, atol=0.02)


def test_the_operation_that_holds_counts_is_scaled_in_matlab_7_3(tmp_path):
    h5py = pytest.importorskip("h5py")
    with h5py.File(path := tmp_path / "case24.mat", "w", userblock_size=512) as file:
        for name, values in {"EEG": (UV[:, 0] + 125) * 4095 / 250, "bis": [90, 0, 40]}.items():
            file[name] = np.round([values]).astype(float)
            file[name].attrs["MATLAB_class"] = np.bytes_("double")
    write(path, b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + path.read_bytes()[128:])
    np.testing.assert_allclose(play(path).uv, UV[:, :1], atol=0.04)
    reference = stored_reference(path)
    assert_array_equal([reference.time_s, reference.bis], [[5, 10, 15], [90, np.nan, 40]])
