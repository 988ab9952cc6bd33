import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from devices.protocol import SourceInfo
from monitor.presentation import store
from monitor.presentation.montages import channels_by_side, montages, usual_montage
from monitor.presentation.store import EegStore
from monitor.presentation.traces import DisplayFilter, RecentEeg

TEN_TWENTY = tuple("Fp1 Fp2 F7 F3 Fz F4 F8 T3 C3 Cz C4 T4 T5 P3 Pz P4 T6 O1 O2".split())  # noqa: SIM905
ONE = montages(("Fp1",))["As recorded"]
BAND = DisplayFilter()


def recent(rate_hz=256.0, uv_per_unit=1.0):
    return RecentEeg(SourceInfo("test", "live", rate_hz, ("Fp1",), (uv_per_unit,)))


def sine(hz, rate_hz, seconds, amplitude=20.0):
    return (
        amplitude * np.sin(2 * np.pi * hz * np.arange(round(seconds * rate_hz)) / rate_hz)[:, None]
    )


def test_the_ten_twenty_system_gives_the_double_banana():
    bipolar = usual_montage(montages(TEN_TWENTY), "icu")
    assert len(bipolar.rows) == 18
    assert [row.label for row in bipolar.rows[:4]] == ["Fp1-F7", "F7-T3", "T3-T5", "T5-O1"]
    eeg = np.arange(19, dtype="f4")[:, None] ** 2
    assert bipolar.of(eeg)[1] == eeg[TEN_TWENTY.index("F7")] - eeg[TEN_TWENTY.index("T3")]


def test_a_derived_trace_names_its_electrodes_as_the_source_does():
    rows = montages(("EEG FP1-REF", "EEG T3-REF", "EEGP7"))["Bipolar"].rows
    assert [row.label for row in rows] == ["FP1-T3", "T3-P7"]


@given(st.floats(130, 500), st.floats(0.1, 5), st.floats(10, 60))
def test_the_display_filter_is_scipys(rate_hz, low_hz, high_hz):
    parts = [
        signal.butter(2, low_hz, "high", fs=rate_hz, output="sos"),
        signal.butter(4, high_hz, "low", fs=rate_hz, output="sos"),
        *(np.concatenate(signal.iirnotch(hz, hz / 4, fs=rate_hz)) for hz in (50, 60)),
    ]
    ours = DisplayFilter(low_hz, high_hz).sections(rate_hz)
    responses = (signal.sosfreqz(sections)[1] for sections in (ours, np.vstack(parts)))
    np.testing.assert_allclose(*responses, atol=1e-8)


def test_the_theatre_shows_the_forehead():
    rows = usual_montage(montages(TEN_TWENTY), "theatre").rows
    assert [row.label for row in rows[:2]] == ["Fp1", "Fp2"]
    assert len(rows) == 4


def test_channels_that_are_bipolar_already_are_not_derived_again():
    assert list(montages(("C3-P3", "C4-P4"))) == ["As recorded"]


def test_the_average_reference_outlasts_a_missing_channel():
    eeg = np.array([[1.0], [3.0], [np.nan]], dtype="f4")
    traces = montages(("C3", "C4", "Cz"))["Average"].of(eeg)
    np.testing.assert_array_equal(traces[:, 0], [-1, 1, np.nan])


def test_many_channels_come_in_pages_that_leave_none_out():
    found = montages(tuple(f"Ch{n}" for n in range(64)))
    pages = [montage for name, montage in found.items() if name.startswith("As recorded")]
    assert [row.channel for page in pages for row in page.rows] == list(range(64))
    assert max(len(page.rows) for page in pages) <= 24


@pytest.mark.parametrize(
    ("labels", "shown"),
    [
        (("EXG Channel 10", "EXG Channel 11"), ["Ch10", "Ch11"]),
        (("EEG FP1-REF", "EEG FP2-REF"), ["FP1", "FP2"]),
        (("EEG",), ["EEG"]),
    ],
)
def test_labels_are_shortened_to_what_tells_them_apart(labels, shown):
    assert [row.label for row in montages(labels)["As recorded"].rows] == shown


