"""Does synchrony stop fluctuating in a seizure, as Bakouie et al. (2014) propose?"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from devices.protocol import InputError
from kernels.jit import Floats
from monitor.batch.cohort import Failure, Workers, map_tasks
from monitor.engine.indices import INDICES
from monitor.settings.files import layered
from monitor.settings.schema import Settings
from monitor.sources.references import events_of
from monitor.study.findings import Findings
from monitor.study.index_series import Analysis
from monitor.study.scores import bootstrap_interval
from monitor.study.seizure.clips import with_lead_ins
from monitor.study.seizure.labels import Recording, find, labels_of
from monitor.study.seizure.running import Trial
from monitor.study.synchrony.focus import focal_series
from monitor.study.synchrony.rossler import COUPLINGS, synchrony_by_coupling

NAMES = ("phase_synchrony", "amplitude_synchrony", "synchrony_fluctuation")
BASELINE_S = 300  # at most this much before the onset
_FEWEST_READINGS = 3


@dataclass(frozen=True)
class Contrast:
    """The median of each index over the windows before a seizure, and over those within it."""

    recording: str
    person: str
    onset_s: float
    before: dict[str, float]
    during: dict[str, float]
    pair: tuple[str, ...] = ()  # The derivations, if they were chosen at the focus.


def synchrony_study(
    folders: Sequence[Path], analysis: Analysis, workers: Workers, at_focus: bool = False
) -> Findings:
    """The indices on coupled Rössler systems, and in the labelled seizures under the folders."""
    recordings = list({r.path: r for folder in folders for r in _labelled(folder)}.values())
    if at_focus:
        recordings = with_lead_ins(recordings, _settings(analysis).source_options())
    contrasts: list[Contrast] = []
    failures = []
    task = partial(seizure_contrasts, analysis=analysis, at_focus=at_focus)
    for _, result in map_tasks(task, recordings, workers, "Recordings"):
        if isinstance(result, Failure):
            failures.append(str(result))
        else:
            contrasts += result
    if folders and not any(_pairs(contrasts, name) for name in NAMES):
        cause = "no seizure has readings before and during it. Two channels with signal are needed."
        raise InputError("\n".join([f"{', '.join(map(str, folders))}: {cause}", *failures]))

    figure = Figure(figsize=(15 if folders else 6, 4.2), layout="constrained")
    coupled, *panels = figure.subplots(1, 1 + len(NAMES) * bool(folders), squeeze=False)[0]
    curves = synchrony_by_coupling()
    _draw_coupling(coupled, curves)
    summary: dict[str, Any] = {"rossler": {"coupling": COUPLINGS, **curves}}
    lines = [
        f"Rössler, {name}: {curve[0]:.2f} uncoupled, {curve[-1]:.2f} at coupling {COUPLINGS[-1]}"
        for name, curve in curves.items()
    ]
    for name, axes in zip(NAMES, panels, strict=False):
        summary[name] = change = summarise(contrasts, name)
        _draw_contrasts(axes, name, _pairs(contrasts, name))
        low, high = change["interval"]
        lines.append(
            f"{name}: {change['before']:.3f} before, {change['during']:.3f} during; lower in "
            f"{change['seizures_lower']} of {change['seizures']} seizures and "
            f"{change['people_lower']} of {change['people']} people"
            + (
                ""
                if math.isnan(low)
                else f" (95% interval of the change {low:+.3f} to {high:+.3f})"
            )
        )
    summary |= {"seizures": [asdict(contrast) for contrast in contrasts], "failures": failures}
    return Findings(summary, figure, lines, failures)


def seizure_contrasts(
    recording: Recording, analysis: Analysis, at_focus: bool = False
) -> list[Contrast]:
    """One for each seizure, on the engine's own pair of channels or on two at the focus."""
    seizures, contrasts = labels_of(recording).seizures or (), []
    if seizures and not at_focus:
        series = analysis.series(str(recording.path), NAMES)
    for onset_s, end_s in seizures:
        start_s = max([onset_s - BASELINE_S, *(end for start, end in seizures if start < onset_s)])
        pair: tuple[str, ...] = ()
        if at_focus:
            settings = _settings(analysis)
            trial = Trial(recording, settings.source_options(), settings.engine_options())
            pair, series = focal_series(trial, min(start_s, onset_s), (onset_s, end_s), NAMES)
        before, during = _medians(*series, start_s, onset_s), _medians(*series, onset_s, end_s)
        name, person = recording.path.name, recording.person
        contrasts.append(Contrast(name, person, onset_s, before, during, pair))
    return contrasts


def _settings(analysis: Analysis) -> Settings:
    return layered(Settings(), analysis.config, analysis.overrides)


def _medians(time_s: Floats, values: Floats, start_s: float, end_s: float) -> dict[str, float]:
    return {
        name: _median(index[(time_s - INDICES[name].window_s >= start_s) & (time_s <= end_s)])
        for name, index in zip(NAMES, values.T, strict=True)
    }


def summarise(contrasts: Sequence[Contrast], name: str) -> dict[str, Any]:
    """One index's change. Each person counts once, however many seizures they had."""
    by_person = defaultdict(list)
    pairs = _pairs(contrasts, name)
    for person, before, during in pairs:
        by_person[person].append((before, during))
    means = np.array([np.mean(rows, axis=0) for rows in by_person.values()]).reshape(-1, 2)
    changes = means[:, 1] - means[:, 0]
    return {
        "seizures": len(pairs),
        "seizures_without_readings": len(contrasts) - len(pairs),
        "seizures_lower": sum(during < before for _, before, during in pairs),
        "people": len(means),
        "people_lower": int(np.sum(changes < 0)),
        "before": means[:, 0].mean() if pairs else math.nan,
        "during": means[:, 1].mean() if pairs else math.nan,
        "interval": bootstrap_interval(changes.tolist()),
    }


def _labelled(folder: Path) -> list[Recording]:
    found = [recording for recording in find([folder]) if _has_labels(recording.path)]
    if not found:
        raise InputError(f"{folder}: no recording has its seizures beside it, in NAME_events.tsv.")
    return found


def _has_labels(path: Path) -> bool:
    try:
        return events_of(path) is not None
    except InputError:
        return True  # The fault is reported with that recording, and the others go on.


def _median(values: Floats) -> float:
    values = values[np.isfinite(values)]
    return float(np.median(values)) if values.size >= _FEWEST_READINGS else math.nan


def _pairs(contrasts: Sequence[Contrast], name: str) -> list[tuple[str, float, float]]:
    rows = [(c.person, c.before[name], c.during[name]) for c in contrasts]
    return [row for row in rows if math.isfinite(row[1] + row[2])]


def _draw_coupling(axes: Axes, curves: dict[str, list[float]]) -> None:
    for name, curve in curves.items():
        index, _, plane = name.split("_")
        style, plane = ("o-", "Hilbert") if plane == "hilbert" else ("x--", "Poincaré")
        colour = "#0072b2" if index == "phase" else "#d55e00"
        axes.plot(COUPLINGS, curve, style, color=colour, label=f"{index}, {plane}")
    axes.legend()
    axes.set(title="Coupled Rössler systems", xlabel="Coupling", ylabel="Synchrony")


def _draw_contrasts(axes: Axes, name: str, pairs: list[tuple[str, float, float]]) -> None:
    axes.axline((0, 0), slope=1, color="0.7")
    axes.plot([row[1] for row in pairs], [row[2] for row in pairs], "o", ms=4)
    axes.set(title=INDICES[name].label, xlabel="Before the seizure", ylabel="During it")
