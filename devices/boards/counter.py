"""Cuts a board's samples where its packet counter jumps."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from devices.losses import Run


@dataclass(frozen=True)
class PacketCounter:
    """How a board numbers its packets."""

    modulus: int
    step: int = 1
    samples_per_packet: int = 1

    @property
    def cycle(self) -> int:
        """The number of samples after which it repeats."""
        return self.modulus // self.step * self.samples_per_packet


@dataclass(frozen=True, eq=False)
class Block:
    """What a board has delivered since it was last asked."""

    eeg: NDArray[Any]  # samples × channels
    counts: NDArray[np.float64]  # The packet counter at each sample.
    arrivals_s: NDArray[np.float64]  # On the monotonic clock.

    def __getitem__(self, which: slice | NDArray[np.bool_]) -> "Block":
        return Block(self.eeg[which], self.counts[which], self.arrivals_s[which])

    def __add__(self, other: "Block") -> "Block":
        return Block(
            np.concatenate((self.eeg, other.eeg)),
            np.concatenate((self.counts, other.counts)),
            np.concatenate((self.arrivals_s, other.arrivals_s)),
        )


class RunSplitter:
    """Follows the counter through one connection.

    A Cyton's packets have no checksum, so noise can pass for one. Such a packet's number fits
    neither of its neighbours, and it is dropped. To see that, a sample that follows a jump waits
    for the next.
    """

    def __init__(self, counter: PacketCounter) -> None:
        self._counter = counter
        self._last_count: float | None = None
        self._undecided: Block | None = None

    def feed(self, block: Block) -> list[Run]:
        """The runs in the next block."""
        counter = self._counter
        if self._undecided:
            block, self._undecided = self._undecided + block, None
        steps = self._steps(block)
        jumps = steps > counter.step
        stray = np.append(jumps[:-1] & (steps[:-1] + steps[1:] >= counter.modulus), False)
        stray[1:] &= ~stray[:-1]  # The jump back from a stray packet is no fault of the next.
        if jumps[-1]:
            self._undecided, stray[-1] = block[-1:], True
        block = block[~stray]
        if not len(block.counts):
            return []
        steps, first = self._steps(block), self._last_count is None
        self._last_count = block.counts[-1]
        skipped = (steps // counter.step - 1).astype(int) * counter.samples_per_packet
        if counter.samples_per_packet > 1:
            skipped[steps == 0] = 0  # The samples of one packet share its number.
        starts = [0, *(np.flatnonzero(skipped[1:]) + 1).tolist()]
        return [
            Run(
                block.eeg[start:stop],
                float(block.arrivals_s[stop - 1]),
                None if first and not start else int(skipped[start]),
            )
            for start, stop in zip(starts, [*starts[1:], len(steps)], strict=True)
        ]

    def _steps(self, block: Block) -> NDArray[np.float64]:
        counter, counts = self._counter, np.nan_to_num(block.counts)
        before = counts[0] - counter.step if self._last_count is None else self._last_count
        return np.diff(counts, prepend=before) % counter.modulus
