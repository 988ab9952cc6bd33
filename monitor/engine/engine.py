"""The engine: it cuts the input into seconds and runs the stages on each."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, Literal, TypeVar

import numpy as np
from numpy.typing import NDArray

from devices.protocol import SourceInfo
from monitor.engine.depth.stage import Depth
from monitor.engine.frame import Frame
from monitor.engine.indices import chosen_indices
from monitor.engine.measure import Measure, MeasureFactory, Second, Setup
from monitor.engine.options import EngineOptions
from monitor.engine.reasons import Reason
from monitor.engine.results import RATE_HZ, Event, Reading
from monitor.engine.signal.conditioning import Conditioning
from monitor.engine.signal.gaps import Gaps
from monitor.engine.signal.quality import CONDITIONS, Quality
from monitor.engine.signal.scale import Scale
from monitor.engine.signal.verdict import Condition
from monitor.engine.spectrum import Spectrum
from monitor.engine.stages import OPTIONAL_STAGES, STANDARD_STAGES
from monitor.engine.suppression.stage import Suppression

_Stage = TypeVar("_Stage")


class Engine:
    """Turns samples into readings.

    Nothing is analysed until a second is complete, so how the input is cut cannot matter.
    `start_s` starts the sample clock at a later second. `keep_eeg` puts the EEG in each reading.
    Training and validation pass `stages`, to leave some out or to try another model.
    """

    def __init__(
        self,
        info: SourceInfo,
        options: EngineOptions | None = None,
        *,
        start_s: int = 0,
        keep_eeg: bool = False,
        stages: Sequence[MeasureFactory] = STANDARD_STAGES,
    ) -> None:
        self.info = info
        self.frame = Frame(info, options or EngineOptions(), ())
        self.frame.time_s = start_s
        self._keep_eeg = keep_eeg
        self.rate_error = 0.0  # The true sample rate over the declared one, less 1.
        frame = self.frame
        self._conditioning = Conditioning(info.rate_hz, len(info.labels), frame.options.mains_hz)
        frame.eeg, frame.missing = self._conditioning.eeg, self._conditioning.missing
        self._framed = [kind(frame) for kind in (Scale, Quality, Suppression, Spectrum, Depth)]
        self._standard = [stage(Setup(info, frame.options, (), frame.events)) for stage in stages]
        self.include(())
        self._gaps = Gaps(self.frame)
        self._uv_per_unit = np.array(info.uv_per_unit, dtype=np.float64)
        self._second = np.empty((math.ceil(info.rate_hz) + 1, len(info.labels)))
        self._dropped = np.zeros(len(self._second), dtype=np.bool_)
        self._first = self._samples_in(start_s)
        self._length = self._samples_in(start_s + 1) - self._first
        self._filled = 0

    @property
    def position(self) -> int:
        """The number of the next sample."""
        return self._first + self._filled

    @property
    def columns(self) -> tuple[str, ...]:
        """The names of the values in each reading."""
        return self.frame.columns

    def include(self, names: tuple[str, ...]) -> None:
        """Compute these indices too. Standard stages keep their state; the others start anew."""
        frame = self.frame
        frame.options = replace(frame.options, indices=(*frame.options.indices, *names))
        indices = chosen_indices(frame.options.indices)
        frame.columns = tuple(index.name for index in indices)
        self._empty = dict.fromkeys(frame.columns, math.nan)
        frame.values = self._empty.copy()
        possible = {index.name for index in indices if index.channels <= len(self.info.labels)}
        optional = [stage for stage in OPTIONAL_STAGES if possible.intersection(stage.columns)]
        setup = Setup(self.info, frame.options, frame.columns, frame.events)
        self._stages: list[Measure] = [*self._standard, *(stage(setup) for stage in optional)]

    @property
    def options(self) -> EngineOptions:
        """The options in force."""
        return self.frame.options

    def set_sensitivity(self, level: Literal["low", "medium", "high"]) -> None:
        """Detect seizures at this sensitivity from the next second on."""
        self.frame.options = replace(self.frame.options, seizure_sensitivity=level)

    def stage(self, kind: type[_Stage]) -> _Stage:
        """The running stage of this class: training reads its features here."""
        return next(stage for stage in (*self._framed, *self._stages) if isinstance(stage, kind))

    def feed(self, samples: NDArray[Any]) -> list[Reading]:
        """Take samples × channels in the source's unit; give the readings that they complete."""
        if samples.ndim != 2 or samples.shape[1] != self._uv_per_unit.size:
            raise ValueError(f"expected samples × {self._uv_per_unit.size}, not {samples.shape}")
        readings = []
        taken = 0
        while taken < len(samples):
            count = min(len(samples) - taken, self._length - self._filled)
            room = self._second[self._filled : self._filled + count]
            np.multiply(samples[taken : taken + count], self._uv_per_unit, out=room)
            taken += count
            self._filled += count
            if self._filled == self._length:
                readings.append(self._analyse())
        return readings

    def skip(self, samples: int) -> list[Reading]:
        """Pass over missing samples. They count as time."""
        return list(self._skip(samples))

    def finish(self) -> tuple[Event, ...]:
        """Close what is still open where the input ends."""
        events = self.frame.events
        events.now_s = self.position / self.info.rate_hz
        if self._filled:
            self._gaps.track(self._first, self._second[: self._filled], self._dropped)
        for kind in list(events.open):
            events.end(kind, events.now_s)
        return events.take_closed()

    def _samples_in(self, seconds: int) -> int:
        return math.ceil(seconds * self.info.rate_hz)

    def _skip(self, samples: int) -> Iterator[Reading]:
        while samples > 0:
            count = min(samples, self._length - self._filled)
            self._second[self._filled : self._filled + count] = np.nan
            self._dropped[self._filled : self._filled + count] = True
            samples -= count
            self._filled += count
            if self._filled == self._length:
                yield self._analyse()

    def _analyse(self) -> Reading:
        frame = self.frame
        frame.time_s += 1
        frame.events.now_s = float(frame.time_s)
        frame.raw = self._second[: self._length]
        frame.values, frame.faults, frame.reasons = self._empty.copy(), {}, {}
        self._conditioning.step(frame.time_s, frame.raw)
        for framed in self._framed:
            framed.step()
        withheld = None if frame.scale_plausible else Reason.IMPLAUSIBLE_SCALE
        frame.verdict = replace(
            frame.verdict,
            primary=frame.primary,
            condition=CONDITIONS[frame.artefact],
            clean=frame.clean,
            withheld=withheld,
        )
        if withheld:
            absent = np.isnan(frame.eeg[:, -1])
            conditions = tuple(Condition.ABSENT if a else Condition.CLEAN for a in absent)
            frame.verdict = replace(frame.verdict, conditions=conditions)
        second = Second(frame.time_s, frame.options, frame.eeg, frame.verdict)
        results: dict[str, float | Reason] = {}
        for stage in self._stages:
            results.update(stage.step(second, results))
        for name, result in results.items():
            if name in frame.values:
                if isinstance(result, Reason):
                    frame.reasons[name] = result
                else:
                    frame.values[name] = result
        if frame.missing[0]:
            self._gaps.track(self._first, frame.raw, self._dropped)
            self._dropped[:] = False
        else:
            self._gaps.resume(self._first)
        self._first += self._length
        self._length = self._samples_in(frame.time_s + 1) - self._first
        self._filled = 0
        return Reading(
            frame.time_s,
            frame.values,
            frame.faults,
            frame.reasons,
            tuple(frame.events.open.values()),
            frame.events.take_closed(),
            frame.primary,
            frame.note,
            frame.eeg[:, -RATE_HZ:].astype(np.float32) if self._keep_eeg else None,
            frame.verdict,
        )


def warm_up(options: EngineOptions) -> None:
    """Compile or load every kernel that these options use, so that no reading waits for one."""
    info = SourceInfo("noise", "simulation", float(RATE_HZ), ("Fp1", "Fp2"), (1.0, 1.0))
    engine = Engine(info, replace(options, mains_hz=None))
    noise = np.random.default_rng(0).normal(0, 4, (40 * RATE_HZ + 8, 2))
    engine.feed(np.lib.stride_tricks.sliding_window_view(noise, 9, axis=0).sum(axis=2))
    engine.skip(2 * RATE_HZ)
