"""The formats that MNE reads, each written here from its layout with known microvolts in it."""

import struct
import sys
import tracemalloc
from datetime import datetime

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.io import savemat

from devices.files import open_file
from devices.protocol import End, InputError
from tests.devices.files.making import RATE, eeg, play, write

mne = pytest.importorskip("mne")

UV = eeg(4)
TENTHS = np.round(UV * 10)


def fif(folder, uv=UV, scale=1e-6):
    info = mne.create_info(["Fp1", "Fp2", "Cz", "X"], RATE, ["eeg", "eeg", "eeg", "ecg"])
    info["bads"] = ["Cz"]
    raw = mne.io.RawArray(np.tile(uv.T, (2, 1)) * scale, info, first_samp=500, verbose="error")
    raw.set_annotations(mne.Annotations([2], [0], ["7"]))
    raw.save(path := folder / "case_raw.fif", verbose="error")
    return path


def gdf(folder, unit=b"uV"):
    fixed = b"GDF 1.25" + b"X Harry".ljust(160) + b"2021030209300000"
    fixed += struct.pack("<q44xqIII", 768, 4, 1, 1, 2)
    signals = b"Fp1".ljust(16) + b"Fp2".ljust(16) + b" " * 160 + unit.ljust(8) * 2
    signals += struct.pack("<4d4q", -3276.8, -3276.8, 3276.7, 3276.7, -32768, -32768, 32767, 32767)
    signals += b" " * 160 + struct.pack("<4i64x", RATE, RATE, 3, 3)
    records = TENTHS.reshape(4, RATE, 2).transpose(0, 2, 1).astype("<i2").tobytes()
    events = struct.pack("<B3sIIH", 1, RATE.to_bytes(3, "little"), 1, 501, 7)
    return write(folder / "case.gdf", fixed + signals + records + events)


