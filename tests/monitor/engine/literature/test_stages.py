import math
import subprocess
import sys

import numpy as np
import pytest

import kernels
from devices.protocol import SourceInfo
from monitor.engine.engine import Engine
from monitor.engine.indices import INDICES
from monitor.engine.indices.literature import ENTRIES, LIANG_INDICES
from monitor.engine.literature import measures
from monitor.engine.literature.synchrony import channel_pair
from monitor.engine.options import EngineOptions

RATE_HZ = 128
NAMES = tuple(index.name for index in ENTRIES)
PAIRED = tuple(index.name for index in ENTRIES if index.channels == 2)


def eeg(seconds, channels=2, seed=0):
    noise = np.random.default_rng(seed).normal(0, 4, (channels, seconds * RATE_HZ))
    return np.transpose([np.convolve(x, 0.85 ** np.arange(40))[: x.size] for x in noise])


def engine(channels, names, **options):
    info = SourceInfo("test", "replay", RATE_HZ, ("Fp1", "Fp2")[:channels], (1.0,) * channels)
    return Engine(info, EngineOptions(names, **options), keep_eeg=True)


def run(x, names=NAMES, **options):
    return engine(x.shape[1], names, **options).feed(x)


def table(readings, names=NAMES):
    return np.array([[reading.values[name] for name in names] for reading in readings])


@pytest.fixture(scope="module")
def readings():
    return run(eeg(34))


def test_liang_has_fourteen_indices_and_all_are_in_the_table():
    assert len(set(LIANG_INDICES) & set(INDICES)) == 14


@pytest.mark.parametrize("index", ENTRIES, ids=NAMES)
def test_an_index_comes_once_its_window_is_full_and_lies_on_its_axis(readings, index):
    waiting, ready = readings[: int(index.window_s) - 1], readings[int(index.window_s) - 1 :]
    assert all(math.isnan(r.values[index.name]) and r.reasons[index.name] for r in waiting)
    assert all(index.range[0] < r.values[index.name] < index.range[1] for r in ready)
    assert not any(index.name in r.reasons for r in ready)


def test_the_columns_are_the_public_functions_of_the_analysed_eeg(readings):
    first, second = np.hstack([reading.eeg for reading in readings])
    x = first[-1280:]
    by_scale = kernels.multiscale_entropy(np.diff(first[-3840:]), [2, 15])
    expected = {
        "approximate_entropy": kernels.approximate_entropy(x),
        "fuzzy_entropy": kernels.fuzzy_entropy(x),
        "tsallis_permutation_entropy": kernels.tsallis_permutation_entropy(x, 6),
        "renyi_permutation_entropy": kernels.renyi_permutation_entropy(x, 6),
        "mdfa_2": kernels.multifractal_dfa(x, 2, measures.MDFA_SCALES),
        "mdfa_minus_8": kernels.multifractal_dfa(x, -8, measures.MDFA_SCALES, measures.MDFA_FLOOR),
        "multiscale_entropy_2": by_scale[0],
        "multiscale_entropy_15": by_scale[1],
        "amplitude_synchrony": kernels.amplitude_synchrony(x, second[-1280:]),
    }
    assert {name: readings[-1].values[name] for name in expected} == pytest.approx(expected, 1e-3)


@pytest.mark.parametrize("name", ["state_entropy", "multiscale_entropy_15", "phase_synchrony"])
def test_an_index_chosen_alone_has_the_same_values_and_brings_no_other(readings, name):
    alone = run(eeg(34), (name,))
    np.testing.assert_array_equal(table(alone, [name]), table(readings, [name]))
    assert set(alone[-1].values) & set(NAMES) == {name}


def test_the_chunking_does_not_matter(readings):
    running = engine(2, NAMES)
    pieces = [r for piece in np.array_split(eeg(34), 57) for r in running.feed(piece)]
    np.testing.assert_array_equal(table(pieces), table(readings))


@pytest.mark.parametrize("lost", [np.nan, 3.0], ids=["missing", "flat"])
def test_a_lost_signal_empties_every_index_at_once_with_a_reason(lost):
    x = eeg(48)
    x[32 * RATE_HZ : 35 * RATE_HZ] = lost
    readings = run(x)
    assert np.isfinite(table(readings)[31]).all()
    assert np.isnan(table(readings)[32:44]).all()
    assert all(reading.reasons[name] for reading in readings[32:44] for name in NAMES)
    assert np.isfinite(table(readings, LIANG_INDICES)[-1]).all()


def test_one_channel_has_no_synchrony():
    assert np.isnan(table(run(eeg(22, channels=1), PAIRED), PAIRED)).all()


def test_losing_the_second_channel_empties_the_synchrony_and_says_why():
    x = eeg(24)
    x[22 * RATE_HZ :, 1] = 0.0
    last = run(x, (*PAIRED, "state_entropy"))[-1]
    assert all(math.isnan(last.values[name]) for name in PAIRED)
    assert {last.reasons[name] for name in PAIRED} == {"flat trace"}
    assert last.values["state_entropy"] > 0


def test_synchrony_rises_with_what_two_channels_share():
    x, common = eeg(12), eeg(12, channels=1, seed=1)
    mixes = [(1 - share) * x + share * common for share in (0, 0.6, 0.9, 1)]
    levels = table([run(mix, PAIRED)[-1] for mix in mixes], PAIRED[:2])
    assert np.all(np.diff(levels, axis=0) > 0)
    assert levels[0].max() < 0.05
    assert levels[-1] == pytest.approx(1)


@pytest.mark.parametrize(
    ("labels", "pair"),
    [
        (["Fp1", "F7", "EEG Fp2-Ref"], (0, 2)),
        (["Fz", "T4", "Cz", "T7"], (1, 3)),
        (["F10-T10", "Fp1-F7", "F9-T9"], (0, 2)),
        (["C3-C4", "one", "two"], (0, 1)),
    ],
)
def test_a_channel_is_paired_with_its_mirror_image(labels, pair):
    assert channel_pair(labels, range(len(labels))) == pair


@pytest.mark.parametrize("option", ["remove_eye_movements", "remove_muscle"])
def test_an_option_mends_its_artefact(option):
    clean = eeg(30, channels=1)
    time_s = np.arange(len(clean))[:, None] / RATE_HZ
    if option == "remove_muscle":
        hiss = np.diff(np.random.default_rng(1).normal(0, 9, clean.shape), axis=0, prepend=0)
        artefact = hiss * (np.abs(time_s - 25.4) < 0.4)
    else:
        artefact = 150 * np.exp(-(((time_s - 25.4) / 0.1) ** 2))
    names = ("response_entropy", "wavelet_entropy")
    truth, cut = (table(run(x, names), names)[-1] for x in (clean, clean + artefact))
    mended = table(run(clean + artefact, names, **{option: True}), names)[-1]
    assert mended == pytest.approx(truth, abs=0.025)
    assert not np.array_equal(mended, cut)


def test_an_index_without_wavelets_imports_no_slow_library():
    code = (
        "import sys, monitor.engine.literature.liang, monitor.engine.literature.synchrony;"
        "print({'pywt', 'scipy.signal'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
