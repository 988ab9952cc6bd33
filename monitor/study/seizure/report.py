"""Outcomes as a table, as JSON, and as a plot of sensitivity against false alarms."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import asdict
from typing import Any

from matplotlib.figure import Figure

from monitor.study.findings import Findings
from monitor.study.scores import bootstrap_interval
from monitor.study.seizure.running import DETECTORS, Outcome
from monitor.study.seizure.scoring import EARLY_S, Tally, total

_HEADINGS = "  Hours   Caught   Sens.  Prec.    F1  False  A day  Delay s  Early"
_SENSITIVITIES = (
    ("szcore_sensitivity", ".--", "By SzCORE's rules"),
    ("sensitivity", ".-", "An early alarm catches nothing"),
)


def findings_of(outcomes: Sequence[Outcome], detector: str, failures: Sequence[str]) -> Findings:
    """Figures by person, by folder and overall."""
    people = _totals(outcomes, lambda o: o.recording.person)
    groups = _totals(outcomes, lambda o: o.recording.group)
    overall = total(o.tally for o in outcomes)
    calm = total(o.tally for o in outcomes if not o.seizures)
    curve = _curve(outcomes, detector)
    everyone = list(people.values())
    intervals = {
        "sensitivity": bootstrap_interval(everyone, lambda some: total(some).sensitivity),
        "false_alarms_per_day": bootstrap_interval(everyone, lambda s: total(s).false_per_day),
    }
    summary = {
        "detector": detector,
        "overall": overall.figures(),
        "intervals_95": intervals,
        "seizure_free": calm.figures(),
        "folders": {name: tally.figures() for name, tally in groups.items()},
        "people": {name: tally.figures() for name, tally in people.items()},
        "curve": curve,
        "recordings": [_recording(outcome) for outcome in outcomes],
        "failures": list(failures),
    }
    rows = [*people.items(), *((f"{name}/", tally) for name, tally in groups.items())]
    lines = table([*rows, ("Seizure-free files", calm), ("Overall", overall)])
    szcore = overall.figures()["szcore"]
    lines += [
        f"Early: recordings with an alarm over {EARLY_S} s before their first seizure.",
        f"By SzCORE's rules alone: {szcore['caught']} of {overall.seizures} caught, "
        f"{szcore['false_alarms']} false, F1 {_shown(szcore['f1'], '.2f')}.",
    ]
    if unlabelled := sum(o.seizures is None for o in outcomes):
        lines.append(f"Recordings with no labels, taken as seizure-free: {unlabelled}.")
    return Findings(summary, _plot(curve, overall, calm, detector), lines, failures)


def table(rows: Sequence[tuple[str, Tally]]) -> list[str]:
    """A heading, and a line for each tally."""
    width = max(len(name) for name, _ in rows)
    lines = [" " * width + _HEADINGS]
    for name, tally in rows:
        figures = tally.figures()
        scored = tally.seizures > 0
        cells = (
            f"{figures['hours']:7.2f}",
            f"{f'{tally.caught}/{tally.seizures}' if scored else '-':>9}",
            f"{_shown(tally.sensitivity, '.0%'):>8}",
            f"{_shown(figures['precision'] if scored else math.nan, '.0%'):>7}",
            f"{_shown(figures['f1'] if scored else math.nan, '.2f'):>6}",
            f"{tally.false_alarms:7}",
            f"{_shown(tally.false_per_day, '.1f'):>7}",
            f"{_shown(tally.median_delay_s, '.1f'):>9}",
            f"{f'{tally.clips_alarmed_early}/{tally.clips}' if scored else '-':>7}",
        )
        lines.append(name.ljust(width) + "".join(cells))
    return lines


def _shown(value: float, form: str) -> str:
    return "-" if math.isnan(value) else format(value, form)


def _totals(outcomes: Sequence[Outcome], key: Callable[[Outcome], str]) -> dict[str, Tally]:
    tallies = defaultdict(list)
    for outcome in outcomes:
        tallies[key(outcome)].append(outcome.tally)
    return {name: total(tallies[name]) for name in sorted(tallies)}


def _recording(outcome: Outcome) -> dict[str, Any]:
    return {
        "file": outcome.recording.path.name,
        "person": outcome.recording.person,
        "labelled_seizures": outcome.seizures,
        "detections": [asdict(detection) for detection in outcome.detections],
        **outcome.tally.figures(),
    }


def _curve(outcomes: Sequence[Outcome], name: str) -> list[dict[str, float]]:
    detector, points = DETECTORS[name], []
    for place, threshold in enumerate(detector.thresholds):
        every = total(o.curve[place] for o in outcomes)
        calm = total(o.curve[place] for o in outcomes if not o.seizures)
        points.append(
            {
                "threshold": math.exp(threshold) if detector.column else threshold,
                "sensitivity": every.sensitivity,
                "szcore_sensitivity": every.figures()["szcore"]["sensitivity"],
                "median_delay_s": every.median_delay_s,
                "false_alarms_per_day": every.false_per_day,
                "seizure_free_false_alarms_per_day": calm.false_per_day,
                "clips_alarmed_early": every.clips_alarmed_early,
            }
        )
    return points


def _plot(curve: list[dict[str, float]], overall: Tally, calm: Tally, detector: str) -> Figure:
    panels = [("all", "false_alarms_per_day", overall)]
    if 0 < calm.seconds < overall.seconds:
        panels.append(("seizure-free", "seizure_free_false_alarms_per_day", calm))
    figure = Figure(figsize=(2 + 4.5 * len(panels), 4.6), layout="constrained")
    figure.suptitle(f"{detector.capitalize()} detector, {overall.seizures} seizures")
    for place, (which, key, tally) in enumerate(panels, 1):
        axes = figure.add_subplot(1, len(panels), place)
        rates = [point[key] for point in curve]
        if overall.seizures:
            for height, style, label in _SENSITIVITIES:
                axes.plot(rates, [100 * point[height] for point in curve], style, label=label)
            star = tally.false_per_day, 100 * overall.sensitivity
            axes.plot(*star, "k*", ms=13, label="The setting in use", clip_on=False)
            axes.set(ylabel="Seizures caught (%)", ylim=(0, 102))
            axes.legend(loc="lower right")
        else:  # there is no sensitivity, but the threshold still trades false alarms
            axes.plot(rates, [point["threshold"] for point in curve], ".-")
            axes.set(ylabel="Threshold")
        axes.set_xscale("symlog", linthresh=1, linscale=0.4)
        axes.xaxis.set_major_formatter("{x:g}")
        axes.set_xlim(-0.05, max(10, axes.get_xlim()[1]))
        axes.set_xlabel(f"False alarms a day in {which} recordings ({tally.seconds / 3600:.1f} h)")
        axes.grid(alpha=0.3)
    return figure
