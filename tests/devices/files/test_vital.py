import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

from devices.files import stored_reference
from devices.protocol import InputError, Marker
from tests.devices.files.making import eeg, play, write

UV = eeg(10, 1, 128).astype(np.float32)


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    vitaldb = pytest.importorskip("vitaldb")
    file = vitaldb.VitalFile()
    file.dtstart, file.dtend = 1.6e9, 1.6e9 + 20
    seconds = [0, 1, 2, 3, 4, 8, 9, 10, 11, 12]
    pieces = [{"dt": 1.6e9 + s, "val": v} for s, v in zip(seconds, UV.reshape(10, -1), strict=True)]
    file.add_track("SNUADC/ECG_II", pieces, srate=500, unit="mV")
    file.add_track("BIS/EEG1_WAV", pieces, srate=128, unit="uV")
    file.add_track("BIS/BIS", [{"dt": 1.6e9 + s, "val": v} for s, v in enumerate([0, 45, 50], 2)])
    file.add_track("BIS/SQI", [{"dt": 1.6e9 + s, "val": v} for s, v in enumerate([0, 90, 9], 2)])
    file.trks["EVENT"] = vitaldb.utils.Track("EVENT", 5, recs=[{"dt": 1.6e9 + 9, "val": "cut"}])
    path = tmp_path_factory.mktemp("vital") / "case.vital"
    file.to_vital(str(path))
    return path


def test_the_eeg_track_is_read_with_its_pause_and_events(case):
    played = play(case)
    assert (played.info.labels, played.info.rate_hz) == (("BIS/EEG1_WAV",), 128)
    assert np.isnan(played.uv[5 * 128 : 8 * 128]).all()
    assert_allclose(np.delete(played.uv, np.s_[5 * 128 : 8 * 128], axis=0), UV)
    assert played.markers == [Marker(9, "cut")]


@pytest.mark.parametrize("kept", [0.01, 0.1, 0.5, 0.9])
def test_a_file_cut_short_prints_nothing_and_is_read_or_refused(case, tmp_path, capsys, kept):
    content = case.read_bytes()
    try:
        uv = play(write(tmp_path / "cut.vital", content[: int(kept * len(content))])).uv
        assert_allclose(uv[:128], UV[:128])
    except InputError as error:
        assert "cut.vital" in str(error)
    assert capsys.readouterr().out == ""


def test_the_missing_extra_is_named(case, monkeypatch):
    monkeypatch.setitem(sys.modules, "vitaldb", None)
    with pytest.raises(InputError, match=r"install .*\[vital\]"):
        play(case)


def test_the_bis_track_is_the_reference_where_the_monitor_showed_it(case):
    reference = stored_reference(case)
    assert_allclose([reference.time_s, reference.bis], [[2, 3, 4], [np.nan, 45, np.nan]])
