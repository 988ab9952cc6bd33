from datetime import datetime

import mne
import numpy as np
import pyedflib
import pytest

from devices.protocol import End, InputError, Samples, SourceInfo
from monitor.pipeline.pipeline import play
from monitor.session.export import export
from monitor.session.reader import Session
from monitor.sources.opening import prepare
from tests.monitor.fakes import simulated
from tests.monitor.session.conftest import record


def exported(path, name):
    with Session(path) as session:
        return path.with_name(name), export(session, path.with_name(name), lambda _: None)


@pytest.mark.parametrize("name", ["out.edf", "out.bdf"])
def test_mne_pyedflib_and_we_read_back_the_eeg_and_its_annotations(stored, name):
    out, warnings = exported(stored[0], name)
    kept = np.r_[: 30 * 128, 35 * 128 : 120 * 128]
    expected = simulated(120)[kept].T
    raw = mne.io.read_raw(out, verbose="error")
    assert (raw.ch_names, raw.info["sfreq"], warnings) == (["Fp1", "Fp2"], 128, [])
    assert np.abs(raw.get_data()[:, kept] * 1e6 - expected).max() < 0.01
    by_mne = {(a["onset"], a["duration"], a["description"]) for a in raw.annotations}
    assert by_mne >= {
        (30, 5, "gap"),
        (36, 0, "incision"),
        (33.5, 0, "alarm no_signal raised (medium)"),
    }
    with pyedflib.EdfReader(str(out)) as reader:
        assert np.abs(reader.readSignal(1)[kept] - expected[1]).max() < 0.01
        assert reader.getStartdatetime() == datetime(2026, 3, 2, 9)
        texts = reader.readAnnotations()[2].tolist()
    assert len(texts) == len(raw.annotations)
    assert any(text.startswith("=cmd") and text.endswith("10 µg") for text in texts)
    assert "incision" in [e.text for update in play(*prepare(str(out))) for e in update.events]


def test_an_odd_rate_odd_labels_holes_and_a_last_part_second_survive(tmp_path):
    x = simulated(10, 173.61)[:1500] * 1e-6
    x[100:110, 0], x[:, 1] = np.nan, np.nan
    info = SourceInfo("x", "live", 173.61, ("Stirn µ, a very long label", "B"), (1e6, 1e6))
    record(tmp_path / "s", [info, Samples(x), End()])
    with pyedflib.EdfReader(str(exported(tmp_path / "s", "out.edf")[0])) as reader:
        assert reader.getSampleFrequency(0) == pytest.approx(173.61, rel=1e-6)
        signal = reader.readSignal(0)
    x[100:110, 0] = x[99, 0]
    assert np.abs(signal[:1500] - x[:, 0] * 1e6).max() < 0.01


def test_a_range_too_wide_for_16_bits_is_pointed_out(tmp_path):
    x = simulated(3).copy()
    x[5] = 187_500
    record(
        tmp_path / "s", [SourceInfo("x", "live", 128.0, ("A", "B"), (1.0, 1.0)), Samples(x), End()]
    )
    assert ".bdf" in exported(tmp_path / "s", "out.edf")[1][0]


def test_an_export_overwrites_nothing(stored):
    with pytest.raises(InputError, match="never overwritten"):
        exported(stored[0], stored[0].name)