def test_sides_are_compared_on_mirror_images_only():
    assert channels_by_side(("Fp1", "O1", "Cz", "Fp2")) == {"left": [0], "right": [3]}
    assert channels_by_side(("Fp1", "F7")) == {}


@pytest.mark.parametrize("rate_hz", [100.0, 256.0, 5000.0])
def test_alpha_is_drawn_at_its_size_in_microvolts_despite_an_offset(rate_hz):
    eeg = recent(rate_hz, uv_per_unit=1000.0)
    samples = (sine(10, rate_hz, 10) + 60_000) / 1000
    eeg.add(samples, len(samples))
    trace = eeg.traces(ONE, BAND, 0, eeg.end)[0]
    assert np.abs(trace).max() < 25
    assert np.sqrt(2) * trace[eeg.end // 2 :].std() == pytest.approx(20, rel=0.03)


@pytest.mark.parametrize("mains_hz", [50, 60])
def test_the_notch_removes_mains_and_can_be_switched_off(mains_hz):
    eeg = recent()
    eeg.add(sine(mains_hz, 256, 8), 8 * 256)
    sizes = [eeg.traces(ONE, DisplayFilter(0.5, 70, on), 1024, 2048).std() for on in (True, False)]
    assert sizes[0] < 0.1 < 10 < sizes[1]


@given(st.lists(st.integers(1, 700), min_size=1, max_size=12))
def test_the_trace_is_the_same_however_the_samples_came(sizes):
    samples = np.random.default_rng(1).normal(500, 20, (sum(sizes), 1))
    samples[100:130] = np.nan
    whole, pieces, position = recent(1000.0), recent(1000.0), 0
    whole.add(samples, len(samples))
    for size in sizes:
        position += size
        pieces.add(samples[position - size : position], position)
        pieces.traces(ONE, BAND, 0, 1)
    assert pieces.end == whole.end
    np.testing.assert_allclose(
        *(e.traces(ONE, BAND, 0, whole.end) for e in (pieces, whole)), atol=1e-3
    )


def test_a_gap_is_blank_and_a_new_offset_after_it_does_not_ring():
    eeg = recent()
    eeg.add(sine(10, 256, 2), 512)
    eeg.add(sine(10, 256, 2) + 5000, 1536)
    trace = eeg.traces(ONE, BAND, 0, 1536)[0]
    assert np.isnan(trace[512:1024]).all()
    assert np.abs(trace[1024:]).max() < 25


def test_the_store_gives_back_its_newest_seconds_and_never_older_ones_in_their_place():
    kept = EegStore(2, capacity_s=5)
    for second in (*range(8), 9):
        kept.put(second, np.full((2, 128), second, "f4"))
    np.testing.assert_array_equal(
        kept.read(2, 11)[1, ::128], [np.nan, 3, np.nan, 5, 6, 7, np.nan, 9, np.nan]
    )
    assert kept.has(9, 12) and not kept.has(0, 3)
    kept.close()


def test_the_store_leaves_no_file_behind(private_home):
    kept = EegStore(1, 10)
    kept.put(0, np.zeros((1, 128), "f4"))
    assert not list(private_home.iterdir())
    kept.close()


def test_a_full_disk_costs_only_the_review_and_is_told(monkeypatch):
    def refuse():
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(store, "_nameless_file", refuse)
    kept = EegStore(1, 10)
    kept.put(0, np.zeros((1, 128), "f4"))
    assert "No space left" in kept.problem
    assert np.isnan(kept.read(0, 1)).all()


def test_the_frontal_montage_shows_both_sides_when_a_file_lists_the_left_first():
    labels = ("Fp1", "F3", "F7", "T3", "Fz", "Fp2", "F4", "F8")
    assert [row.label for row in montages(labels)["Frontal"].rows] == ["Fp1", "Fp2", "F3", "F4"]
