import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from devices.files import find_recordings
from devices.files.upsampling import upsampled
from devices.protocol import Gap, InputError, Marker, Samples
from tests.devices.files.making import edf, play, signal, write

LABELS = ("EEG L1(Fp1)", "EEG R1(Fp2)", "EEG L2(F7)", "EEG R2(F8)")


def waves(seconds):
    return 20 * np.sin(2 * np.pi * 10 * seconds) + 5 * np.sin(2 * np.pi * 37 * seconds)


def part(folder, start_s, length_s, rate=178, gain=1, dated_s=None):
    values = waves(start_s + np.arange(length_s * rate) / rate) * gain
    physical = (round(-3276.8 / gain, 2), round(3276.7 / gain, 2))
    minute, second = divmod(start_s if dated_s is None else dated_s, 60)
    signals = [signal(label, values, rate=rate, physical=physical) for label in LABELS]
    content = edf(signals, time=f"09.{minute:02}.{second:02}")
    return write(folder / f"EEG_210302_09{minute:02}{second:02}.edf", content)


def test_a_case_is_joined_across_changes_of_gain_and_rate(tmp_path):
    first = part(tmp_path, 0, 10)
    part(tmp_path, 10, 10, gain=10, dated_s=11)
    part(tmp_path, 20, 10, rate=89)
    part(tmp_path, 45, 5)
    assert find_recordings(tmp_path) == [first]
    played = play(tmp_path)
    assert (played.info.rate_hz, played.info.labels, played.info.duration_s) == (178, LABELS, 50)
    assert played.gaps == [(30 * 178, 15 * 178)]
    seconds = np.r_[0 : 30 * 178, 45 * 178 : 50 * 178] / 178
    away_from_joins = (np.abs(seconds - 20.1) > 0.15) & (np.abs(seconds - 29.9) > 0.15)
    assert_allclose(played.uv[away_from_joins, 0], waves(seconds[away_from_joins]), atol=0.3)
    assert played.markers[:2] == [
        Marker(10, "SedLine now records ±327.7 µV at 178 Hz"),
        Marker(20, "SedLine now records ±3277 µV at 89 Hz"),
    ]
    assert "only 89 Hz" in " ".join(played.info.notes)


def test_half_an_hour_of_nothing_starts_another_case_and_a_later_file_opens_alone(tmp_path):
    paths = [part(tmp_path, start_s, 5) for start_s in (0, 5, 1900, 1905)]
    assert find_recordings(tmp_path) == [paths[0], paths[2]]
    assert [play(path).info.duration_s for path in paths] == [10, 5, 10, 5]
    assert f"Open {paths[2].name} for all" in play(paths[3]).info.notes[0]


def test_89_hz_is_read_with_a_note_and_a_slower_file_is_refused_with_no_advice_of_a_rate(tmp_path):
    played = play(part(tmp_path, 0, 10, rate=89))
    assert (played.info.rate_hz, played.info.duration_s, len(played.uv)) == (178, 10, 1780)
    assert "only 89 Hz" in played.info.notes[0]
    with pytest.raises(InputError, match="63 Hz cannot be analysed") as refusal:
        play(part(tmp_path, 0, 10, rate=63))
    assert "--rate" not in str(refusal.value)


@given(st.sampled_from([2, 256 / 178]), st.lists(st.integers(0, 600), max_size=5))
def test_upsampling_keeps_the_signal_and_the_clock_however_it_is_cut(ratio, cuts):
    blocks = [Samples(x[:, None]) for x in np.split(waves(np.arange(600) / 89), sorted(cuts))]
    *samples, gap = upsampled((block for block in [*blocks, Gap(89)]), ratio)
    values = np.concatenate([block.data[:, 0] for block in samples])
    assert len(values) + gap.samples == np.ceil(689 * ratio)
    assert_allclose(values[70:-70], waves(np.arange(len(values)) / 89 / ratio)[70:-70], atol=0.02)
