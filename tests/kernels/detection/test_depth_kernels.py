"""The kernels behind quality, suppression and depth, against plain references."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from kernels.detection import artefacts
from kernels.detection.suppression import BLOCKS, REACH, block_levels, quiet_flags
from kernels.dsp.bands import band_decibels, spectral_edge, update_spectra
from kernels.dsp.design import butterworth
from kernels.dsp.fourier import fourier_plan
from kernels.dsp.ranks import quantile, sort_present
from kernels.dsp.spikes import remove_spikes
from tests.allocations import assert_allocation_free

seeds = st.integers(0, 2**16)


def normal(seed, *shape):
    return np.random.default_rng(seed).normal(size=shape)


@given(st.lists(st.sampled_from([-np.inf, -1.0, 0.0, 0.5, 2.0, np.inf, np.nan]), max_size=45))
def test_sorting_keeps_ties_and_drops_nan(values):
    x, out = np.array(values, dtype=float), np.empty(45)
    expected = np.sort(x[~np.isnan(x)])
    np.testing.assert_array_equal(out[: sort_present(x, out)], expected)
    np.testing.assert_equal(quantile(x, 1.0, out), expected[-1] if expected.size else np.nan)


@given(seeds)
def test_block_levels_are_a_running_median_of_the_filtered_power(seed):
    x, sections = 3 * normal(seed, 256), butterworth("high", 4, 4.5, 128)
    levels = np.empty(BLOCKS + REACH)
    arguments = x, np.inf, sections, np.ones((2, 2)), np.empty(256), levels
    lowest, middle = block_levels(*arguments)
    rms = np.sqrt((signal.sosfilt(sections, x - x[0]).reshape(32, 8) ** 2).mean(axis=1))
    windows = [np.sort(rms[i - REACH : i + REACH + 1]) for i in range(BLOCKS - REACH, 32)]
    np.testing.assert_allclose(levels, [window[window.size // 2] for window in windows])
    assert (lowest, middle) == pytest.approx((levels.min(), np.sort(rms[BLOCKS:])[BLOCKS // 2]))
    assert_allocation_free(block_levels, *arguments)


@given(seeds, st.floats(1, 3))
def test_the_short_cut_changes_no_flag(seed, limit_uv):
    x, sections = 3 * normal(seed, 256), butterworth("high", 4, 4.5, 128)
    flags = []
    for wanted_uv in (np.inf, limit_uv):
        levels = np.empty(BLOCKS + REACH)
        block_levels(x, wanted_uv, sections, np.ones((2, 2)), np.empty(256), levels)
        flags.append(quiet_flags(levels, limit_uv))
        assert f"{flags[-1]:021b}" == "".join(str(int(level < limit_uv)) for level in levels)
    assert flags[0] == flags[1]
    assert_allocation_free(quiet_flags, levels, limit_uv)


def test_lone_spikes_are_cut_out_and_a_rhythm_is_left_alone():
    samples, out = np.arange(256.0), np.empty(256)
    baseline = 0.1 * samples
    x = baseline + sum(uv * np.exp(-((samples - i) ** 2) / 4) for i, uv in ((60, 30), (170, -30)))
    assert remove_spikes(x, out) == 2
    np.testing.assert_allclose(out, baseline, atol=0.1)
    alpha = 40 * np.sin(2 * np.pi * 10 * samples / 128)
    assert remove_spikes(alpha, out) == 0
    np.testing.assert_array_equal(out, alpha)
    assert_allocation_free(remove_spikes, x, out)


@given(seeds)
def test_bands_and_the_edge_follow_the_cumulative_power(seed):
    spectrum, edges, out = normal(seed, 40) ** 2 + 0.01, np.array([1, 7.3, 8, 30]), np.empty(3)
    bounds, cumulative = np.arange(41) - 0.5, np.r_[0, spectrum.cumsum()]
    below = np.interp(edges, bounds, cumulative)
    band_decibels(spectrum, edges, out)
    np.testing.assert_allclose(out, 10 * np.log10(np.diff(below)))
    edge = np.interp(below[0] + 0.95 * (below[-1] - below[0]), cumulative, bounds)
    assert spectral_edge(spectrum, 1.0, 30.0, 0.95) == pytest.approx(edge)
    assert_allocation_free(band_decibels, spectrum, edges, out)
    assert_allocation_free(spectral_edge, spectrum, 1.0, 30.0, 0.95)


def test_the_mean_spectrum_is_welchs():
    x, taper = normal(0, 3, 256), signal.get_window("hann", 256)
    plan, spectra, mean = fourier_plan(256), np.zeros((5, 96)), np.empty(96)
    for row in range(3):
        update_spectra(x[row], taper, plan, spectra, row, row + 1, mean)
    density = signal.welch(x.ravel(), 128, taper, noverlap=0, detrend=False)[1]
    np.testing.assert_allclose(mean, density[:96] / 2)
    assert_allocation_free(update_spectra, x[0], taper, plan, spectra, 0, 3, mean)


def test_the_mains_level_passes_over_holes():
    x = 6e4 + 100 * np.sin(2 * np.pi * 60 * np.arange(250) / 250)
    x[7] = np.nan
    assert artefacts.mains_level(x, artefacts.mains_waves(250)) == pytest.approx(70.7, abs=1)


@pytest.mark.parametrize(
    ("samples", "fault"),
    [
        ([7, 7, np.nan, 7], artefacts.FLAT),
        ([0, 0.5, 0, np.inf, -0.5], artefacts.FLAT),
        ([0, 0.5, 2, 0], artefacts.CLEAN),
        ([90, 90, 90, 3, 4, -20], artefacts.CLIPPING),
        ([9, 9, 9, 3, 4, -2], artefacts.CLEAN),
        ([9, 0, 0, 0, 0, 4, -8], artefacts.FLAT),
        ([np.nan, np.nan], artefacts.CLEAN),
    ],
)
def test_a_flat_or_clipped_second_is_told_from_its_raw_samples(samples, fault):
    assert artefacts.converter_fault(np.array(samples, dtype=float)) == fault
