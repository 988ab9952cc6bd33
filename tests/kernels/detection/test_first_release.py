import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kernels.detection.first_release import context as ictal_context
from kernels.detection.first_release import evidence as ictal_evidence
from kernels.detection.first_release import measures as ictal
from kernels.detection.first_release.evidence import COLUMNS, NONE, evaluate, is_noise, weigh
from kernels.detection.first_release.measures import MEASURES, SPAN
from kernels.dsp.fourier import fourier_plan
from tests.allocations import assert_allocation_free

TIME_S = np.arange(SPAN) / 128
WIDTH = len(MEASURES)


def arguments(eeg, pair=(0, -1), dead=(0, 0)):
    tools = ictal.low_pass_taps(), ictal.window_taper(), fourier_plan(256), np.zeros((3, SPAN))
    spectra = np.full((1, 4, ictal.BINS), 1 / ictal.BINS)
    inputs = np.atleast_2d(eeg), np.array(dead), np.array([pair])
    return *inputs, *tools, spectra, np.zeros((1, WIDTH))


def measured(*inputs, **more):
    given = arguments(*inputs, **more)
    ictal.measure_derivations(*given)
    return dict(zip(MEASURES, given[-1][0], strict=True))


def plain_shape(x):
    size, x = np.abs(x).mean(), x - x.mean()
    z = x / x.std()
    likeness = np.correlate(z, z, "full")[len(z) : len(z) + 64] / len(z)
    likeness[: np.argmax(likeness < 0)] = 0
    period = likeness.argmax() + 1 if likeness.max() > 0 else 64
    quietest = (z.reshape(6, 32) ** 2).mean(axis=1).min()
    logged = np.log([size + 0.3, 1 + abs((z**3).mean()), (z**4).mean(), quietest + 0.01])
    return [*logged, max(likeness.max(), 0), np.log(period / 64)]


