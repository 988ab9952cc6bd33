"""The simulator as a source of samples."""

import itertools
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from devices.protocol import End, Gap, InputError, Packet, Samples, SourceInfo, SourceOptions
from devices.simulator.background import Background
from devices.simulator.episodes import RAIL_UV
from devices.simulator.head import Head
from devices.simulator.recording import blocks
from devices.simulator.rhythm import Rhythm, read_fit
from devices.simulator.scenarios import SCENARIOS, SCRIPTS
from kernels.jit import Floats

DEFAULT_RATE_HZ = 256.0
_PACKET_S = 4.0
_OSCILLATOR_PREFIX = "oscillator:"


class Simulator:
    """Plays one of SCENARIOS, or `oscillator:FILE.json`; `truth` says what happens in it.

    With `repeats`, the scenario is played that many times in a row, each time with new noise.
    """

    live = False
    status = ""

    def __init__(
        self,
        scenario: str,
        seed: int = 0,
        options: SourceOptions = SourceOptions(),  # noqa: B008 (frozen)
        *,
        repeats: int = 1,
    ) -> None:
        self._fit = None
        if scenario.startswith(_OSCILLATOR_PREFIX):
            self._fit = read_fit(Path(scenario.removeprefix(_OSCILLATOR_PREFIX)))
        elif scenario not in SCENARIOS:
            raise InputError(
                f"There is no scenario {scenario!r}. "
                f"Choose {', '.join(SCENARIOS)} or {_OSCILLATOR_PREFIX}FILE.json."
            )
        self._seed, self._repeats = seed, repeats
        self._head = Head(options.channels)
        self.truth = SCRIPTS["awake" if self._fit else scenario](np.random.default_rng(seed))
        channels = len(self._head.labels)
        self._info = SourceInfo(
            name=f"sim:{scenario}",
            kind="simulation",
            rate_hz=DEFAULT_RATE_HZ if options.rate_hz is None else float(options.rate_hz),
            labels=self._head.labels,
            uv_per_unit=(1.0,) * channels,
            duration_s=self.truth.duration_s * repeats,
            rails_uv=((-RAIL_UV, RAIL_UV),) * channels,
            notes=("The simulator is always in µV: --unit is ignored.",) if options.unit else (),
        )
        self._packets: Iterator[Packet] = iter(())

    def open(self) -> SourceInfo:
        passes = (self._play([self._seed, repeat]) for repeat in range(self._repeats))
        self._packets = itertools.chain.from_iterable(passes)
        return self._info

    def read(self, timeout_s: float = 0.0) -> Packet:
        return next(self._packets, End())

    def close(self) -> None:
        self._packets = iter(())

    def _play(self, seed: list[int]) -> Iterator[Packet]:
        rate_hz = self._info.rate_hz
        gaps = {round(a * rate_hz): round(b * rate_hz) for a, b in self.truth.intervals("gap")}
        position = block_end = 0
        for block in blocks(self._eeg_generator(seed), self.truth, self._head, rate_hz, seed):
            block_start, block_end = block_end, block_end + block.shape[1]
            while position < block_end:
                if position in gaps:
                    yield Gap(gaps[position] - position)
                    position = gaps[position]
                    continue
                ahead = (onset for onset in gaps if onset > position)
                stop = min(block_end, position + round(_PACKET_S * rate_hz), *ahead)
                part = block[:, position - block_start : stop - block_start]
                yield Samples(part.T.astype(np.float32, order="C"))
                position = stop

    def _eeg_generator(self, seed: list[int]) -> Callable[[Floats], Floats]:
        rate_hz = self._info.rate_hz
        if self._fit is None:
            return Background(self.truth, self._head, rate_hz, seed).next
        parameters, rms_uv = self._fit
        rhythms = [
            Rhythm(parameters, np.random.default_rng([*seed, *electrode.encode()]))
            for electrode in self._head.electrodes
        ]
        return lambda time_s: rms_uv * np.array([r.next(time_s.size, rate_hz) for r in rhythms])
