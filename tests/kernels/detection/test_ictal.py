import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import chirp, lfilter

from kernels.detection.artefacts import ABSENT, CLEAN, CLIPPING, LOOSE, MOVEMENT, NOISE
from kernels.detection.dense import LANES, correlate, dense
from kernels.detection.ictal_derivation import BATCH, SECOND, new_past, new_tools, scan
from kernels.detection.ictal_evidence import (
    AGREEMENT_WEIGHT,
    ARTEFACT_DISCOUNT,
    FOCAL_DISCOUNT,
    FRESH,
    HANDLED_S,
    NONE,
    SETTLING_S,
    pool,
    weigh,
)
from kernels.detection.ictal_inputs import INPUTS, LEVEL, SPECTRUM, WAVEFORM, described
from kernels.detection.ictal_network import CONTRAST, MEMORY, WEIGHTS, WORK, advance
from tests.allocations import assert_allocation_free

SEEDS = st.integers(0, 2**32 - 1)
TIMES_S = np.arange(8 * SECOND) / SECOND


def noise(rng, *shape):
    return rng.normal(size=shape).astype(np.float32)


def always(log_odds):
    """A network that says the same of any EEG."""
    network = np.zeros(1, WEIGHTS)
    network["pattern_output"][0, -1] = log_odds
    return network


@given(
    SEEDS,
    st.integers(1, 40),
    st.integers(1, 5),
    st.integers(1, 6),
    st.integers(1, 9),
    st.integers(0, 8),
)
def test_a_layer_equals_its_matrix_product(seed, inputs, vectors, rows, frames, step):
    rng = np.random.default_rng(seed)
    x = noise(rng, rows, inputs + step * (frames - 1))
    weights = noise(rng, inputs + 1, vectors * LANES)
    out = np.full((rows, frames * vectors * LANES + 1), 7, np.float32)
    dense(x, step, weights, 0.0, out[:, :-1])
    windows = np.stack([x[:, frame * step :][:, :inputs] for frame in range(frames)], axis=1)
    expected = np.maximum(windows @ weights[:-1] + weights[-1], 0).reshape(rows, -1)
    np.testing.assert_allclose(out, np.column_stack([expected, [7] * rows]), atol=1e-4)


def test_correlation_equals_numpys():
    x, y = np.split(noise(np.random.default_rng(0), 64 + 159), [64])
    out = np.empty(96, np.float32)
    correlate(x, y, out)
    np.testing.assert_allclose(out, np.correlate(y, x), atol=1e-4)


def test_streaming_equals_the_training_library():
    pytest.importorskip("jax")
    from monitor.study.seizure.network import initial_layers, log_odds, packed

    rng = np.random.default_rng(0)
    layers = {
        name: (weights * (10 if biases.size == 1 else 1), 0.1 * noise(rng, biases.size))
        for name, (weights, biases) in initial_layers(rng).items()
    }
    inputs, contrasts = noise(rng, 60, 5, INPUTS), noise(rng, 60, 5, CONTRAST)
    state = packed(layers)[0], np.zeros(5, MEMORY), np.zeros(5, WORK)
    streamed = np.zeros((60, 5, 2))
    for n in range(60):
        advance(inputs[n], contrasts[n], np.full(5, n), *state, streamed[n])
    by_row = [log_odds(layers, inputs[None, :, row], contrasts[None, :, row]) for row in range(5)]
    expected = np.concatenate(by_row, axis=1).T
    assert expected.std(axis=0).min() > 0.3
    np.testing.assert_allclose(streamed, expected, atol=1e-4)


def test_the_waveform_is_given_against_a_fixed_scale_and_against_its_own():
    small, large = (
        described(size * np.sin(8 * np.pi * TIMES_S[None]))[0, -1] for size in (40, 400)
    )
    assert small[:WAVEFORM:2].max() == pytest.approx(1 / math.sqrt(2), abs=0.02)
    assert large[:WAVEFORM:2].max() == pytest.approx(10 / math.sqrt(11), abs=0.06)
    np.testing.assert_allclose(small[1:WAVEFORM:2], large[1:WAVEFORM:2], atol=0.04)


def test_a_rhythm_shows_in_its_band_and_at_its_period():
    summary = described(50 * np.sin(8 * np.pi * TIMES_S[None]))[0, -1, WAVEFORM:]
    assert summary[:LEVEL].argmax() == 7  # This is 4 Hz, which has a period of 16 samples.
    rhythm = summary[SPECTRUM : SPECTRUM + 8]
    assert rhythm[4] > 4 and rhythm[:2].max() < 0


@pytest.mark.parametrize("first_hz", [2, 4, 8])
def test_the_drift_tells_a_rhythm_that_slows_from_one_that_is_steady_or_quickens(first_hz):
    def drift(last_share):
        wave = 50 * chirp(TIMES_S, first_hz, TIMES_S[-1], last_share * first_hz)
        return described(wave[None])[0, 3:, WAVEFORM + SPECTRUM + 8].mean()

    assert drift(0.7) > 1 > abs(drift(1)) and drift(1.3) < -1


def test_nothing_over_35_hz_is_seen():
    x = 20 * noise(np.random.default_rng(0), 1, TIMES_S.size)
    plain, hummed = (described(x + size * np.sin(80 * np.pi * TIMES_S))[0, 3:] for size in (0, 20))
    np.testing.assert_allclose(hummed, plain, atol=0.1)


