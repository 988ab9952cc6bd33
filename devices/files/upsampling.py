"""Raise the rate of a file that is a little too slow for the engine, or slower than its fellows."""

import math
from collections.abc import Iterator
from contextlib import closing

import numpy as np
from numpy.typing import NDArray

from devices.files.recording import Blocks
from devices.protocol import Gap, Samples

_REACH = 32  # samples on either side of the one that is interpolated
_KAISER_BETA = 7.0  # At 89 Hz, this is flat to 41.5 Hz and 70 dB down from 47.5 Hz.
_PIECE = 4096  # samples that are interpolated at a time


def slow_rate_note(rate_hz: float, subject: str = "It") -> str:
    """What the user should know about EEG that was recorded below the engine's least rate."""
    return (
        f"{subject} was recorded at only {rate_hz:.0f} Hz, so it holds nothing above "
        f"{rate_hz / 2:.0f} Hz and the readings are less certain. On a SedLine, a sweep of "
        "30 mm/s records at 178 Hz."
    )


def upsampled(blocks: Blocks, ratio: float) -> Blocks:
    """The same signal with `ratio` times as many samples, by windowed-sinc interpolation."""
    run, position = _Run(0, ratio), 0
    with closing(blocks):
        for block in blocks:
            if isinstance(block, Samples):
                position += len(block.data)
                yield from run.feed(block.data)
            elif isinstance(block, Gap):
                yield from run.finish()
                resumed = position + block.samples
                yield Gap(math.ceil(resumed * ratio) - math.ceil(position * ratio))
                run, position = _Run(resumed, ratio), resumed
            else:
                yield block
    yield from run.finish()


class _Run:
    """Samples with no gap among them. Its first and last values are held beyond its ends."""

    def __init__(self, start: int, ratio: float) -> None:
        self._ratio = ratio
        self._next = math.ceil(start * ratio)  # the number of the next sample to give
        self._first = start - _REACH  # the number of the first sample held
        self._held: NDArray[np.float64] | None = None

    def feed(self, data: NDArray[np.float64]) -> Iterator[Samples]:
        if not len(data):
            return
        before = data[:1].repeat(_REACH, axis=0) if self._held is None else self._held
        held = np.concatenate((before, data), dtype=np.float64)
        stop = math.ceil((self._first + len(held) - _REACH) * self._ratio)
        for first in range(self._next, stop, _PIECE):
            places = np.arange(first, min(first + _PIECE, stop)) / self._ratio - self._first
            yield Samples(_interpolated(held, places))
        self._next, self._held = max(stop, self._next), held[-2 * _REACH :]
        self._first += len(held) - len(self._held)

    def finish(self) -> Iterator[Samples]:
        if self._held is not None:
            yield from self.feed(self._held[-1:].repeat(_REACH, axis=0))


def _interpolated(samples: NDArray[np.float64], places: NDArray[np.float64]) -> NDArray[np.float64]:
    rows, offsets = np.floor(places).astype(np.intp), np.arange(1 - _REACH, _REACH + 1)
    fractions, which = np.unique((places - rows).round(6), return_inverse=True)
    distances = offsets - fractions[:, None]
    weights = np.sinc(distances) * np.i0(_KAISER_BETA * np.sqrt(1 - (distances / _REACH) ** 2))
    weights /= weights.sum(axis=1, keepdims=True)
    neighbours = samples.take(rows[:, None] + offsets, axis=0, mode="clip")
    return np.einsum("st,stc->sc", weights[which], neighbours)
