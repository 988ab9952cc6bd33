"""Run a recording through the engine, and keep what one of the detectors made of it."""

import math
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, field

import numpy as np

from devices.files import open_file
from devices.protocol import Gap, InputError, Samples, SourceInfo, SourceOptions
from monitor.engine.engine import Engine
from monitor.engine.options import EngineOptions
from monitor.engine.results import Event, Reading
from monitor.engine.seizure.episodes import HYSTERESIS
from monitor.engine.seizure.model import Model
from monitor.engine.seizure.stage import Seizure
from monitor.pipeline.pipeline import stored_inputs
from monitor.study.seizure.labels import Recording, Spans, seizures_of
from monitor.study.seizure.scoring import Detection, Tally, detect, score


@dataclass(frozen=True)
class Detector:
    """The default detector, or a threshold on the logarithm of one index."""

    thresholds: tuple[float, ...]  # swept for the curve
    hysteresis: float = HYSTERESIS
    column: str = ""
    threshold: float = math.nan  # the one in use, chosen on all the development recordings


DETECTORS = {
    "default": Detector(tuple(np.arange(-1.5, 4, 0.25).round(2).tolist())),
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
    model: Model | None = None

    def __str__(self) -> str:
        return str(self.recording)


@dataclass(frozen=True)
class Outcome:
    """How a detector did on one recording."""

    recording: Recording
    seizures: Spans | None  # None where nothing labels it
    detections: tuple[Detection, ...]
    tally: Tally
    curve: tuple[Tally, ...]  # at each of the detector's thresholds


def run_trial(trial: Trial) -> Outcome:
    """Score one recording. The curve replays its evidence at other thresholds."""
    detector = DETECTORS[trial.detector]
    seizures = seizures_of(trial.recording.path)
    opening: list[float] = []
    holding: list[float] = []
    events: list[Event] = []
    engine = None
    for engine, reading in readings_of(trial):
        events += reading.closed_events
        if detector.column:
            opening.append(math.log(reading.values[detector.column]))
        else:
            stage = engine.stage(Seizure)
            opening.append(stage.opening)
            holding.append(stage.holding)
    judged_s = sum(not math.isnan(value) for value in opening)
    if engine is None or not judged_s:
        raise InputError(
            f"{trial}: no second of it could be judged. It may be too short, flat, or in another "
            "unit than it says: see --unit."
        )
    seconds = engine.position / engine.info.rate_hz
    check_labels(trial.recording, seizures or (), seconds)
    if detector.column:
        holding = opening
        found = detect(opening, holding, detector.threshold, detector.hysteresis)
    else:
        found = [
            Detection(e.onset_s, e.onset_s + (e.duration_s or 0), e.detected_at_s)
            for e in (*events, *engine.finish())
            if e.type == "sz"
        ]
    # Time in which the detector could not have alarmed would flatter the rate of false alarms.
    curve = tuple(
        score(seizures or (), detect(opening, holding, at, detector.hysteresis), seconds, judged_s)
        for at in detector.thresholds
    )
    tally = score(seizures or (), found, seconds, judged_s)
    return Outcome(trial.recording, seizures, tuple(found), tally, curve)


def check_labels(recording: Recording, seizures: Spans, seconds: float) -> None:
    """Refuse labels that cannot be this recording's."""
    for start_s, end_s in seizures:
        if start_s >= seconds or end_s < 0:
            raise InputError(
                f"{recording}: a seizure is labelled at {start_s:g} s, outside its {seconds:g} s. "
                "Labels count seconds from the start of their own recording."
            )


def readings_of(trial: Trial, keep_eeg: bool = False) -> Iterator[tuple[Engine, Reading]]:
    """Each reading, while the engine is still in the state that gave it."""
    with closing(stored_inputs(open_file(trial.recording.path, trial.source))) as inputs:
        info = next(inputs)
        assert isinstance(info, SourceInfo)
        engine = Engine(info, trial.options, keep_eeg=keep_eeg, stages=(Seizure,))
        if column := DETECTORS[trial.detector].column:
            engine.include((column,))
        if trial.model:
            engine.stage(Seizure).use(trial.model)
        step = int(info.rate_hz)  # never enough to complete two seconds
        for item in inputs:
            if isinstance(item, Samples):
                for start in range(0, len(item.data), step):
                    yield from ((engine, r) for r in engine.feed(item.data[start : start + step]))
            elif isinstance(item, Gap):
                for start in range(0, item.samples, step):
                    yield from ((engine, r) for r in engine.skip(min(step, item.samples - start)))