def test_log_odds_depend_on_no_later_sample_and_are_the_members_mean():
    rng = np.random.default_rng(0)
    networks = (0.15 * noise(rng, 2 * WEIGHTS.itemsize // 4)).view(WEIGHTS)
    x = lfilter([1], [1, -0.9], 10 * noise(rng, 1, 20 * SECOND))
    whole = scan(x, networks)
    assert whole.std() > 0.01
    np.testing.assert_array_equal(scan(x[:, : 12 * SECOND], networks), whole[:, :12])
    np.testing.assert_allclose(
        (scan(x, networks[:1]) + scan(x, networks[1:])) / 2, whole, atol=1e-5
    )


@settings(max_examples=10)
@given(SEEDS, st.sampled_from([0.0, 0.03, 0.5]))
def test_a_derivation_has_the_same_evidence_in_any_batch_as_it_has_alone(seed, absent_share):
    rng, rows = np.random.default_rng(seed), 2 * BATCH + 3
    networks = (0.15 * noise(rng, 2 * WEIGHTS.itemsize // 4)).view(WEIGHTS)
    eeg = rng.normal(0, 10, (30, rows, 2 * SECOND)).cumsum(axis=2)
    conditions = np.where(rng.random((30, rows)) < absent_share, ABSENT, CLEAN)

    def evidence_of(channels):
        pairs, evidence = np.array([[c, -1] for c in channels]), np.tile(FRESH, (len(channels), 1))
        rest = pairs, new_tools(), networks, new_past(len(channels), 2), evidence, np.zeros(rows)
        for second in zip(eeg, conditions, strict=True):
            weigh(*second, False, *rest)
        return evidence

    together = evidence_of(range(rows))
    assert np.nanstd(together[:, 0]) > 0.01
    alone = np.vstack([evidence_of([channel]) for channel in range(rows)])
    np.testing.assert_allclose(together, alone, atol=1e-4)


class Head:
    """Three channels, of which the first two are paired."""

    def __init__(self, log_odds):
        past, self.evidence = new_past(2, 1), np.tile(FRESH, (2, 1))
        self.states = past[0]
        self.eeg = np.random.default_rng(0).normal(0, 100, (3, 2 * SECOND))
        self.rest = np.array([[0, 1], [2, -1]]), new_tools(), always(log_odds), past, self.evidence

    def run(self, seconds, *conditions, declared=False):
        given = np.array(conditions or [CLEAN] * 3)
        return np.array(
            [weigh(self.eeg, given, declared, *self.rest, np.zeros(2)) for _ in range(seconds)]
        )


@pytest.mark.parametrize(
    ("pattern", "change", "declared", "learnt"),
    [
        (-9, 0, True, True),
        (9, 0, False, False),
        (-9, 15, True, True),
        (-1.5, 5, False, True),
        (-1.5, 5, True, False),
    ],
)
def test_the_background_learns_only_from_eeg_that_does_not_look_ictal(
    pattern, change, declared, learnt
):
    head = Head(pattern)
    head.rest[2]["change_output"][0, -1] = change
    head.run(60, declared=declared)
    assert (head.states["learnt_s"] > 30).tolist() == [learnt] * 2


def test_no_single_second_decides():
    opening = Head(1000).run(30)[:, 0]
    assert np.isnan(opening[: SETTLING_S - 1]).all()
    assert opening[SETTLING_S - 1] < 0 < opening[SETTLING_S] < 1 and opening[-1] > 4


@pytest.mark.parametrize("condition", [NOISE, LOOSE, ABSENT])
def test_without_eeg_there_is_no_evidence(condition):
    head = Head(9)
    head.run(20)
    assert np.isnan(head.run(1, CLEAN, condition, condition)).all()
    assert np.isfinite(head.run(1, condition, CLEAN, MOVEMENT)).all()


@pytest.mark.parametrize(("condition", "barred"), [(LOOSE, True), (ABSENT, False)])
def test_an_electrode_that_was_just_loose_can_hold_a_seizure_but_not_open_one(condition, barred):
    head = Head(9)
    head.run(20)
    head.run(1, *[condition] * 3)
    opening, holding = head.run(HANDLED_S).T
    assert (holding > 3).all() and opening[-1] > 3
    assert ((opening[:-1] < 0) == barred).all()


def test_an_artefact_counts_against_a_seizure():
    clean, spoilt = Head(4).run(60)[-1], Head(4).run(60, *[CLIPPING] * 3)[-1]
    assert clean - spoilt == pytest.approx([ARTEFACT_DISCOUNT] * 2, abs=0.01)


def test_agreement_between_derivations_helps_to_open_a_seizure_but_not_to_hold_one():
    assert Head(2).run(60)[-1] == pytest.approx([2 + AGREEMENT_WEIGHT * math.log(2), 2], abs=0.01)


@given(st.lists(st.one_of(st.floats(NONE, 5), st.just(math.nan)), min_size=1, max_size=30))
def test_the_highest_of_the_judged_derivations_are_pooled(values):
    judged = sorted(value for value in values if not math.isnan(value))
    pooled = pool(np.array([values] * 3).T.copy(), 1, 20, np.zeros(len(values)))
    if not judged:
        assert math.isnan(pooled)
        return
    widespread = np.mean(judged[len(judged) // 2 :]) + AGREEMENT_WEIGHT * math.log(
        min(len(judged), 20)
    )
    focal = np.mean(judged[-1 if len(judged) < 10 else -2 :]) - FOCAL_DISCOUNT
    assert pooled == pytest.approx(max(widespread, focal))


def test_a_second_allocates_nothing():
    head = Head(-9)
    head.run(30)
    assert_allocation_free(weigh, head.eeg, np.zeros(3, np.int64), False, *head.rest, np.zeros(2))
