import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.presentation.scales import PROFILE_SCALES, AutoGain, fitting_gain_uv
from monitor.report.collect import collect
from monitor.sources.opening import prepare


def page(amplitude_uv, rows=4):
    return np.tile(amplitude_uv * np.sin(np.arange(1280) * np.pi / 16), (rows, 1))


@given(st.floats(0, 1200), st.sampled_from([50, 100]))
def test_the_gain_keeps_traces_apart_and_never_magnifies(amplitude_uv, default_uv):
    gain_uv = fitting_gain_uv(page(amplitude_uv), 128, default_uv)
    assert gain_uv >= default_uv and amplitude_uv <= 1.31 * gain_uv
    assert gain_uv == default_uv or amplitude_uv > gain_uv / 2


def test_a_blink_one_noisy_row_or_a_gap_does_not_lower_the_gain():
    traces = page(30, rows=18)
    traces[:, 100:200], traces[3], traces[:, 600:900] = 400, page(900)[0], np.nan
    assert fitting_gain_uv(traces, 128, 50) == 50


def test_a_seizure_that_starts_late_on_a_page_in_two_rows_lowers_the_gain():
    traces = page(30, rows=18)
    traces[:2, -256:] *= 10
    assert fitting_gain_uv(traces, 128, 50, seizure=True) == 250


def test_the_gain_falls_at_once_and_returns_after_a_calm_page():
    gain, needed_uv = AutoGain(), [50, 250, *[50] * 10]
    assert [gain.follow(uv, s, 10) for s, uv in enumerate(needed_uv)] == [50, *[250] * 10, 50]


@pytest.mark.parametrize("name", ["chb01_04", "chb03_01", "chb24_01"])
def test_the_scales_for_seizures_hold_a_childs_seizure(data, name):
    history = collect(*prepare(str(data / "seizure-chbmit" / f"{name}.edf"))).history
    for side in history.sides.by_name.values():
        power_db = side.spectrogram(0, history.time_s, 1000).power_db
        upper_uv = side.aeeg(0, history.time_s, 1000)[2]
        for scales in (PROFILE_SCALES["icu"], PROFILE_SCALES["epilepsy"]):
            assert np.nanpercentile(power_db, 99.9) < scales.spectrum_db[1]
            assert np.nanmax(upper_uv) < scales.aeeg_top_uv
