"""Liang's fourteen indices, ranked by how well they order the moments as BIS does."""

import math
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from devices.files import find_recordings
from devices.protocol import InputError
from kernels.jit import Floats
from monitor.batch.cohort import Failure, Workers, map_tasks
from monitor.engine.indices import INDICES
from monitor.engine.indices.literature import LIANG_INDICES
from monitor.sources.references import beside, read_reference
from monitor.study.findings import Findings
from monitor.study.index_series import Analysis
from monitor.study.scores import bootstrap_interval, prediction_probability

# Each index's direction comes from the paper. Choosing it case by case would inflate Pk.
RISING_WITH_DRUG = ("mdfa_2", "mdfa_minus_8")
BIS_BANDS = {"awake": (80, 100), "anaesthesia": (40, 60)}
MIN_PAIRED_READINGS = 20


def rank_indices(folder: Path, lag_s: int, analysis: Analysis, workers: Workers) -> Findings:
    """Score every recording under the folder that has a reference beside it."""
    recordings = [p for p in find_recordings(folder.absolute()) if beside(p).reference.is_file()]
    if not recordings:
        raise InputError(
            f"{folder}: no recording has its time_s and bis beside it, in NAME_reference.tsv."
        )
    cases, failures = {}, []
    task = partial(paired_readings, lag_s=lag_s, analysis=analysis)
    for path, result in map_tasks(task, recordings, workers, "Cases"):
        if isinstance(result, Failure):
            failures.append(str(result))
        else:
            cases[path.relative_to(folder.absolute()).as_posix()] = result
    if not cases:
        raise InputError("\n".join([f"{folder}: no case could be scored.", *failures]))
    ranking = [_score(name, cases) for name in LIANG_INDICES]
    ranking.sort(key=lambda row: -row["pk"])
    moments = sum(map(len, cases.values()))
    lines = [f"Pk against BIS, the mean of {len(cases)} cases ({moments:,} moments):"]
    for row in ranking:
        low, high = row["pk_interval"]
        interval = "" if math.isnan(low) else f" ({low:.3f} to {high:.3f})"
        lines.append(f"  {row['index']:<28} {row['pk']:.3f}{interval}")
    summary = {"cases": len(cases), "moments": moments, "lag_s": lag_s, "ranking": ranking}
    return Findings({**summary, "failures": failures}, _figure(ranking), lines, failures)


def paired_readings(path: Path, lag_s: int, analysis: Analysis) -> Floats:
    """The fourteen indices and then BIS, in one row for each BIS value at which all are defined."""
    reference = read_reference(beside(path).reference)
    time_s, values = analysis.series(str(path), LIANG_INDICES)
    wanted_s = np.floor(reference.time_s) - lag_s
    seen = np.isin(wanted_s, time_s)
    rows = np.column_stack([values[np.searchsorted(time_s, wanted_s[seen])], reference.bis[seen]])
    rows = rows[np.isfinite(rows).all(axis=1)]
    if len(rows) < MIN_PAIRED_READINGS:
        raise InputError(
            f"{path}: {len(rows)} BIS values have readings; {MIN_PAIRED_READINGS} are needed."
        )
    if np.ptp(rows[:, -1]) == 0:
        raise InputError(f"{path}: its BIS never changes, so it has no order to predict.")
    return rows


def _score(name: str, cases: dict[str, Floats]) -> dict[str, Any]:
    column, sign = LIANG_INDICES.index(name), -1 if name in RISING_WITH_DRUG else 1

    def pk(rows: Floats) -> float:
        return prediction_probability(sign * rows[:, column], rows[:, -1])

    by_case = {case: pk(rows) for case, rows in cases.items()}
    pooled = np.concatenate(list(cases.values()))
    bands = {
        band: pooled[(low <= pooled[:, -1]) & (pooled[:, -1] <= high), column]
        for band, (low, high) in BIS_BANDS.items()
    }
    return {
        "index": name,
        "pk": np.mean(list(by_case.values())),
        "pk_interval": bootstrap_interval(list(by_case.values())),
        "pk_pooled": pk(pooled),
        "median": {band: np.median(v) if v.size else math.nan for band, v in bands.items()},
        "pk_by_case": by_case,
    }


def _figure(ranking: list[dict[str, Any]]) -> Figure:
    figure = Figure(figsize=(8.5, 5.5), layout="constrained")
    axes = figure.subplots()
    for place, row in enumerate(ranking):
        by_case = list(row["pk_by_case"].values())
        axes.plot(by_case, [place] * len(by_case), ".", color="0.7")
        axes.plot(row["pk_interval"], [place] * 2, color="#0072b2", linewidth=2.5)
        axes.plot(row["pk"], place, "o", color="#0072b2")
    axes.axvline(0.5, color="black", linestyle=":")
    axes.set_yticks(range(len(ranking)), [INDICES[row["index"]].label for row in ranking])
    axes.invert_yaxis()
    axes.set(
        title="Each case, the mean and its 95% interval", xlabel="Pk against BIS (0.5 is chance)"
    )
    return figure
