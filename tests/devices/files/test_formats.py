import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from devices.files import find_recordings, read_series
from devices.files.formats import FORMATS
from devices.protocol import InputError, SourceOptions
from tests.devices.files.making import RATE, edf, eeg, frontal, play, table, write

SUFFIXES = [suffix for entry in FORMATS for suffix in entry.suffixes]


def test_a_file_is_recognised_by_its_content(tmp_path):
    for name in ("case", "case.csv", "case.mat"):
        assert play(write(tmp_path / name, edf(frontal()))).info.name == name


@pytest.mark.parametrize("suffix", [*SUFFIXES, ".pdf"])
@pytest.mark.parametrize(
    "content",
    [b"", b"<html>Sign in</html>\n" * 30, bytes(range(256)) * 4],
    ids=["empty", "html", "binary"],
)
def test_a_file_that_is_empty_or_not_what_it_says_is_refused(tmp_path, suffix, content):
    with pytest.raises(
        InputError, match=r"^case\.\S+ .*" + ("(not |no EEG|no table)" if content else "empty")
    ):
        play(write(tmp_path / f"case{suffix}", content))


def test_a_missing_file_is_refused_and_a_folder_opens_if_it_holds_one_recording(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        play(tmp_path / "absent.edf")
    with pytest.raises(InputError, match="folder holds no recording"):
        play(tmp_path)
    write(tmp_path / "a.edf", edf(frontal()))
    assert play(tmp_path).info.name == "a.edf"
    write(tmp_path / "b.edf", edf(frontal()))
    with pytest.raises(InputError, match="holds 2 recordings"):
        play(tmp_path)


def test_normalised_samples_are_doubted_until_a_unit_is_given(tmp_path):
    np.save(path := tmp_path / "case.npy", eeg() / eeg().std())
    assert "give --unit" in play(path, rate_hz=RATE).info.scale_doubt
    assert play(path, rate_hz=RATE, unit="20uV").info.scale_doubt is None


def test_side_files_are_not_recordings(tmp_path):
    recordings = [
        "a.EDF",
        "b.vhdr",
        "c.csv",
        "d.set",
        "e.data",
        "f.EEG",
        "g.r2a",
        "h_raw.fif",
        "sub-01/eeg/sub-01_task-rest_eeg.bdf",
    ]
    others = [
        *("a_reference.tsv", "a_events.tsv", "b.eeg", "b.vmrk", "README.txt", "._a.edf"),
        *("chb01-summary.txt", "participants.tsv", "sub-01/eeg/sub-01_channels.tsv", ".git/x.edf"),
        *("out/a/readings.csv", "out/a/events.tsv", "SC4001EC-Hypnogram.edf", "SHA256SUMS.txt"),
        *("d.fdt", "e.head", "iris.data", "g.spa", "g.h_a", "h_raw-1.fif", "h-epo.fif"),
        *("clinical_data.csv", "subject_info.csv", "PN00/Seizures-list-PN00.txt"),
    ]
    for name in recordings + others:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    assert find_recordings(tmp_path) == [tmp_path / name for name in recordings]


def test_a_series_needs_no_rate_and_keeps_its_own_numbers(tmp_path):
    values = np.random.default_rng(0).normal(0, 1e-5, 500)
    series = read_series(write(tmp_path / "map.txt", table([values])), None, 100, 50)
    assert (series.labels, series.rate_hz) == (("Ch1",), None)
    assert_array_equal(series.samples[:, 0], values[100:150])


def test_a_series_has_nan_in_its_gaps(tmp_path):
    path = write(tmp_path / "case.edf", edf(frontal(4), onsets=[0, 1, 3, 4]))
    samples = read_series(path, SourceOptions(channels=("fp2",)), 1, 3).samples[:, 0]
    assert np.isnan(samples[RATE : 2 * RATE]).all()
    assert_allclose(samples[2 * RATE :], eeg(4)[2 * RATE : 3 * RATE, 1], atol=1e-9)
    with pytest.raises(InputError, match="no samples from 60"):
        read_series(path, None, 60)


def test_importing_the_readers_loads_no_heavy_library():
    code = "import sys, devices.files; print({'scipy', 'pandas', 'numba'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.parametrize(
    ("name", "rate_hz", "channels", "samples", "gaps", "markers"),
    [
        ("test_utf8.edf", 128, 1, 698 * 128, 0, 5),
        ("short_psg.edf", 100, 2, 30_000, 0, 0),
        ("test_generator.bdf", 1000, 1, 30_000, 0, 0),
        ("duplicate_channel_labels.edf", 250, 3, 2500, 0, 0),
        ("test.vhdr", 1000, 26, 7900, 0, 13),
        ("clock_resets.xdf", 100, 8, 27_815, 1, 175),
        ("OpenBCI_GUI-v6-blinks-jawClench-alpha.txt", 250, 8, 22_490, 0, 0),
    ],
)
def test_other_projects_files_are_read(data, name, rate_hz, channels, samples, gaps, markers):
    played = play(data / "formats" / name)
    assert (played.info.rate_hz, played.uv.shape) == (rate_hz, (samples, channels))
    assert (len(played.gaps), len(played.markers)) == (gaps, markers)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("test_uneven_samp.edf", "no EEG in it.*3.5 V"),
        ("SC4001EC-Hypnogram.edf", "annotations only"),
        ("minimal.xdf", r"\(10 Hz\)"),
        ("empty_streams.xdf", r"\(empty\)"),
    ],
)
def test_other_projects_files_without_eeg_are_refused(data, name, cause):
    with pytest.raises(InputError, match=cause):
        play(data / "formats" / name)


@pytest.mark.parametrize(("name", "advice"), [("a.zip", "Unpack it"), ("a.xlsx", "as CSV")])
def test_an_archive_or_a_workbook_is_refused_with_what_to_do(tmp_path, name, advice):
    with pytest.raises(InputError, match=advice):
        play(write(tmp_path / name, b"PK\3\4" + bytes(range(256))))
