"""The engine: it cuts the input into seconds and runs the stages on each."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, Literal, TypeVar

import numpy as np
from numpy.typing import NDArray

from devices.protocol import SourceInfo
from monitor.engine.events import EventLog
from monitor.engine.indices import chosen_indices
from monitor.engine.measure import Measure, MeasureFactory, Results, Setup
from monitor.engine.options import EngineOptions
from monitor.engine.reasons import Reason
from monitor.engine.results import RATE_HZ, Event, Reading
from monitor.engine.signal.chain import SignalChain
from monitor.engine.signal.gaps import Gaps
from monitor.engine.stages import OPTIONAL_STAGES, STANDARD_STAGES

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
        self.options = options or EngineOptions()
        self.columns: tuple[str, ...] = ()  # The names of the values in each reading.
        self.signal = SignalChain(info, self.options)
        self._time_s = start_s
        self._keep_eeg = keep_eeg
        self._events = EventLog()
        self._faults: dict[str, str] = {}
        self._standard = [stage(self._setup()) for stage in stages]
        self.include(())
        self._gaps = Gaps(info.rate_hz, self._events, self._faults)
        self._second = np.empty((math.ceil(info.rate_hz) + 1, len(info.labels)))
        # NumPy is far quicker with two arrays of one shape than with one short row.
        self._uv_per_unit = np.full(self._second.shape, info.uv_per_unit, np.float64)
        self._dropped = np.zeros(len(self._second), dtype=np.bool_)
        self._first = self._samples_in(start_s)
        self._length = self._samples_in(start_s + 1) - self._first
        self._filled = 0

    @property
    def position(self) -> int:
        """The number of the next sample."""
        return self._first + self._filled

    def include(self, names: tuple[str, ...]) -> None:
        """Compute these indices too. Standard stages keep their state; the others start anew."""
        self.options = replace(self.options, indices=(*self.options.indices, *names))
        indices = chosen_indices(self.options.indices)
        self.columns = tuple(index.name for index in indices)
        possible = {index.name for index in indices if index.channels <= len(self.info.labels)}
        optional = [stage for stage in OPTIONAL_STAGES if possible.intersection(stage.columns)]
        self._stages: list[Measure] = [*self._standard, *(s(self._setup()) for s in optional)]

    def set_sensitivity(self, level: Literal["low", "medium", "high"]) -> None:
        """Detect seizures at this sensitivity from the next second on."""
        self.options = replace(self.options, seizure_sensitivity=level)

    def stage(self, kind: type[_Stage]) -> _Stage:
        """The running stage of this class: training reads its features here."""
        return next(stage for stage in self._stages if isinstance(stage, kind))

    def feed(self, samples: NDArray[Any]) -> list[Reading]:
        """Take samples × channels in the source's unit; give the readings that they complete."""
        channels = self._second.shape[1]
        if samples.ndim != 2 or samples.shape[1] != channels:
            raise ValueError(f"expected samples × {channels}, not {samples.shape}")
        readings = []
        taken = 0
        while taken < len(samples):
            count = min(len(samples) - taken, self._length - self._filled)
            room = self._second[self._filled : self._filled + count]
            np.multiply(samples[taken : taken + count], self._uv_per_unit[:count], out=room)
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
        events = self._events
        events.now_s = self.position / self.info.rate_hz
        if self._filled:
            self._gaps.track(self._first, self._second[: self._filled], self._dropped)
        for kind in list(events.open):
            events.end(kind, events.now_s)
        return events.take_closed()

    def _setup(self) -> Setup:
        return Setup(self.info, self.options, self.columns, self._events, self._faults)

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
        self._time_s += 1
        self._events.now_s = float(self._time_s)
        self._faults.clear()
        raw, conditioning = self._second[: self._length], self.signal.conditioning
        second = self.signal.step(self._time_s, raw, self.options, self._faults)
        results: dict[str, float | Reason] = {}
        for stage in self._stages:
            results |= stage.step(second, results)
        values, reasons = _values_and_reasons(results, self.columns)
        if conditioning.missing[0]:
            self._gaps.track(self._first, raw, self._dropped)
            self._dropped[:] = False
        else:
            self._gaps.resume(self._first)
        self._first += self._length
        self._length = self._samples_in(self._time_s + 1) - self._first
        self._filled = 0
        return Reading(
            self._time_s,
            values,
            self._faults.copy(),
            reasons,
            tuple(self._events.open.values()),
            self._events.take_closed(),
            second.verdict.primary,
            self.signal.primary.note,
            conditioning.eeg[:, -RATE_HZ:].astype(np.float32) if self._keep_eeg else None,
            second.verdict,
        )


def _values_and_reasons(
    results: Results, columns: tuple[str, ...]
) -> tuple[dict[str, float], dict[str, str]]:
    """Each column's value, which is NaN if it has none, and the reasons of those that gave one."""
    values: dict[str, Any] = {name: results.get(name, math.nan) for name in columns}
    if Reason not in map(type, values.values()):
        return values, {}
    reasons: dict[str, str] = {name: v for name, v in values.items() if isinstance(v, Reason)}
    return values | dict.fromkeys(reasons, math.nan), reasons


def warm_up(options: EngineOptions) -> None:
    """Compile or load every kernel that these options use, so that no reading waits for one."""
    info = SourceInfo("noise", "simulation", float(RATE_HZ), ("Fp1", "Fp2"), (1.0, 1.0))
    engine = Engine(info, replace(options, mains_hz=None))
    noise = np.random.default_rng(0).normal(0, 4, (40 * RATE_HZ + 8, 2))
    engine.feed(np.lib.stride_tricks.sliding_window_view(noise, 9, axis=0).sum(axis=2))
    engine.skip(2 * RATE_HZ)
