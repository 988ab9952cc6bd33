import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from devices.boards.catalogue import find_board
from devices.boards.counter import Block, RunSplitter

COUNTS = {
    "cyton": lambda sample: sample % 256,
    "cyton_daisy": lambda sample: 2 * sample % 256,
    "muse_2": lambda sample: (65_530 + sample // 12) % 65_536,
}


def split(board, samples, counts, size):
    splitter = RunSplitter(find_board(board).family.counter)
    block = Block(samples[:, None], counts.astype(float), samples / 250)
    return [
        run for at in range(0, len(samples), size) for run in splitter.feed(block[at : at + size])
    ]


@pytest.mark.parametrize("board", COUNTS)
@given(st.sets(st.integers(1, 45), max_size=9), st.integers(1, 100))
def test_every_sample_gets_its_own_place_whatever_is_lost(board, lost_packets, size):
    samples = np.array([n for n in range(600) if n // 12 not in lost_packets])
    first, *rest = runs = split(board, samples, COUNTS[board](samples), size)
    assert first.skipped is None
    places = np.cumsum([len(first.data), *(run.skipped + len(run.data) for run in rest)]) - 1
    assert list(places) == [run.data[-1, 0] for run in runs]
    assert sum(len(run.data) for run in runs) == len(samples)


@given(st.integers(2, 254), st.integers(1, 30))
def test_noise_that_passes_for_a_packet_costs_one_sample_and_not_a_whole_cycle(error, size):
    samples = np.arange(60)
    runs = split("cyton", samples, (samples + error * (samples == 20)) % 256, size)
    assert sum(run.skipped or 0 for run in runs) == 1
    assert 20 not in np.concatenate([run.data for run in runs])
