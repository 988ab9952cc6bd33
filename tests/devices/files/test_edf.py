import tracemalloc
from datetime import datetime

import edfio
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from devices.files import open_file
from devices.protocol import End, InputError, Marker, Samples
from tests.devices.files.making import RATE, edf, eeg, frontal, play, signal, write


@pytest.fixture
def path(tmp_path):
    return tmp_path / "case.edf"


@pytest.mark.parametrize("suffix", [".edf", ".bdf"])
def test_samples_and_annotations_agree_with_pyedflib(tmp_path, suffix):
    pyedflib = pytest.importorskip("pyedflib")
    name = str(tmp_path / f"case{suffix}")
    top = 2**15 if suffix == ".edf" else 2**23
    headers = pyedflib.highlevel.make_signal_headers(
        ["Fp1", "Fp2"], sample_frequency=RATE, digital_min=-top, digital_max=top - 1
    )
    header = {"startdate": datetime(2021, 3, 2, 9, 30), "annotations": [[3.5, 2, "Narkose ä"]]}
    pyedflib.highlevel.write_edf(name, eeg().T.copy(), headers, header)
    played = play(name)
    assert_allclose(played.uv.T, pyedflib.highlevel.read_edf(name)[0], atol=1e-9)
    assert played.markers == [Marker(3.5, "Narkose ä", 2)]
    assert played.info.start_time == datetime(2021, 3, 2, 9, 30)
    assert (played.info.duration_s, played.info.rails_uv[0]) == (12, (-200, 200))


@pytest.mark.parametrize(
    ("unit", "scale"),
    [
        *((unit, 1) for unit in (b"uv", b"UV", b"\xb5V", "µV".encode(), "μV".encode(), b"")),
        *((b"\x83\xcaV", 1), (b"mV", 1e3), (b"V", 1e6), (b"", 1e3), (b"", 1e6)),
    ],
)
def test_any_unit_gives_the_same_microvolts(path, unit, scale):
    physical = {1: (-3276.8, 3276.7), 1e3: (-3.2768, 3.2767), 1e6: ("-3277e-6", "3277e-6")}[scale]
    played = play(write(path, edf([signal("Fp1", eeg()[:, 0], unit, physical=physical)])))
    assert_allclose(played.uv, eeg()[:, :1], atol=0.1)
    assert any("inferred" in note for note in played.info.notes) == (not unit)
    assert played.info.unit_known == bool(unit)
    assert play(path, unit="uV").info.unit_known


def test_the_eeg_is_picked_from_mixed_rates_ecg_status_and_dummy_channels(path):
    uv = eeg()
    signals = [
        signal("ECG", np.ones(12 * 500), rate=500),
        signal("EEG Fp1-Ref", uv[:, 0]),
        signal("EEG Cz", uv[:, 0], physical=(0, 0)),
        signal("Status", np.ones(12), "", rate=1),
        signal("EEG Fp1-Ref", uv[:, 1]),
    ]
    played = play(write(path, edf(signals)))
    assert played.info.labels == ("EEG Fp1-Ref", "EEG Fp1-Ref #2")
    assert_allclose(played.uv, uv, atol=1e-9)
    assert "Left out as not EEG: ECG, EEG Cz, Status." in played.info.notes


def test_pauses_between_records_are_gaps_at_the_right_times(path):
    onsets = [0.5, 1.5, 2.5, 10.5, 11.5, 12.6]
    content = edf(frontal(6), onsets=onsets, annotations={4: "+11.75\x14intubation\x14\0"})
    played = play(write(path, content))
    assert played.gaps == [(3 * RATE, 7 * RATE), (5 * RATE, 25)]
    assert played.markers == [Marker(11.25, "intubation")]
    assert played.info.duration_s == pytest.approx(13.1)
    assert_allclose(played.uv, eeg(6), atol=1e-9)


def test_an_annotation_stored_late_comes_before_the_samples_that_it_marks(path):
    device = open_file(write(path, edf(frontal(), annotations={11: "+1\x14early\x14\0"})))
    device.open()
    assert device.read(0) == Marker(1, "early")
    device.close()


def test_a_record_count_of_minus_one_reads_what_is_there(path):
    played = play(write(path, edf(frontal(), records=-1)))
    assert len(played.uv) == 12 * RATE
    assert "no record count" in played.info.notes[0]


