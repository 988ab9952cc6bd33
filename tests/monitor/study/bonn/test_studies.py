import zipfile

import numpy as np
import pytest
from scipy.signal import lfilter

from devices.protocol import InputError
from monitor.batch.cohort import Workers
from monitor.study.bonn import gajic, gao
from monitor.study.bonn.scaling import fractional_noise, scaling
from monitor.study.bonn.segments import read_groups, read_sets

POLES = {"Z": 0.3, "F": 0.8, "S": 0.97}


def as_text(x):
    return "".join(f"{value}\r\n" for value in np.round(100 * x).astype(int).tolist())


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    path, random = tmp_path_factory.mktemp("bonn") / "sets.zip", np.random.default_rng(0)
    with zipfile.ZipFile(path, "w") as file:
        for letter, pole in POLES.items():
            for number in range(30, 0, -1):
                x = lfilter([1], [1, -pole], random.normal(size=4097))
                x[0] = number / 100
                file.writestr(f"set {letter}/{letter}{number:03}.TXT", as_text(x))
    return path


def test_a_zip_and_its_folder_give_the_same_segments_in_order(archive, tmp_path):
    with zipfile.ZipFile(archive) as file:
        file.extractall(tmp_path)
    segments, classes = read_groups(archive, "ZFS")
    assert segments[:, 0].tolist() == list(range(1, 31)) * 3
    assert classes.tolist() == [0] * 30 + [1] * 30 + [2] * 30
    assert np.array_equal(read_groups(tmp_path, "ZFS")[0], segments)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("1\n2\n", "2 samples; 4096 are needed"),
        ("1\n" * 4097, "constant"),
        ("one\n" * 4097, "one number a line"),
        ("1\n2\n" * 2049, "1 segments of set Z"),
    ],
    ids=["short", "constant", "words", "alone"],
)
def test_a_bad_set_is_refused_with_its_cause(tmp_path, text, words):
    (tmp_path / "Z001.txt").write_text(text)
    with pytest.raises(InputError, match=words):
        read_sets(tmp_path, "Z")


def test_what_is_no_zip_and_sets_out_of_order_are_refused(tmp_path, archive):
    with pytest.raises(InputError, match="Check the path"):
        read_sets(tmp_path / "absent.zip", "Z")
    (tmp_path / "cut.zip").write_bytes(archive.read_bytes()[:5000])
    with pytest.raises(InputError, match="not a readable zip"):
        read_sets(tmp_path / "cut.zip", "Z")
    with pytest.raises(InputError, match="as in ZFS"):
        read_groups(archive, "SFZ")


def test_gajics_study_tells_three_kinds_of_noise_apart(archive, monkeypatch):
    monkeypatch.setattr("monitor.study.bonn.features.chaos_features", lambda band: (0.0, 0.0))
    summary = gajic.classify_bonn(archive, "ZFS", 3, 0, Workers()).summary
    assert summary["confusion"].tolist() == (15 * np.eye(3)).tolist()
    assert len(summary["features"]) == 30


def test_differencing_separates_the_bonn_groups_better(data, monkeypatch):
    monkeypatch.setattr(gao, "HURSTS", (0.5,))
    monkeypatch.setattr(gao, "_REPEATS", 20)
    summary = gao.multiscale_study(data / "bonn.zip", "ZNS", 0).summary
    assert summary["differenced"]["accuracy"] > summary["original"]["accuracy"] + 0.02
    assert summary["differenced"]["accuracy"] > 0.9


@pytest.mark.parametrize("hurst", [0.2, 0.5, 0.8])
def test_fractional_noise_has_its_covariance(hurst):
    x = fractional_noise(hurst, 2**16, np.random.default_rng(0))
    assert np.mean(x * x) == pytest.approx(1, abs=0.04)
    assert np.mean(x[1:] * x[:-1]) == pytest.approx(2 ** (2 * hurst - 1) - 1, abs=0.04)


@pytest.mark.parametrize("hurst", [0.3, 0.7])
def test_fractional_noise_obeys_the_bi_scaling_law(hurst):
    measured = scaling(hurst, np.random.default_rng(0))
    assert measured.estimated_hurst == pytest.approx(hurst, abs=0.07)
    assert measured.estimated_hurst_fine == pytest.approx(hurst, abs=0.05)
    assert measured.tolerance_slope == pytest.approx(-1, abs=0.03)
