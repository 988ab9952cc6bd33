from datetime import datetime

import edfio
import mne
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from devices.edf_writer import edf_labels
from devices.files import open_file
from devices.protocol import (
    End,
    Gap,
    Impedances,
    InputError,
    Marker,
    ReferenceReading,
    Samples,
    SourceInfo,
    SourceOptions,
)
from monitor.pipeline.pipeline import play, stored_inputs
from monitor.session.export import export
from monitor.session.reader import Session
from monitor.sources.opening import prepare
from monitor.sources.references import reference_of
from tests.monitor.fakes import described, simulated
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
    with pytest.importorskip("pyedflib").EdfReader(str(out)) as reader:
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
    with pytest.importorskip("pyedflib").EdfReader(
        str(exported(tmp_path / "s", "out.edf")[0])
    ) as reader:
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


def reread(path):
    """The description, the samples with NaN in gaps, the gaps' lengths and the markers."""
    info, *packets = stored_inputs(open_file(path, SourceOptions()))
    parts = [
        p.data * info.uv_per_unit if isinstance(p, Samples) else np.full((p.samples, 2), np.nan)
        for p in packets
        if isinstance(p, Samples | Gap)
    ]
    dropped = sum(p.samples for p in packets if isinstance(p, Gap))
    return info, np.concatenate(parts), dropped, [p.text for p in packets if isinstance(p, Marker)]


def test_analysing_an_export_gives_the_same_gaps_and_technical_alarms(tmp_path):
    x = simulated(100)
    inputs = [described(), Samples(x[:3000]), Gap(6000), Samples(x[9000:]), End()]

    def findings(updates):
        return (
            [(e.onset_s, e.duration_s) for u in updates for e in u.events if e.type == "gap"],
            [
                (c.time_s, c.alarm, c.state)
                for u in updates
                for c in u.changes
                if c.kind == "technical"
            ],
        )

    recorded = findings(record(tmp_path / "s", inputs))
    assert recorded[0] == [(3000 / 128, 6000 / 128)]
    assert findings(list(play(*prepare(str(exported(tmp_path / "s", "s.edf")[0]))))) == recorded


@settings(max_examples=25)
@given(
    rate_hz=st.sampled_from([128.0, 173.61, 2000.0]),
    microsecond=st.integers(0, 999_999),
    pieces=st.lists(st.tuples(st.integers(1, 400), st.integers(0, 700)), min_size=1, max_size=5),
)
def test_every_sample_and_gap_comes_back_in_its_place(
    tmp_path_factory, rate_hz, microsecond, pieces
):
    noise = np.random.default_rng(0)
    start = datetime(2026, 3, 2, 9, 0, 0, microsecond)
    inputs = [SourceInfo("x", "live", rate_hz, ("Fp1", "Fp2"), (1.0, 1.0), start)]
    expected = []
    for samples, missing in [*pieces, (10, 0)]:
        expected += [noise.normal(0, 20, (samples, 2)), np.full((missing, 2), np.nan)]
        if samples > 250:
            expected[-2][20:230, 1] = np.nan
        inputs += [Samples(expected[-2]), Gap(missing)]
    path = tmp_path_factory.mktemp("export") / "s"
    record(path, [*inputs, End()])
    info, data, dropped, _ = reread(exported(path, "s.edf")[0])
    assert (info.start_time, dropped) == (start, sum(missing for _, missing in pieces))
    np.testing.assert_allclose(data, np.concatenate(expected), atol=0.01)


def test_other_programs_see_the_fraction_of_a_second_and_annotations_in_place(tmp_path):
    start = datetime(2026, 3, 2, 9, 0, 0, 750_000)
    record(tmp_path / "s", [described(start_time=start), Marker(2, "cut"), Samples(simulated(5))])
    out = exported(tmp_path / "s", "s.edf")[0]
    assert edfio.read_edf(out).starttime == start.time()
    assert (2, "cut") in [
        (a["onset"], a["description"]) for a in mne.io.read_raw(out, verbose="error").annotations
    ]
    with pytest.importorskip("pyedflib").EdfReader(str(out)) as reader:
        onsets_s, _, texts = reader.readAnnotations()
        assert onsets_s[texts.tolist().index("cut")] == 2


def test_a_marker_that_reads_like_a_gap_blanks_nothing(tmp_path):
    record(tmp_path / "s", [described(), Marker(1, "gap", 2), Samples(simulated(5)), End()])
    _, data, _, markers = reread(exported(tmp_path / "s", "s.edf")[0])
    assert np.isfinite(data).all()
    assert "marker gap" in markers


def test_a_gap_annotation_in_another_program_s_file_stays_a_marker(tmp_path):
    signals = [
        edfio.EdfSignal(x, 128, label=f"Fp{n}", physical_dimension="uV")
        for n, x in enumerate(simulated(5).T, 1)
    ]
    edfio.Edf(signals, annotations=[edfio.EdfAnnotation(1, 2, "gap")]).write(tmp_path / "a.edf")
    assert reread(tmp_path / "a.edf")[2:] == (0, ["gap"])


@given(
    st.lists(
        st.sampled_from(
            [
                "Frontal electrode left",
                "Frontal electrode right",
                "额",
                "枕",
                "Fp1",
                "FP1",
                "Fp1#2",
                "",
                "EDF Annotations",
            ]
        )
        | st.text(max_size=20),
        max_size=14,
    )
)
def test_labels_stay_distinct_within_sixteen_ascii_characters(labels):
    names = edf_labels(labels)
    assert len({name.lower() for name in names} - {"", "edf annotations"}) == len(labels)
    assert all(name.isascii() and len(name) <= 16 for name in names)


def test_changed_labels_are_named(tmp_path):
    info = SourceInfo(
        "x", "live", 128.0, ("Frontal electrode left", "Frontal electrode right"), (1.0, 1.0)
    )
    record(tmp_path / "s", [info, Samples(simulated(3)), End()])
    out, (note,) = exported(tmp_path / "s", "s.edf")
    assert edfio.read_edf(out).labels == ("Frontal electrod", "Frontal electr#2")
    assert "Frontal electrode right is Frontal electr#2" in note


def test_another_monitor_s_readings_are_kept_replayed_and_exported(tmp_path):
    shown = [ReferenceReading(1.0, 45.5, 0.0, 98.0, 30.0), ReferenceReading(2.0, None, None, 10.0)]
    inputs = [described(), Samples(simulated(3)), *shown, Impedances(3.0, (4.5, None)), End()]
    record(tmp_path / "s", inputs)
    with Session(tmp_path / "s") as session:
        assert session.reference() == shown
    replayed = list(stored_inputs(prepare(str(tmp_path / "s"), None, {"channels": ["Fp2"]})[0]))
    assert replayed[2:5] == [*shown, Impedances(3.0, (None,))]
    out = exported(tmp_path / "s", "out.edf")[0]
    np.testing.assert_array_equal(reference_of(out).bis, [45.5, np.nan])


def test_an_export_overwrites_nothing(stored):
    with pytest.raises(InputError, match="never overwritten"):
        exported(stored[0], stored[0].name)