def test_a_file_cut_short_reads_what_is_there(path):
    played = play(write(path, edf(frontal())[:-1500]))
    assert_allclose(played.uv, eeg()[: 10 * RATE], atol=1e-9)
    assert "cut short: 10 s of 12 s" in played.info.notes[0]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (edf(frontal(), count=5000), "5,000 channels, above the limit of 1,024"),
        (edf([signal("Fp1", np.zeros(20_000), rate=20_000)], records=99_999_999), "bytes promised"),
        (edf(frontal(), records=99_999_999), "seconds promised"),
        (edf(frontal(2), onsets=[0, 10**7]), "pause, above the limit of 604,800"),
        (edf(frontal())[:768], "header but no samples"),
        (edf(frontal())[:500], "ends inside it"),
        (edf([signal("ECG", np.ones(RATE))]), "no EEG"),
        (edf([signal("Fp1", np.ones(50), rate=50)]), "50 Hz cannot be analysed"),
        (edf([signal("Gen", eeg()[:, 0], "V")]), "no EEG in it"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_read_is_refused_with_the_cause_and_without_allocating(path, content, cause):
    write(path, content)
    tracemalloc.start()
    with pytest.raises(InputError, match=cause):
        open_file(path).open()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5e6


@pytest.mark.parametrize("date", ["01.01.85", "01.01.00", "00.00.00", "xx.xx.xx"])
def test_a_placeholder_date_is_no_date(path, date):
    assert play(write(path, edf(frontal(), date=date))).info.start_time is None


def test_nothing_of_the_patient_is_in_the_description(path):
    described = repr(play(write(path, edf(frontal(), records=-1))).info)
    assert not any(word in described for word in ("Harry", "1951", "0234567"))


def test_a_given_rate_moves_markers_with_the_samples(path):
    played = play(write(path, edf(frontal(), annotations={0: "+4\x14a\x14\0"})), rate_hz=500)
    assert (played.info.duration_s, played.markers) == (6, [Marker(2, "a")])


def test_a_file_starts_over_when_opened_again_and_stays_at_its_end(path):
    device = open_file(write(path, edf(frontal(2))))
    for _ in range(2):
        device.open()
        assert [type(device.read(0)) for _ in range(3)] == [Samples, End, End]
        device.close()


@given(
    rate=st.sampled_from([100, 128, 250, 512]),
    record_s=st.sampled_from([0.5, 1, 2]),
    unit=st.sampled_from([("uV", 1), ("mV", 1e3)]),
    physical=st.tuples(st.integers(-9000, -200), st.integers(200, 9000)),
    digital=st.tuples(st.integers(-32768, -1), st.integers(1, 32767)),
    onsets=st.lists(st.integers(0, 39), max_size=4, unique=True),
)
def test_any_edf_reads_as_edfio_reads_it(path, rate, record_s, unit, physical, digital, onsets):
    ranges = {"physical_range": physical, "digital_range": digital, "physical_dimension": unit[0]}
    signals = [edfio.EdfSignal(x, rate, label="EEG", **ranges) for x in eeg(4, 2, rate).T]
    notes = [edfio.EdfAnnotation(onset / 10, None, f"+{onset}") for onset in onsets]
    edfio.Edf(signals, annotations=notes, data_record_duration=record_s).write(path)
    theirs, ours = edfio.read_edf(path, lazy_load_data=False), play(path)
    assert_allclose(ours.uv.T / unit[1], [signal.data for signal in theirs.signals], atol=1e-9)
    assert ours.markers == [Marker(note.onset, note.text) for note in theirs.annotations]


@pytest.mark.parametrize("name", ["case.edf", "case"])
def test_a_date_in_place_of_the_version_is_read(tmp_path, name):
    assert_allclose(
        play(write(tmp_path / name, b"20160817" + edf(frontal())[8:])).uv, eeg(), atol=1e-9
    )


def test_annotation_lists_that_are_not_closed_keep_their_own_onsets(path):
    content = edf(frontal(), annotations={2: "+2.5\x14eyes closed\x14+2.75\x151\x14HV\x14"})
    played = play(write(path, content.replace(b"\x14\x14\0+2.5", b"\x14\x14+02.5")))
    assert played.markers == [Marker(2.5, "eyes closed"), Marker(2.75, "HV", 1)]


@pytest.mark.parametrize(
    ("encoding", "text"), [("cp1251", "Шум"), ("gbk", "睁眼"), ("cp932", "開眼")]
)
def test_annotations_in_a_local_code_page_are_read_with_a_warning(path, encoding, text):
    encoded = text.encode(encoding)
    content = edf(frontal(), annotations={1: f"+1\x14{'@' * len(encoded)}\x14\0"})
    played = play(write(path, content.replace(b"\x14" + b"@" * len(encoded), b"\x14" + encoded)))
    assert played.markers == [Marker(1, text)]
    assert encoding in played.info.notes[0]


def test_a_pause_of_days_is_shortened_and_later_markers_move_with_their_samples(path):
    content = edf(frontal(3), onsets=[0, 500_000, 500_001], annotations={2: "+500001\x14a\x14\0"})
    played = play(write(path, content))
    assert (played.gaps, played.info.duration_s) == ([(RATE, 60 * RATE)], 63)
    assert played.markers[1] == Marker(62, "a")


@given(
    rate=st.sampled_from([128, 500, 2048]),
    physical=st.tuples(st.integers(-262_144, -200), st.integers(200, 262_143)),
    digital=st.tuples(st.integers(-(2**23), -1), st.integers(1, 2**23 - 1)),
)
def test_any_bdf_reads_as_edfio_reads_it(tmp_path, rate, physical, digital):
    ranges = {"physical_range": physical, "digital_range": digital, "physical_dimension": "uV"}
    signals = [edfio.BdfSignal(x, rate, label="EEG", **ranges) for x in eeg(1, 2, rate).T]
    edfio.Bdf(signals).write(path := tmp_path / "case.bdf")
    theirs = [signal.data for signal in edfio.read_bdf(path).signals]
    assert_allclose(play(path).uv.T, theirs, atol=1e-6)


def test_a_channel_of_codes_gives_markers_and_a_channel_of_noise_gives_none(path):
    codes = np.zeros(3000)
    codes[500:510], codes[1500] = 7, 22
    signals = [*frontal(), signal("MARKER", codes), signal("Trigger", eeg()[:, 0])]
    played = play(write(path, edf(signals, onsets=[*range(4), *range(14, 22)])))
    assert played.markers == [Marker(2, "7"), Marker(16, "22")]


def test_a_status_channels_high_bits_and_resting_level_mark_nothing(tmp_path):
    status = np.full(3000, 0x1000FF)
    status[250:260], status[1000:] = 0x100004, 0x9000FF - (1 << 24)
    whole = (-(1 << 23), (1 << 23) - 1)
    signals = [
        edfio.BdfSignal(eeg()[:, 0], 250, label="Fp1", physical_dimension="uV"),
        edfio.BdfSignal(status.astype(float), 250, label="Status", physical_range=whole),
    ]
    edfio.Bdf(signals).write(tmp_path / "a.bdf")
    assert play(tmp_path / "a.bdf").markers == [Marker(1, "4")]
