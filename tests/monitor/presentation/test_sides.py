import numpy as np
import pytest

from monitor.presentation.sides import WHOLE, Sides, aeeg_band, aeeg_height


def fed(labels, eeg, lead=0, capacity_s=3600, first_s=0):
    sides = Sides(labels, capacity_s)
    for second in range(eeg.shape[1] // 128):
        sides.add(first_s + second, eeg[:, second * 128 :][:, :128].astype("f4"), lead)
    return sides


def sines(hz, *amplitudes_uv, seconds=20):
    return np.outer(amplitudes_uv, np.sin(2 * np.pi * hz * np.arange(seconds * 128) / 128))


def test_the_spectrogram_holds_a_rhythms_power_at_its_frequency():
    picture = fed(("EEG",), sines(10, 20)).by_name[WHOLE].spectrogram(0, 20, 20)
    density = 10 ** (picture.power_db[10] / 10)
    assert 0.5 * density.sum() == pytest.approx(20**2 / 2, rel=0.02)
    assert np.average(np.arange(1, 61) / 2, weights=density) == pytest.approx(10, abs=0.05)


def test_a_days_spectrogram_agrees_with_the_recent_one():
    side = fed(("EEG",), sines(10, 20, seconds=48), 0, 86_400, 80_000).by_name[WHOLE]
    recent, day = side.spectrogram(80_000, 80_048, 3), side.spectrogram(0, 86_400, 600)
    column = (80_020 - day.start_s) * len(day.power_db) // (day.stop_s - day.start_s)
    assert day.power_db[column, 19] == pytest.approx(recent.power_db[1, 19], abs=0.01)
    assert np.isnan(day.power_db[: column - 1]).all()


def test_a_lead_that_is_off_leaves_the_spectrogram_blank():
    picture = fed(("EEG",), sines(10, 20), lead=None).by_name[WHOLE].spectrogram(0, 20, 20)
    assert np.isnan(picture.power_db).all()


def test_half_the_amplitude_on_the_left_is_an_asymmetry_of_sixty_percent():
    assert fed(("C3", "C4"), sines(8, 10, 20)).asymmetry.window(19, 20) == pytest.approx(
        60, abs=0.1
    )


def test_a_dead_side_is_no_asymmetry():
    assert np.isnan(fed(("C3", "C4"), sines(8, 0, 20)).asymmetry.window(0, 20)).all()


@pytest.mark.parametrize(("hz", "least_uv", "most_uv"), [(10, 39, 41), (1, 0, 1), (30, 0, 1)])
def test_the_aeeg_is_peak_to_peak_within_its_band(hz, least_uv, most_uv):
    _, lower, upper = fed(("EEG",), sines(hz, 20)).by_name[WHOLE].aeeg(19, 20, 1)
    assert least_uv <= lower[0] <= upper[0] <= most_uv


def test_burst_suppression_spreads_the_aeegs_margins():
    eeg = sines(10, 30, seconds=40) * np.where(np.arange(40 * 128) // 128 % 8 < 3, 1, 0.03)
    _, lower, upper = fed(("EEG",), eeg).by_name[WHOLE].aeeg(30, 40, 1)
    assert lower[0] < 5 and upper[0] > 25


def test_the_aeeg_axis_is_linear_then_logarithmic_and_keeps_a_huge_band_in_sight():
    np.testing.assert_allclose(aeeg_height([0, 5, 10, 10**1.5, 100]), [0, 0.5, 1, 1.5, 2])
    bottom, top = aeeg_band(np.array([300.0]), np.array([400.0]), 100)
    assert bottom < top == 2
