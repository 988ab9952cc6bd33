import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kernels import dfa, multifractal_dfa
from kernels.dynamics.fluctuation import fluctuation_workspace, hurst_exponent_of
from tests.allocations import assert_allocation_free

NOISE = np.random.default_rng(0).normal(size=20_000)


def plain(x, q, scales):
    profile, logs = np.cumsum(x - x.mean()), []
    for scale in scales:
        whole = x.size // scale * scale
        segments = np.r_[profile[:whole], profile[-whole:]].reshape(-1, scale)
        variances = np.polyfit(np.arange(scale), segments.T, 1, full=True)[1] / scale
        logs.append(
            np.log(np.mean(variances ** (q / 2))) / q if q else np.log(variances).mean() / 2
        )
    return np.polyfit(np.log(scales), logs, 1)[0]


@given(st.integers(80, 500), st.integers(-8, 8), st.sets(st.integers(4, 40), min_size=2))
def test_it_equals_the_plain_formula(samples, q, scales):
    x = NOISE[:samples]
    assert multifractal_dfa(x, q, scales) == pytest.approx(plain(x, q, sorted(scales)), abs=1e-6)


@pytest.mark.parametrize("samples", [100, 1280, 4097])
def test_dfa_agrees_with_antropy(samples):
    import antropy

    x = NOISE[:samples]
    assert dfa(x) == pytest.approx(antropy.detrended_fluctuation(x), abs=1e-8)


@pytest.mark.parametrize("q", [-8, 0, 2])
def test_multifractal_dfa_agrees_with_neurokit(q):
    import neurokit2

    x, scales = NOISE[:1280], [8, 16, 32, 64]  # they divide the length, so both ends agree
    theirs = neurokit2.fractal_dfa(x, scale=scales, overlap=False, q=q)[0]
    assert multifractal_dfa(x, q, scales) == pytest.approx(theirs, abs=1e-8)


def test_white_noise_gives_a_half_and_its_sum_three_halves():
    assert dfa(NOISE) == pytest.approx(0.5, abs=0.05)
    assert dfa(NOISE.cumsum()) == pytest.approx(1.5, abs=0.05)


def test_small_segments_keep_their_digits_on_a_long_profile():
    x, scales = NOISE.cumsum(), [6, 10, 20]
    assert multifractal_dfa(x, -8, scales) == pytest.approx(plain(x, -8, scales), abs=1e-4)


def test_a_flat_stretch_does_not_swamp_a_negative_order():
    x, scales = NOISE[:1280].copy(), [8, 16, 32]
    x[320:384] = 1.0
    assert multifractal_dfa(x, -8, scales) == pytest.approx(
        multifractal_dfa(NOISE[:1280], -8, scales), abs=0.1
    )


def test_a_floor_keeps_a_nearly_flat_stretch_from_swamping_it():
    x, scales = NOISE[:1280].copy(), [8, 16, 32, 64]
    usual = multifractal_dfa(x, -8, scales, floor=0.005)
    x[320:336] *= 1e-4
    assert multifractal_dfa(x, -8, scales) > usual + 2
    assert multifractal_dfa(x, -8, scales, floor=0.005) == pytest.approx(usual, abs=0.1)


def test_an_order_that_is_not_finite_is_refused():
    with pytest.raises(ValueError, match="q must be finite"):
        multifractal_dfa(NOISE, math.nan)


def test_it_allocates_nothing():
    work = fluctuation_workspace(300)
    assert_allocation_free(hurst_exponent_of, NOISE[:300], np.array([4, 9]), -8.0, True, 0.0, work)
