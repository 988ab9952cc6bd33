"""The stress tests of all recordings, gathered into figures and lines for a terminal."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

from monitor.batch.cohort import Workers
from monitor.settings.schema import Settings
from monitor.study.depth import stress
from monitor.study.depth.recordings import map_all
from monitor.study.scores import finite_mean


def robustness(
    operations: Sequence[Path],
    awake: Mapping[Path, Sequence[Path]],
    settings_for: Callable[[Path], Settings],
    seed: int,
    workers: Workers,
) -> dict[str, Any]:
    """`awake` gives the recordings of each folder of people who are awake throughout."""
    tasks = [stress.StressTask(path, settings_for(path), seed) for path in operations]
    rows = map_all(stress.stress_operation, tasks, workers, "Amplifiers, starts and hazards")
    differences = np.concatenate([row["differences"] for row in rows])
    differences = differences[np.isfinite(differences)]
    figures: dict[str, Any] = {
        "error_by_amplifier": {
            name: finite_mean([row["errors"][name] for row in rows]) for name in stress.AMPLIFIERS
        },
        "starts": {
            "difference_p99": float(np.quantile(differences, 0.99))
            if differences.size
            else math.nan,
            "awake_read_low": sum(row["awake_read_low"] for row in rows),
        },
        "hazards": _hazard_figures(operations, rows),
        "awake": {},
    }
    for folder, paths in awake.items():
        tasks = []
        for number, path in enumerate(paths):
            # The operation must be one that the same models have not seen either.
            alike = [other for other in operations if settings_for(other) == settings_for(path)]
            tasks.append(
                stress.StressTask(path, settings_for(path), seed, alike[number // 3 % len(alike)])
            )
        rows = map_all(stress.stress_awake, tasks, workers, "People awake")
        figures["awake"][str(folder)] = _awake_figures(paths, rows)
    return figures


def _hazard_figures(paths: Sequence[Path], rows: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    figures = {}
    for name in dict.fromkeys(name for row in rows for name in row["hazards"]):
        trials = {
            p: row["hazards"][name] for p, row in zip(paths, rows, strict=True) if row["hazards"]
        }
        figures[name] = {
            "trials": len(trials),
            "failed": [path.name for path, trial in trials.items() if not trial["passed"]],
            **{
                share: finite_mean([trial[share] for trial in trials.values()])
                for share in ("right", "withheld", "wrong")
            },
        }
    return figures


def _awake_figures(paths: Sequence[Path], rows: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    shares = ("coverage", "read_awake", "read_anaesthetised")
    delays_s = [row["waking_s"] for row in rows if math.isfinite(row["waking_s"])]
    return {
        **{share: finite_mean([row[share] for row in rows]) for share in shares},
        "median_waking_s": median(delays_s or [math.nan]),
        "recordings_with_alarm": dict(Counter(alarm for row in rows for alarm in row["alarms"])),
        "hazards": _hazard_figures(paths, rows),
        "recordings": {path.name: row for path, row in zip(paths, rows, strict=True)},
    }


def robustness_lines(figures: Mapping[str, Any]) -> list[str]:
    """What `robustness` gives, for a terminal."""
    starts = figures["starts"]
    lines = [f"Error, {name}: {e:.2f}" for name, e in figures["error_by_amplifier"].items()]
    lines += [
        f"With the start moved, 99% of readings differ by at most {starts['difference_p99']:.1f}. "
        f"{starts['awake_read_low']} readings of someone awake are under 60.",
        *_hazard_lines(figures["hazards"]),
    ]
    for folder, row in figures["awake"].items():
        alarms = ", ".join(f"{a} {n}" for a, n in sorted(row["recordings_with_alarm"].items()))
        lines += [
            "",
            f"{folder}: depth for {row['coverage']:.1%} of the time after the first minute; "
            f"{row['read_awake']:.1%} of readings are 80 or more, and "
            f"{row['read_anaesthetised']:.1%} under 60.",
            f"After a splice from anaesthesia, depth passes 60 in {row['median_waking_s']:g} s "
            f"(median). Recordings with each alarm: {alarms or 'none'}.",
            *_hazard_lines(row["hazards"]),
        ]
    return lines


def _hazard_lines(figures: Mapping[str, Any]) -> list[str]:
    lines = [f"{'hazard':40}  passed   right  withheld   wrong"] if figures else []
    for name, row in figures.items():
        passed = f"{row['trials'] - len(row['failed'])}/{row['trials']}"
        shares = f"{row['right']:6.1%}  {row['withheld']:8.1%}  {row['wrong']:6.1%}"
        lines.append(f"{name:40}  {passed:>6}  {shares}")
    return lines