def cnt(folder, dtype="<i2"):
    header = bytearray(b"Version 3.0".ljust(1050, b"\0"))
    samples = TENTHS.astype(dtype).tobytes()
    struct.pack_into("<H4xH", header, 370, 2, RATE)
    struct.pack_into("<i", header, 886, 1050 + len(samples))
    for at, label in ((900, b"Fp1"), (975, b"Fp2")):
        struct.pack_into("<19s2f32xf8xf", header, at, label, at / 100, 1, 204.8, 0.1)
    event = struct.pack("<BllHBcl", 1, 8, 0, 7, 0, b"\0", 1050 + 501 * len(samples) // len(UV))
    return write(folder / "case.cnt", bytes(header) + samples + event)


def nihon_kohden(folder):
    version = b"EEG-1100A V01.00"
    header = bytearray(version.ljust(0x17FE + 59, b"\0"))
    struct.pack_into("<16sBI", header, 0x81, version, 1, 0x400)
    struct.pack_into("<BI", header, 0x400 + 17, 1, 0x17FE)
    struct.pack_into("<B25xHI6xBB9xB", header, 0x17FE, 1, RATE, 40, 2, 0, 16)
    counts = np.column_stack([np.round(UV * 65536 / 6400) + 32768, np.zeros(len(UV))])
    log = bytearray(version.ljust(0x400, b"\0"))
    struct.pack_into("<BI", log, 0x91, 1, 0x300)
    struct.pack_into("<x16sxBx20s6s", log, 0x300, version, 1, "開眼".encode("cp932"), b"000002")
    write(folder / "case.LOG", bytes(log))
    return write(folder / "case.EEG", bytes(header) + counts.astype("<u2").tobytes())


def persyst(folder):
    write(folder / "case.dat", TENTHS.astype("<i2").tobytes())
    return write(
        folder / "case.lay",
        f"[FileInfo]\nFile=case.dat\nFileType=Interleaved\nSamplingRate={RATE}\nCalibration=0.1\n"
        "WaveformCount=2\nDataType=0\n[Patient]\nFirst=Harry\nSex=m\nHand=r\nBirthDate=02/05/1951\n"
        "TestDate=03/02/2021\nTestTime=09:30:00\n[ChannelMap]\nFp1-Ref=1\nFp2-Ref=2\n"
        "[Comments]\n2.0,0,0,100,7\n",
    )


def nicolet(folder):
    write(
        folder / "case.head",
        f"start_ts=2021-03-02 09:30:00.000\nnum_samples={len(UV)}\nsample_freq={RATE}\n"
        "conversion_factor=0.1\nnum_channels=2\nelec_names=[FP1,FP2]\n",
    )
    return write(folder / "case.data", TENTHS.astype("<i2").tobytes())


def eeglab(folder, fdt=True, scale=1, events=((7.0, 501.0),), **more):
    fields = {"data": "case.fdt" if fdt else UV.T * scale, "srate": 250.0, "nbchan": 2.0}
    fields |= {"trials": 1.0, "pnts": len(UV), "BIDS": {"tInfo": {"SamplingFrequency": 500.0}}}
    fields["chanlocs"] = np.array([("Fp1",), ("Fp2",)], [("labels", "O")])
    fields["event"] = np.array(list(events), [("type", "O"), ("latency", "O")])
    write(folder / "case.fdt", (UV * scale).astype("<f4").tobytes())
    savemat(folder / "case.set", fields | more, appendmat=False)
    return folder / "case.set"


def eeglab_7_3(folder, fdt=True):
    """Arrays are transposed, text is UTF-16, and an array of structures refers to its fields."""
    h5py = pytest.importorskip("h5py")

    def put(group, name, value):
        is_text = isinstance(value, str)
        array = np.array([[ord(c)] for c in value], "u2") if is_text else np.atleast_2d(value).T
        group[name] = array
        group[name].attrs["MATLAB_class"] = np.bytes_("char" if is_text else "double")
        return group[name].ref

    fields = {"data": "case.fdt" if fdt else UV.T, "srate": 250.0, "nbchan": 2.0, "trials": 1.0}
    arrays = {
        "chanlocs": {"labels": ["Fp1", "Fp2"]},
        "event": {"type": ["7", "8"], "latency": [501.0, 501.0]},
    }
    with h5py.File(path := folder / "case.set", "w", userblock_size=512) as file:
        top, referred = file.create_group("EEG"), file.create_group("#refs#")
        for name, value in (fields | {"pnts": float(len(UV))}).items():
            put(top, name, value)
        for name, columns in arrays.items():
            for key, values in columns.items():
                refs = [[put(referred, f"{key}{n}", value)] for n, value in enumerate(values)]
                top.create_dataset(f"{name}/{key}", data=refs, dtype=h5py.ref_dtype)
            top[name].attrs["MATLAB_class"] = np.bytes_("struct")
        top.attrs["MATLAB_class"] = np.bytes_("struct")
    write(folder / "case.fdt", UV.astype("<f4").tobytes())
    return write(path, b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + path.read_bytes()[128:])


@pytest.mark.parametrize(
    ("make", "texts"),
    [
        (fif, ["7"]),
        (gdf, ["7"]),
        (cnt, ["7"]),
        (lambda folder: cnt(folder, "<i4"), ["7"]),
        (nihon_kohden, ["開眼"]),
        (persyst, ["7"]),
        (nicolet, []),
        (eeglab, ["7"]),
        (eeglab_7_3, ["7", "8"]),
        (lambda folder: eeglab_7_3(folder, fdt=False), ["7", "8"]),
    ],
)
def test_each_format_gives_its_microvolts_and_markers_in_silence(tmp_path, capfd, make, texts):
    make(tmp_path)
    played = play(tmp_path)
    assert_allclose(played.uv, UV, atol=0.06)
    assert (played.info.rate_hz, played.info.duration_s, played.info.unit_known) == (RATE, 4, True)
    assert [(marker.time_s, marker.text) for marker in played.markers] == [(2, t) for t in texts]
    assert capfd.readouterr() == ("", "") and "Harry" not in repr(played.info)


@pytest.mark.parametrize(
    "make",
    [lambda f: fif(f, scale=1), lambda f: gdf(f, b"\xb5V"), lambda f: eeglab(f, scale=1e-6)],
    ids=["µV in FIF", "a unit that MNE does not know", "volts in EEGLAB"],
)
def test_samples_a_million_times_off_the_formats_convention_are_inferred(tmp_path, make):
    played = play(make(tmp_path))
    assert_allclose(played.uv, UV, atol=0.06)
    assert not played.info.unit_known and "inferred" in played.info.notes[-1]


def test_a_local_start_time_is_not_called_utc(tmp_path):
    assert play(persyst(tmp_path)).info.start_time == datetime(2021, 3, 2, 9, 30)


def test_an_eeglab_set_cut_short_is_read_and_its_boundary_is_a_break(tmp_path):
    path = eeglab(tmp_path, events=[("boundary", 250.5), ("a", 300.0)])
    write(tmp_path / "case.fdt", UV[:600].astype("<f4").tobytes())
    played = play(path)
    assert (played.gaps, len(played.uv)) == ([(250, 1)], 599)
    assert "cut short" in played.info.notes[0]


def test_eeglab_epochs_and_a_missing_fdt_are_refused_by_cause(tmp_path):
    with pytest.raises(InputError, match="cut into epochs"):
        play(eeglab(tmp_path, trials=4.0))
    path = eeglab(tmp_path)
    (tmp_path / "case.fdt").unlink()
    with pytest.raises(InputError, match="file that holds its samples is missing"):
        play(path)


def test_without_the_extra_a_set_in_one_file_still_opens_and_others_name_it(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "mne", None)
    played = play(eeglab(tmp_path, fdt=False))
    assert_allclose(played.uv, UV)
    assert played.info.rate_hz == RATE and "`formats` extra" in " ".join(played.info.notes)
    with pytest.raises(InputError, match=r"install .*\[formats\]"):
        play(gdf(tmp_path))


def test_a_long_file_is_never_held_in_memory(tmp_path):
    path = persyst(tmp_path)
    play(path)
    write(tmp_path / "case.dat", np.tile(TENTHS, (4000, 1)).astype("<i2").tobytes())
    device = open_file(path)
    tracemalloc.start()
    device.open()
    while not isinstance(device.read(0), End):
        pass
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4000 * UV.nbytes / 4
