"""The synchrony indices between two neighbouring derivations at the focus of each seizure."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.signal import butter, sosfilt

from devices.labels import sites
from devices.protocol import InputError, SourceInfo
from kernels.jit import Floats
from monitor.engine.engine import Engine
from monitor.engine.options import EngineOptions
from monitor.engine.results import RATE_HZ
from monitor.engine.seizure.dynamics import BAND_HZ
from monitor.engine.seizure.montage import derivations, place_of
from monitor.study.seizure.running import Trial, readings_of

ONSET_S = 20  # The focus is where power rises most in this first part of the seizure.


def focal_series(
    trial: Trial, start_s: float, seizure: tuple[float, float], names: tuple[str, ...]
) -> tuple[tuple[str, str], tuple[Floats, Floats]]:
    """The two derivations' names, the readings' times, and their values as times × names.

    They cover the seizure, and its baseline from `start_s`.
    """
    first_s, (onset_s, end_s) = max(int(start_s), 0), seizure
    labels, eeg = _derived(trial, first_s, end_s)
    onset = round((onset_s - first_s) * RATE_HZ)
    power = (
        sosfilt(butter(2, BAND_HZ, "bandpass", fs=RATE_HZ, output="sos"), np.nan_to_num(eeg)) ** 2
    )
    before, during = power[:, : max(onset, 1)], power[:, onset:][:, : ONSET_S * RATE_HZ]
    rises = np.median(during, axis=1) / (np.median(before, axis=1) + 1)
    focus = int(np.argmax(rises))
    pair = [focus, neighbour_of(focus, labels, trial)]
    info = SourceInfo("focus", "replay", float(RATE_HZ), ("focus", "neighbour"), (1.0, 1.0))
    engine = Engine(info, EngineOptions(names, models=trial.options.models), stages=())
    readings = engine.feed(eeg[pair].T)
    values = np.array([[reading.values[name] for name in names] for reading in readings])
    times_s = np.array([first_s + reading.time_s for reading in readings], np.float64)
    return (labels[focus], labels[pair[1]]), (times_s, values)


def neighbour_of(focus: int, labels: Sequence[str], source: object) -> int:
    """The nearest derivation that has no electrode in common, which would tie the two by itself."""
    electrodes = [sites(label) for label in labels]

    def distances() -> Iterator[tuple[float, int]]:
        for row, own in enumerate(electrodes):
            if own and electrodes[focus] and not set(own) & set(electrodes[focus]):
                yield math.dist(_middle(own), _middle(electrodes[focus])), row

    if nearest := min(distances(), default=None):
        return nearest[1]
    raise InputError(
        f"{source}: --focus needs two derivations of named electrodes, with none shared."
    )


def _middle(electrodes: Sequence[str]) -> Floats:
    return np.mean([place_of(site) for site in electrodes], axis=0)


def _derived(trial: Trial, first_s: int, end_s: float) -> tuple[list[str], Floats]:
    seconds, channels = [], tuple[str, ...]()
    for engine, reading in readings_of(trial, ()):
        if reading.time_s > first_s:
            channels = engine.info.labels
            seconds.append(engine.signal.conditioning.eeg[:, -RATE_HZ:].copy())
        if reading.time_s >= end_s + 1:
            break
    eeg, pairs = np.hstack(seconds), derivations(channels)
    return [pair.name for pair in pairs], np.array([pair.of(eeg) for pair in pairs])
