"""Scores over a folder: a row for each recording, and overall figures with their intervals."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from monitor.batch.cohort import Failure, Workers, map_tasks
from monitor.study.depth.agreement import Scored, ScoringTask, score_depth, score_suppression
from monitor.study.people import person_of
from monitor.study.scores import bootstrap_interval, finite_mean
from monitor.support.terminal import printable


@dataclass(frozen=True)
class Rate:
    """A figure that is one sum of counts over another."""

    count: str
    among: tuple[str, ...]
    times: float = 1.0

    def of(self, counts: Sequence[Mapping[str, float]]) -> float:
        whole = sum(c[name] for c in counts for name in self.among)
        return self.times * sum(c[self.count] for c in counts) / whole if whole else math.nan


@dataclass(frozen=True)
class Kind:
    """What one `validate` command scores and shows."""

    name: str
    score: Callable[[ScoringTask], Scored]
    rates: Mapping[str, Rate]
    columns: Mapping[str, tuple[str, str]]  # figure → its heading and format, in the table
    remarks: Mapping[str, tuple[str, str]]  # the same for overall figures under the table
    index: str  # the trace's, for plots
    reference: str


DEPTH = Kind(
    "depth",
    score_depth,
    {
        "false_alarms_per_4_h": Rate("false_alarms", ("asleep_s",), 4 * 3600),
        "false_alarm_share": Rate("false_alarm_s", ("asleep_s",)),
        "episodes_alarmed_share": Rate("episodes_alarmed", ("episodes",)),
        "awake_read_low_share": Rate("awake_read_low", ("awake_readings",)),
    },
    {
        "error": ("error", ".2f"),
        "bias": ("bias", "+.1f"),
        "r": ("r", ".3f"),
        "concordance": ("concordance", ".3f"),
        "pk": ("Pk", ".3f"),
        "coverage": ("coverage", ".1%"),
    },
    {
        "false_alarms_per_4_h": ("depth_high raised in 4 h of BIS at or under 55", ".2f"),
        "false_alarm_share": ("Share of that time in which it stood", ".2%"),
        "episodes_alarmed_share": ("Episodes of BIS above 70 in which it stood", ".0%"),
        "awake_read_low_share": ("Readings under 60 while BIS stays at 90", ".2%"),
        "first_reading_s": ("First reading, s", ".0f"),
    },
    "depth",
    "BIS",
)
SUPPRESSION = Kind(
    "suppression",
    score_suppression,
    {
        "sensitivity": Rate("agreed_s", ("labelled_s",)),
        "precision": Rate("agreed_s", ("flagged_s",)),
        "f1": Rate("agreed_s", ("labelled_s", "flagged_s"), 2),
    },
    {
        "sensitivity": ("sensitivity", ".3f"),
        "precision": ("precision", ".3f"),
        "f1": ("F1", ".3f"),
        "ratio_error": ("ratio error", ".1f"),
        "coverage": ("coverage", ".1%"),
    },
    {},
    "suppression_ratio",
    "labelled ratio",
)


@dataclass(frozen=True, eq=False)
class Validation:
    """The recordings that could be scored, by their names within the folder, and the others."""

    kind: Kind
    folder: Path
    scored: dict[str, Scored]
    failures: list[Failure]

    def summary(self) -> dict[str, Any]:
        """Every figure, for JSON. Intervals are 95%, from drawing whole people."""
        people: dict[str, list[Scored]] = defaultdict(list)
        for name, scored in self.scored.items():
            people[person_of(self.folder / name)].append(scored)
        overall = {}
        for name in next(iter(self.scored.values())).figures:
            means = [finite_mean([s.figures[name] for s in own]) for own in people.values()]
            overall[name] = {"value": finite_mean(means), "interval": bootstrap_interval(means)}
        counts = [_total([s.counts for s in own]) for own in people.values()]
        for name, rate in self.kind.rates.items():
            interval = bootstrap_interval(counts, rate.of)
            overall[name] = {"value": rate.of(counts), "interval": interval}
        rows = {name: self._row(scored) for name, scored in self.scored.items()}
        return {
            "people": len(people),
            "hours": sum(row["hours"] for row in rows.values()),
            "overall": overall,
            "counts": _total(counts),
            "alarms": _total([row["alarms"] for row in rows.values()]),
            "recordings": rows,
            "failures": [str(failure) for failure in self.failures],
        }

    def _row(self, scored: Scored) -> dict[str, Any]:
        rates = {name: rate.of([scored.counts]) for name, rate in self.kind.rates.items()}
        return {
            "hours": scored.trace.depth.size / 3600,
            **scored.figures,
            **rates,
            **scored.counts,
            "alarms": scored.trace.raised(),
        }


def _total(counts: Sequence[Mapping[str, float]]) -> dict[str, float]:
    total: Counter[str] = Counter()
    for some in counts:
        total.update(some)
    return dict(total)


def validate(
    kind: Kind, folder: Path, tasks: Sequence[ScoringTask], workers: Workers
) -> Validation:
    """Score each recording. One that fails does not stop the others."""
    validation = Validation(kind, folder, {}, [])
    for task, result in map_tasks(kind.score, tasks, workers, f"Validating {kind.name}"):
        if isinstance(result, Failure):
            validation.failures.append(result)
        else:
            validation.scored[task.path.relative_to(folder.absolute()).as_posix()] = result
    return validation


def table(kind: Kind, summary: Mapping[str, Any]) -> list[str]:
    """The summary as lines for a terminal."""
    overall = summary["overall"]

    def cells(name: str, figures: Mapping[str, float], alarms: Mapping[str, float]) -> list[str]:
        numbers = [_shown(figures[key], form) for key, (_, form) in kind.columns.items()]
        return [printable(name), *numbers, ", ".join(f"{a} {n}" for a, n in sorted(alarms.items()))]

    rows = [["recording", *(heading for heading, _ in kind.columns.values()), "alarms raised"]]
    rows += [cells(name, row, row["alarms"]) for name, row in summary["recordings"].items()]
    rows.append(cells("overall", {k: v["value"] for k, v in overall.items()}, summary["alarms"]))
    for end, name in enumerate(("95% from", "95% to")):
        rows.append(cells(name, {k: v["interval"][end] for k, v in overall.items()}, {}))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [
        "  ".join(
            [row[0].ljust(widths[0]), *map(str.rjust, row[1:-1], widths[1:]), row[-1]]
        ).rstrip()
        for row in rows
    ]
    lines.insert(-3, "")
    lines += ["", f"People: {summary['people']}. Hours: {summary['hours']:.1f}."]
    for key, (words, form) in kind.remarks.items():
        value, low, high = (
            _shown(v, form) for v in (overall[key]["value"], *overall[key]["interval"])
        )
        lines.append(f"{words}: {value}" + ("" if low == "-" else f" ({low} to {high})"))
    return lines


def _shown(value: float, form: str) -> str:
    return format(value, form) if math.isfinite(value) else "-"
