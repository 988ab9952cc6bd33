import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from kernels.dsp.conditioning import bridge_holes, condition_second
from kernels.dsp.design import AT_START, butterworth, from_scipy, notch, sections_of
from kernels.dsp.filters import filter_block, filter_rows, resting_states
from kernels.dsp.fourier import fourier_plan, power_spectrum, transform
from kernels.dsp.resampling import SPAN_S, resample_block, resampling_weights
from kernels.jit import kernel
from tests.allocations import allocations, assert_allocation_free

NOISE = np.random.default_rng(0).normal(size=512)


def test_the_allocation_count_notices_an_allocation():
    assert allocations(numba.njit(lambda x: np.empty(x.size).size), NOISE) == 1


def test_a_kernel_that_allocates_is_refused():
    @kernel
    def scratch(size):
        return np.empty(size).size

    with pytest.raises((numba.TypingError, RuntimeError), match=r"NRT|returning of array"):
        scratch(3)


@pytest.mark.parametrize("kind", ["low", "high"])
@pytest.mark.parametrize("order", [2, 4, 6])
def test_butterworth_is_scipys(kind, order):
    expected = signal.sosfilt(signal.butter(order, 7.0, kind, fs=128, output="sos"), NOISE)
    assert signal.sosfilt(butterworth(kind, order, 7.0, 128), NOISE) == pytest.approx(expected)


@pytest.mark.parametrize("design", AT_START, ids=str)
def test_the_stored_designs_are_scipys(design, monkeypatch):
    expected = from_scipy(design)
    monkeypatch.delattr("kernels.dsp.design.from_scipy")
    assert sections_of(design) == pytest.approx(expected, rel=1e-9)


def test_the_notch_is_scipys():
    assert notch(40, 2, 128)[0] == pytest.approx(np.concatenate(signal.iirnotch(40, 20, 128)))


@given(cuts=st.lists(st.integers(0, 512), max_size=6))
def test_filtering_in_pieces_equals_scipy_on_the_whole(cuts):
    sections, state = butterworth("low", 4, 10, 128), np.zeros((2, 2))
    pieces = np.split(NOISE.copy(), sorted(cuts))
    for piece in pieces:
        filter_block(sections, state, piece, piece)
    assert np.concatenate(pieces) == pytest.approx(signal.sosfilt(sections, NOISE), abs=1e-12)


def test_a_filter_recovers_after_a_nan():
    sections, x = butterworth("high", 2, 1, 128), np.append([3.0, np.nan], NOISE)
    filter_block(sections, np.zeros((1, 2)), x, x)
    assert np.isnan(x[1])
    assert x[2:] == pytest.approx(signal.sosfilt(sections, NOISE))


@given(rows=st.integers(1, 9), cuts=st.lists(st.integers(0, 50), max_size=3))
def test_filtering_rows_in_pieces_equals_scipy_on_the_whole(rows, cuts):
    sections, x = butterworth("low", 6, 10, 128), NOISE[: rows * 50].reshape(rows, 50).copy()
    states, expected = resting_states(sections, rows), signal.sosfilt(sections, x)
    for piece in np.split(x, sorted(cuts), axis=1):
        filter_rows(sections, states, piece, piece)
    np.testing.assert_allclose(x, expected, atol=1e-12)


@pytest.mark.parametrize("row", range(5))
def test_a_row_of_nan_spoils_neither_its_neighbours_nor_what_follows(row):
    sections, x = butterworth("high", 4, 1, 128), NOISE[:500].reshape(5, 100).copy()
    states, expected = resting_states(sections, 5), signal.sosfilt(sections, x)
    expected[row] = [*[np.nan] * 50, *signal.sosfilt(sections, x[row, 50:])]
    x[row, :50] = np.nan
    for piece in (x[:, :50], x[:, 50:]):
        filter_rows(sections, states, piece, piece)
    np.testing.assert_allclose(x, expected, atol=1e-12)


@pytest.mark.parametrize("rate_hz", [100, 125, 173.61, 256, 1000, 5000])
def test_resampling_gives_the_delayed_wave_at_any_rate(rate_hz):
    def wave(time_s):
        return 60_000 + np.sin(2 * np.pi * 3 * time_s) + np.sin(2 * np.pi * 19 * time_s)

    out = np.empty(128)
    x = wave(np.arange(round(3 * rate_hz)) / rate_hz)
    resample_block(resampling_weights(rate_hz), x, float(rate_hz), rate_hz / 128, out)
    assert out == pytest.approx(wave(1 + np.arange(128) / 128 - SPAN_S / 2), abs=2e-3)


def test_holes_are_bridged_by_lines_and_held_at_the_ends():
    x = np.array([np.nan, 1, np.inf, np.nan, 4, 1e300])
    assert bridge_holes(x) == (4, 2)
    assert x.tolist() == [1, 1, 2, 3, 4, 4]


@pytest.mark.parametrize(("length", "size"), [(4, 4), (99, 128), (100, 128), (512, 512)])
def test_the_spectrum_is_scipys_periodogram(length, size):
    x, taper, power = NOISE[:length], np.hamming(length), np.empty(size // 2 + 1)
    power_spectrum(x, taper, fourier_plan(size), power)
    assert power == pytest.approx(signal.periodogram(x, size, taper, size, detrend=False)[1])


@pytest.mark.parametrize("length", [2, 4, 8, 64, 256])
def test_the_transform_is_numpys(length):
    real, imag = NOISE[:length].copy(), NOISE[-length:].copy()
    expected = np.fft.fft(real + 1j * imag)
    transform(real, imag, fourier_plan(256))
    assert real + 1j * imag == pytest.approx(expected)


def test_nothing_is_allocated():
    sections, weights = butterworth("low", 4, 10, 128), resampling_weights(256)
    assert_allocation_free(filter_block, sections, np.zeros((2, 2)), NOISE, np.empty(512))
    assert_allocation_free(resample_block, weights, NOISE, 100.0, 2.0, np.empty(128))
    assert_allocation_free(power_spectrum, NOISE, np.ones(512), fourier_plan(512), np.empty(257))
    raw = np.where(NOISE > 2, np.nan, NOISE).reshape(256, 2)
    state = (
        np.zeros((2, 400)),
        resting_states(sections, 2),
        np.full(2, np.nan),
        np.zeros(2),
        np.zeros((2, 512)),
    )
    assert_allocation_free(condition_second, raw, 0.0, 2.0, 25, weights, sections, *state, 128)
