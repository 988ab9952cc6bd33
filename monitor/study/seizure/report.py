"""Outcomes as a table, as JSON, and as a plot of sensitivity against false alarms."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict
from typing import Any

from matplotlib.figure import Figure

from monitor.study.findings import Findings
from monitor.study.scores import bootstrap_interval
from monitor.study.seizure.labels import PATTERN_SPAN
from monitor.study.seizure.running import DETECTORS, Outcome
from monitor.study.seizure.scoring import (
    EARLY_S,
    END_TOLERANCE_S,
    LATE_S,
    SHORTEST_S,
    Tally,
    total,
)

_HEADINGS = (
    "  Hours  Read   Caught   Sens.  Prec.    F1  False  A day  Delay s     Long    Ended    Clips"
)
_KEY = (
    "Read: the share of the time that had a reading.",
    f"Long: seizures of {SHORTEST_S} s or more, caught by {LATE_S} s after their end.",
    f"Ended: events that ended within {END_TOLERANCE_S} s of their seizure.",
    f"Clips: recordings with a seizure that also alarmed over {EARLY_S} s before it, or after it.",
)
_SENSITIVITIES = (
    ("szcore_sensitivity", ".--", "By SzCORE's rules"),
    ("sensitivity", ".-", "An early alarm catches nothing"),
)


def findings_of(every: Sequence[Outcome], detector: str, failures: Sequence[str]) -> Findings:
    """Figures by person, by folder and overall. Clips of the IIIC set are counted apart."""
    outcomes = fully_labelled(every)
    people = _totals(outcomes, lambda o: o.recording.person)
    overall = total(o.tally for o in outcomes)
    calm = total(o.tally for o in outcomes if not o.labels.seizures)
    curve = _curve(outcomes, detector)
    everyone = list(people.values())
    intervals = {
        "sensitivity": bootstrap_interval(everyone, lambda some: total(some).sensitivity),
        "long_sensitivity": bootstrap_interval(everyone, lambda s: total(s).long_sensitivity),
        "false_alarms_per_day": bootstrap_interval(everyone, lambda s: total(s).false_per_day),
    }
    summary = {
        "detector": detector,
        **summary_of(every),
        "intervals_95": intervals,
        "people": {name: tally.figures() for name, tally in people.items()},
        "curve": curve,
        "recordings": [_recording(outcome) for outcome in every],
        "failures": list(failures),
    }
    szcore = overall.figures()["szcore"]
    lines = [
        *lines_of(every, list(people.items())),
        *_KEY,
        f"By SzCORE's rules alone: {szcore['caught']} of {overall.seizures} caught, "
        f"{szcore['false_alarms']} false, F1 {_shown(szcore['f1'], '.2f')}.",
    ]
    if unlabelled := sum(o.labels.seizures is None for o in outcomes):
        lines.append(f"Recordings with no labels, taken as seizure-free: {unlabelled}.")
    if joined := sum(bool(o.recording.lead_in) for o in outcomes):
        lines.append(f"Clips that start at an onset, and were given a lead-in: {joined}.")
    return Findings(summary, _plot(curve, overall, calm, detector), lines, failures)


def fully_labelled(outcomes: Sequence[Outcome]) -> list[Outcome]:
    """All but the clips of the IIIC set, whose labels hold for ten seconds only."""
    return [outcome for outcome in outcomes if not outcome.labels.pattern]


def summary_of(every: Sequence[Outcome]) -> dict[str, Any]:
    """The figures of all the recordings, of the seizure-free ones, and of each folder."""
    outcomes = fully_labelled(every)
    groups = _totals(outcomes, lambda o: o.recording.group)
    return {
        "overall": total(o.tally for o in outcomes).figures(),
        "seizure_free": total(o.tally for o in outcomes if not o.labels.seizures).figures(),
        "folders": {name: tally.figures() for name, tally in groups.items()},
        "seizure_free_people": _alarmed_people(outcomes),
        "patterns": _alarmed_patterns(every),
    }


def lines_of(every: Sequence[Outcome], first_rows: Sequence[tuple[str, Tally]] = ()) -> list[str]:
    """The same figures for the terminal."""
    outcomes = fully_labelled(every)
    rows = [
        *first_rows,
        *_totals(outcomes, lambda o: f"{o.recording.group}/").items(),
        ("Seizure-free files", total(o.tally for o in outcomes if not o.labels.seizures)),
        ("Overall", total(o.tally for o in outcomes)),
    ]
    width = max(len(name) for name, _ in rows)
    lines = [" " * width + _HEADINGS, *(name.ljust(width) + _cells(tally) for name, tally in rows)]
    for title, counts in (
        ("People without seizures who had an alarm", _alarmed_people(outcomes)),
        ("Clips of each pattern with an alarm", _alarmed_patterns(every)),
    ):
        if counts:
            listed = (f"{name} {n['alarmed']} of {n['of']}" for name, n in counts.items())
            lines.append(f"{title}: {', '.join(listed)}.")
    return lines


def _cells(tally: Tally) -> str:
    figures, scored = tally.figures(), tally.seizures > 0
    cells = (
        f"{figures['hours']:7.2f}",
        f"{_shown(tally.coverage, '.0%'):>6}",
        _out_of(tally.caught, tally.seizures),
        f"{_shown(tally.sensitivity, '.0%'):>8}",
        f"{_shown(figures['precision'] if scored else math.nan, '.0%'):>7}",
        f"{_shown(figures['f1'] if scored else math.nan, '.2f'):>6}",
        f"{tally.false_alarms:7}",
        f"{_shown(tally.false_per_day, '.1f'):>7}",
        f"{_shown(tally.median_delay_s, '.1f'):>9}",
        _out_of(tally.long_caught, tally.long_seizures),
        _out_of(tally.ends_in_time, tally.ends),
        _out_of(tally.clips_alarmed_falsely, tally.clips),
    )
    return "".join(cells)


def _out_of(part: int, whole: int) -> str:
    return (f"{part}/{whole}" if whole else "-").rjust(9)


def _alarmed_people(outcomes: Sequence[Outcome]) -> dict[str, dict[str, int]]:
    patients = {o.recording.person for o in outcomes if o.labels.seizures}
    alarmed = defaultdict[tuple[str, str], bool](bool)
    for outcome in outcomes:
        if outcome.recording.person not in patients:
            alarmed[outcome.recording.group, outcome.recording.person] |= bool(outcome.detections)
    return _counted((group, found) for (group, _), found in alarmed.items())


def _alarmed_patterns(outcomes: Sequence[Outcome]) -> dict[str, dict[str, int]]:
    """A seizure counts as caught if its event reaches the labelled span. Any other alarm counts."""

    def alarmed(outcome: Outcome) -> bool:
        start_s, end_s = PATTERN_SPAN if outcome.labels.seizures else (0, math.inf)
        return any(d.onset_s < end_s and d.end_s > start_s for d in outcome.detections)

    return _counted((o.labels.pattern, alarmed(o)) for o in outcomes if o.labels.pattern)


def _counted(results: Iterable[tuple[str, bool]]) -> dict[str, dict[str, int]]:
    counts: dict[str, dict[str, int]] = {}
    for name, alarmed in sorted(results):
        count = counts.setdefault(name, {"alarmed": 0, "of": 0})
        count["alarmed"] += alarmed
        count["of"] += 1
    return counts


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
        "labelled_seizures": outcome.labels.seizures,
        "lead_in_s": outcome.recording.lead_in_s,
        "detections": [asdict(detection) for detection in outcome.detections],
        **outcome.tally.figures(),
    }


def _curve(outcomes: Sequence[Outcome], name: str) -> list[dict[str, float]]:
    detector, points = DETECTORS[name], []
    for place, threshold in enumerate(detector.thresholds):
        every = total(o.curve[place] for o in outcomes)
        calm = total(o.curve[place] for o in outcomes if not o.labels.seizures)
        points.append(
            {
                "threshold": math.exp(threshold) if detector.column else threshold,
                "sensitivity": every.sensitivity,
                "szcore_sensitivity": every.figures()["szcore"]["sensitivity"],
                "long_sensitivity": every.long_sensitivity,
                "median_delay_s": every.median_delay_s,
                "false_alarms_per_day": every.false_per_day,
                "seizure_free_false_alarms_per_day": calm.false_per_day,
                "clips_alarmed_early": every.clips_alarmed_early,
                "clips_alarmed_falsely": every.clips_alarmed_falsely,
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
        else:  # There is no sensitivity, but the threshold still trades false alarms.
            axes.plot(rates, [point["threshold"] for point in curve], ".-")
            axes.set(ylabel="Threshold")
        axes.set_xscale("symlog", linthresh=1, linscale=0.4)
        axes.xaxis.set_major_formatter("{x:g}")
        axes.set_xlim(-0.05, max(10, axes.get_xlim()[1]))
        axes.set_xlabel(f"False alarms a day in {which} recordings ({tally.seconds / 3600:.1f} h)")
        axes.grid(alpha=0.3)
    return figure
