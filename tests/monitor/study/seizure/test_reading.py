import pickle

import numpy as np

from monitor.study.seizure.labels import find
from monitor.study.seizure.reading import BLOCK_S, Excerpt, Store, read_excerpt
from monitor.study.seizure.running import Trial
from monitor.study.seizure.stretches import ICTAL
from tests.monitor.cli.test_seizure import write
from tests.monitor.engine.seizure.signals import RATE, with_seizure

BLOCK_BYTES = 2 * RATE * BLOCK_S


def read(folder, calm_bytes):
    write(folder / "p1.edf", with_seizure(1300, 30, 470), (1300, 30))
    return read_excerpt(Excerpt(Trial(*find([folder])), calm_bytes, (0,)))


def test_only_a_sample_of_the_calm_eeg_is_kept_but_every_seizure_with_its_times(tmp_path):
    stretches = read(tmp_path, 2 * BLOCK_BYTES)
    assert sum(stretch.seconds for stretch in stretches) == (3 + 2) * BLOCK_S
    (seizing,) = [stretch for stretch in stretches if stretch.seizures]
    sizes_uv = seizing.eeg.astype(float).reshape(-1, RATE).std(axis=1)
    assert (seizing.targets == ICTAL).sum() == 27
    assert sizes_uv[seizing.targets == ICTAL].min() > 2 * np.median(sizes_uv)


def test_a_store_gives_back_what_it_was_given_and_is_small_to_hand_over(tmp_path):
    stretches, store = read(tmp_path, BLOCK_BYTES) * 2, Store(tmp_path / "store")
    for stretch in stretches:
        store.add(stretch)
    handed = pickle.dumps(store)
    assert len(handed) < BLOCK_BYTES / 5
    for given, found in zip(stretches, pickle.loads(handed).stretches(), strict=True):
        np.testing.assert_array_equal(found.eeg, given.eeg)
        assert found.seizures == given.seizures
