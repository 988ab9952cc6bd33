"""Run a recording through the engine, and keep what one of the detectors made of it."""

import math
from array import array
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from functools import cache, partial

import numpy as np

from devices.protocol import Gap, InputError, Samples, SourceInfo, SourceOptions
from monitor.engine.engine import Engine
from monitor.engine.measure import MeasureFactory
from monitor.engine.options import EngineOptions
from monitor.engine.results import Event, Reading
from monitor.engine.seizure.episodes import HYSTERESIS
from monitor.engine.seizure.first_release import FirstReleaseModel
from monitor.engine.seizure.model import Model
from monitor.engine.seizure.stage import Seizure
from monitor.study.seizure.clips import inputs_of
from monitor.study.seizure.labels import Labels, Recording, check_labels, labels_of
from monitor.study.seizure.scoring import Detection, Tally, detect, score


@dataclass(frozen=True)
class Detector:
    """The default detector, or a threshold on the logarithm of one index."""

    thresholds: tuple[float, ...]  # These are swept for the curve.
    hysteresis: float = HYSTERESIS
    column: str = ""
    threshold: float = math.nan  # The one in use, chosen on the first release's recordings.


DETECTORS = {
    "default": Detector(tuple(np.arange(0, 6.55, 0.1).round(2).tolist())),
    "recurrence": Detector(tuple(np.arange(4, 30) / 10), 0.3, "recurrence_rise", 1.5),
    "lyapunov": Detector(tuple(np.arange(4, 44, 2) / 100), 0.05, "stlmax_fall", 0.16),
}


@dataclass(frozen=True)
class Trial:
    """A recording, and how to run it."""

    recording: Recording
    source: SourceOptions = field(default_factory=SourceOptions)
    options: EngineOptions = field(default_factory=EngineOptions)
    detector: str = "default"
    model: Model | FirstReleaseModel | None = None

    def __str__(self) -> str:
        return str(self.recording)


@dataclass(frozen=True)
class Outcome:
    """How a detector did on one recording."""

    recording: Recording
    labels: Labels
    detections: tuple[Detection, ...]
    tally: Tally
    curve: tuple[Tally, ...]  # One for each of the detector's thresholds.


def run_trial(trial: Trial) -> Outcome:
    """Score one recording. The curve replays its evidence at other thresholds."""
    detector, labels = DETECTORS[trial.detector], labels_of(trial.recording)
    stages = () if detector.column else (partial(Seizure, model=trial.model),)
    opening, holding = array("d"), array("d")
    events: list[Event] = []
    engine = None
    for engine, reading in readings_of(trial, stages):
        events += (event for event in reading.closed_events if event.type == "sz")
        if detector.column:
            opening.append(math.log(reading.values[detector.column]))
        else:
            stage = engine.stage(Seizure)
            opening.append(stage.opening)
            holding.append(stage.holding)
    judged_s = int(np.isfinite(opening).sum())
    if engine is None or not judged_s:
        raise InputError(
            f"{trial}: no second of it could be judged. It may be too short, flat, or in another "
            "unit than it says: see --unit."
        )
    seconds = engine.position / engine.info.rate_hz
    check_labels(trial.recording, labels, seconds)
    highest = np.nanmax(opening)
    hysteresis = trial.model.hysteresis if stages and trial.model else detector.hysteresis

    def replayed(threshold: float) -> tuple[Detection, ...]:
        if highest <= threshold:
            return ()
        return tuple(detect(opening, holding or opening, threshold, hysteresis))

    @cache
    def tally(found: tuple[Detection, ...]) -> Tally:
        # Time in which the detector could not have alarmed would flatter the false alarms' rate.
        return score(labels.seizures or (), found, seconds, judged_s)

    events += (event for event in engine.finish() if event.type == "sz")
    found = replayed(detector.threshold) if detector.column else tuple(map(_detection, events))
    curve = tuple(tally(replayed(threshold)) for threshold in detector.thresholds)
    return Outcome(trial.recording, labels, found, tally(found), curve)


def _detection(event: Event) -> Detection:
    return Detection(event.onset_s, event.onset_s + (event.duration_s or 0), event.detected_at_s)


def readings_of(trial: Trial, stages: Sequence[MeasureFactory]) -> Iterator[tuple[Engine, Reading]]:
    """Each reading, while the engine is still in the state that gave it."""
    with closing(inputs_of(trial.recording, trial.source)) as inputs:
        info = next(inputs)
        assert isinstance(info, SourceInfo)
        engine = Engine(info, trial.options, stages=stages)
        if column := DETECTORS[trial.detector].column:
            engine.include((column,))
        step = int(info.rate_hz)  # This is never enough to complete two seconds.
        for item in inputs:
            if isinstance(item, Samples):
                for start in range(0, len(item.data), step):
                    yield from ((engine, r) for r in engine.feed(item.data[start : start + step]))
            elif isinstance(item, Gap):
                for start in range(0, item.samples, step):
                    yield from ((engine, r) for r in engine.skip(min(step, item.samples - start)))