def plain_measures(x):
    wave = np.convolve(x, ictal.low_pass_taps(), "valid")[1::2]
    taper = ictal.window_taper()
    power = np.abs(np.fft.rfft(wave * taper, 256)[:104]) ** 2 / (128 * taper @ taper)
    bands = np.log(np.add.reduceat(power, ictal.EDGES[:-1]) + 0.25)
    share = power * np.arange(104) / (power @ np.arange(104))
    around = np.convolve(share, np.ones(3), "same")
    spectral = [
        -np.log((share[4:103] ** 2).sum() + 1e-3),
        np.log((around[4:103].argmax() + 4) / 4),
        around[4:103].max(),
        max(np.sqrt(share[4:103] / 104).sum(), 0.5),
    ]
    steady, k = 0.75 / 104 + 0.25 * share, np.arange(8, 88)
    flanks = sum(steady[k + side * (3 + k // 10 + more)] for side in (-1, 1) for more in (0, 1))
    height = np.convolve(steady, [1, 2, 1], "same")[k] / (flanks + 0.004)
    peaks = [
        np.log(height.max() + 0.5),
        np.log(k[height.argmax()] / 4),
        min(around[6:40].max() / share[6:40].sum(), 1),
        np.log((around[6:40].argmax() + 6) / 4),
    ]
    slope = np.pad(np.diff(wave), (1, 0), "edge")
    bend = np.abs(np.diff(slope))
    sharpness = np.pad(bend[:-1] + bend[1:], 1, "edge")
    return [
        *bands,
        *spectral,
        *peaks,
        *plain_shape(wave),
        *plain_shape(slope),
        *plain_shape(sharpness),
    ]


@given(st.integers(0, 999), st.floats(1, 300), st.floats(0, 200))
def test_measures_equal_their_definitions_at_either_polarity(seed, noise_uv, rhythm_uv):
    eeg = noise_uv * np.random.default_rng(seed).normal(size=(2, SPAN))
    eeg[0] += rhythm_uv * np.sin(2 * np.pi * 4.3 * TIME_S)
    for pair in ((0, 1), (1, 0)):
        found = list(measured(eeg, pair).values())
        assert found == pytest.approx(plain_measures(eeg[0] - eeg[1]), abs=1e-6)


def test_a_rhythm_shows_its_power_frequency_and_period():
    found = measured(40 * np.sin(2 * np.pi * 4 * TIME_S))
    assert np.exp(found["power_3_4.5_hz"]) == pytest.approx(800, rel=0.05)
    assert np.exp([found["peak_frequency"], -found["wave_period"]]) == pytest.approx(4)
    assert found["wave_rhythmicity"] > 0.9


def test_nothing_over_35_hz_is_seen():
    x = np.random.default_rng(0).normal(0, 20, SPAN)
    hum = 30 * np.sin(2 * np.pi * 40 * TIME_S)
    assert measured(x + hum) == pytest.approx(measured(x), abs=0.02)


def test_holed_flat_and_dead_derivations_are_absent():
    x = np.random.default_rng(0).normal(0, 20, (2, SPAN))
    holed = np.where(np.arange(SPAN) == 99, np.nan, x)
    for found in (measured(holed), measured(x[[0, 0]], (0, 1)), measured(x, (0, 1), (0, 1))):
        assert np.isnan(found[MEASURES[0]])
    assert np.isfinite(measured(x, (0, -1), (0, 1))[MEASURES[0]])


def context(width=2):
    recent, blocks = np.zeros((1, 20, width)), np.zeros((1, width, 2, ictal_context.BLOCKS))
    return (
        recent,
        blocks,
        np.zeros((1, 2, width)),
        np.zeros((1, 3), np.int64),
        np.zeros((1, 6 * width)),
    )


@given(st.integers(0, 99), st.integers(25, 260))
def test_summaries_equal_their_definitions(seed, seconds):
    x, state = np.random.default_rng(seed).integers(4, size=(seconds, 2)) * 1.0, context()
    for row in x:
        ictal_context.summarise(row[None], np.zeros(1, np.int64), *state)
    learnt = x[: seconds // 5 * 5 - 10].reshape(-1, 5, 2).mean(axis=1)[-30:]
    last, ranked, quarter = x[-8:].mean(axis=0), np.sort(learnt, axis=0), len(learnt) // 4
    expected = [
        x[-2:].mean(axis=0),
        last,
        x[-20:-8].mean(axis=0),
        np.abs(x[-8:] - last).mean(axis=0),
        last - np.median(learnt, axis=0),
        ranked[-1 - quarter] - ranked[quarter],
    ]
    assert state[-1][0] == pytest.approx(np.concatenate(expected))


@pytest.mark.parametrize(("frozen", "rise"), [(0, 0), (1, 3)])
def test_the_background_catches_up_unless_it_is_frozen(frozen, rise):
    state = context(1)
    for second in range(400):
        changed = second >= 100
        ictal_context.summarise(
            np.full((1, 1), 3.0 * changed), np.array([frozen * changed]), *state
        )
    assert state[-1][0, 4] == rise


def test_the_network_equals_its_matrices():
    rng = np.random.default_rng(0)
    x, units, biases = rng.normal(size=9), rng.normal(size=(5, 12)), rng.normal(size=2)
    expected = np.maximum(units[:, :9] @ x + units[:, 9], 0) @ units[:, 10:] + biases
    assert evaluate(x, units, biases) == pytest.approx(expected)


def weighed(change, pattern, seconds, learning=False, measures=0.0):
    """Pooled evidence after some seconds of a network that gives these log odds for each row."""
    features = np.zeros((len(change), 6 * WIDTH))
    features[:, :WIDTH], features[:, -2], features[:, -1] = measures, change, pattern
    units = np.zeros((2, 6 * WIDTH + 3))
    units[:, -5:] = [[1, 0, 9, 1, 0], [0, 1, 9, 0, 1]]
    evidence = np.full((len(change), COLUMNS), NONE)
    for _ in range(seconds):
        pooled = weigh(features, units, np.full(2, -9.0), learning, evidence)
    return pooled[1]


def test_a_full_montage_needs_three_derivations_to_agree_and_a_small_one_needs_one():
    assert weighed([3, -4], [3, -4], 60) == pytest.approx(3)
    assert weighed([3] + [-4] * 17, [3] + [-4] * 17, 60) == pytest.approx(-5 / 3)
    assert weighed([3] * 3 + [-4] * 15, [3] * 3 + [-4] * 15, 60) == pytest.approx(3)


def test_no_single_second_decides():
    assert weighed([99], [99], 1) < 0


def test_a_pattern_that_is_usual_for_this_person_stops_counting():
    assert weighed([-9], [0], 600) == pytest.approx(0, abs=0.01)
    assert weighed([-9], [0], 600, learning=True) == pytest.approx(-2.5, abs=0.1)


def test_loud_noise_builds_no_evidence_unless_a_rhythm_is_in_it():
    noises = np.random.default_rng(0).normal(0, 150, (20, SPAN))
    rhythm = 100 * np.sin(2 * np.pi * 3 * TIME_S)
    noise, convulsion = (
        np.mean([list(measured(x + added).values()) for x in noises], axis=0)
        for added in (0, rhythm)
    )
    assert is_noise(noise)
    assert weighed([5], [5], 60, measures=noise) < -1.9
    assert weighed([5], [5], 60, measures=convulsion) > 4.9


def test_no_kernel_allocates():
    x = np.random.default_rng(0).normal(0, 20, SPAN)
    assert_allocation_free(ictal.measure_derivations, *arguments(x))
    state = context()
    state[3][0, ictal_context.SEEN] = 18  # so that the counted call learns a block
    assert_allocation_free(ictal_context.summarise, np.ones((1, 2)), np.zeros(1, np.int64), *state)
    network = np.ones((4, 6 * WIDTH + 3)), np.ones(2)
    evidence = np.zeros((2, COLUMNS))
    assert_allocation_free(ictal_evidence.weigh, np.ones((2, 6 * WIDTH)), *network, True, evidence)
