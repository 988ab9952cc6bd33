import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

from kernels.dsp.fourier import fourier_plan, real_transform
from kernels.dsp.lines import BIN_STATE, BINS, RATE_HZ, WINDOW, remove_lines
from tests.allocations import assert_allocation_free

SECONDS = 40
TIME_S = np.arange(SECONDS * RATE_HZ) / RATE_HZ
TAPER = signal.get_window("hann", WINDOW)


def background(seed=0):
    return np.random.default_rng(seed).normal(0, 3, TIME_S.size)


def buffers():
    bins = np.zeros(BINS, BIN_STATE)
    return bins, TAPER, fourier_plan(WINDOW), np.zeros(2 * BINS), np.zeros(BINS)


def without_lines(x):
    """The cleaned signal, and the RMS of the lines in each second from the second one on."""
    out, state = x.copy(), buffers()
    windows = (slice(start, start + WINDOW) for start in range(0, x.size - RATE_HZ, RATE_HZ))
    return out, np.array([remove_lines(x[window], out[window], *state) for window in windows])


@given(st.integers(0, 999))
def test_the_real_transform_is_numpys(seed):
    x, (real, imag) = background(seed)[:WINDOW], np.empty((2, BINS))
    real_transform(x, TAPER, fourier_plan(WINDOW), real, imag)
    np.testing.assert_allclose(real + 1j * imag, np.fft.rfft(x * TAPER)[:BINS], atol=1e-9)


@settings(max_examples=25)
@given(st.floats(5, 46.5), st.floats(4, 15), st.floats(0, 6))
def test_a_line_at_any_frequency_is_taken_out(hz, peak_uv, phase):
    out, lines_uv = without_lines(background() + peak_uv * np.sin(2 * np.pi * hz * TIME_S + phase))
    assert (out - background())[20 * RATE_HZ :].std() < 0.8
    assert lines_uv[20:].mean() == pytest.approx(peak_uv / np.sqrt(2), rel=0.15)


def test_several_lines_and_a_wavering_one_are_taken_out():
    wavering = np.sin(2 * np.pi * np.cumsum(33 + 0.2 * np.sin(TIME_S / 4)) / RATE_HZ)
    lines = 8 * wavering + sum(6 * np.sin(2 * np.pi * hz * TIME_S) for hz in (8.2, 16.4))
    assert (without_lines(background() + lines)[0] - background())[20 * RATE_HZ :].std() < 2


@pytest.mark.parametrize("seed", range(5))
def test_a_sharp_alpha_peak_is_not_a_line(seed):
    alpha = signal.lfilter(*signal.iirpeak(10.2, 12, fs=RATE_HZ), 15 * background(seed + 9))
    x = background(seed) + alpha
    np.testing.assert_array_equal(without_lines(x)[0], x)


def test_a_rhythm_that_slows_as_a_seizure_does_is_left_alone():
    x = background() + 60 * signal.chirp(TIME_S, 11, SECONDS, 3)
    np.testing.assert_array_equal(without_lines(x)[0], x)


def test_a_line_that_is_the_whole_signal_is_left_in_and_reported():
    x = background() / 3 + 50 * np.sin(2 * np.pi * 10 * TIME_S)
    out, lines_uv = without_lines(x)
    np.testing.assert_array_equal(out, x)
    assert np.isinf(lines_uv[15:]).all()


def test_a_line_that_stops_is_forgotten_and_a_gap_spoils_nothing():
    x = background() + 8 * np.sin(2 * np.pi * 20 * TIME_S) * (TIME_S < 22)
    x[10 * RATE_HZ : 11 * RATE_HZ] = np.nan
    out, lines_uv = without_lines(x)
    assert lines_uv[16:20].all()
    assert not lines_uv[-5:].any()
    assert np.isfinite(out[11 * RATE_HZ :]).all()
    assert_allocation_free(remove_lines, x[:WINDOW], out[:WINDOW], *buffers())
