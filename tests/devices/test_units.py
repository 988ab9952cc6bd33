import numpy as np
import pytest

from devices.protocol import InputError
from devices.units import choose_scales, scale_doubt, signal_size, uv_per_unit
from tests.devices.files.making import RATE, eeg

MICRO = ["uV", "uv", "UV", "µV", "μV", "Âµv", "Î¼V", "æV", "\ufffdV", "microvolts", "[uV]", "-6"]


@pytest.mark.parametrize("text", MICRO)
def test_microvolts_are_read_in_any_spelling(text):
    assert uv_per_unit(text) == 1


@pytest.mark.parametrize(
    ("text", "scale"),
    [("mV", 1e3), ("MV", 1e3), ("V", 1e6), ("volts", 1e6), ("nV", 1e-3), ("0.022uV", 0.022)],
)
def test_other_voltages_are_scaled(text, scale):
    assert uv_per_unit(text) == scale


@pytest.mark.parametrize("text", ["", "counts", "DegC", "uS", "0uV", "1e999V", "uV/Hz"])
def test_what_is_no_voltage_has_no_scale(text):
    assert uv_per_unit(text) is None


@pytest.mark.parametrize("scale", [1, 1e3, 1e6])
def test_a_blank_unit_is_inferred_through_offset_drift_mains_and_holes(scale):
    seconds = np.arange(10 * RATE)[:, None] / RATE
    uv = eeg(10) + 60_000 + 300 * seconds + 2000 * np.sin(2 * np.pi * 50 * seconds)
    uv[7] = np.nan
    scales, [note] = choose_scales(["", ""], None, uv / scale, RATE)
    assert scales == (scale, scale)
    assert "inferred" in note


@pytest.mark.parametrize("opening", [eeg(5) * 45, np.zeros((1000, 2)), None])
def test_microvolts_are_assumed_when_the_amplitude_tells_nothing(opening):
    scales, [note] = choose_scales(["", ""], None, opening, RATE)
    assert scales == (1, 1)
    assert "assumed" in note and "--unit" in note


def test_normalised_samples_with_no_unit_are_doubted():
    normalised = eeg(5) / eeg(5).std()
    assert "--unit" in scale_doubt(["", ""], None, normalised, RATE)
    assert scale_doubt(["", ""], None, normalised / 5, RATE)
    assert scale_doubt(["uV", "uV"], None, normalised, RATE) is None
    assert scale_doubt(["", ""], "uV", normalised, RATE) is None
    assert scale_doubt(["", ""], None, eeg(5), RATE) is None


def test_the_given_unit_overrides_the_source_and_must_be_a_voltage():
    assert choose_scales(["V"], "0.5 uV", None, RATE)[0] == (0.5,)
    with pytest.raises(InputError, match="--unit 'furlong'"):
        choose_scales(["V"], "furlong", None, RATE)


def test_the_size_of_a_sine_is_its_rms():
    sine = 10 * np.sin(2 * np.pi * 10 * np.arange(1000) / RATE)
    assert signal_size(sine[:, None], RATE) == pytest.approx(10 / np.sqrt(2), rel=0.01)
