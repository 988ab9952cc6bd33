"""Each index of one case against its drug concentration: R², Pk and variation."""

import math
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from devices.files.side_tables import cell_number, table_rows
from devices.protocol import InputError
from kernels.jit import Floats
from monitor.engine.indices import INDICES, chosen_indices
from monitor.study.findings import Findings
from monitor.study.index_series import Analysis
from monitor.study.pharmacology.model import Dosing, Model, fit_model
from monitor.study.scores import prediction_probability

AWAKE_SHARE = 0.02  # A patient is awake until the concentration passes this share of its peak.
DEEP_SHARE = 0.8  # Anaesthesia is deep between the first and last time at this share of the peak.
_MIN_STATE_READINGS = 5
_FIGURE_COLUMNS = 3


def read_dosing(path: Path) -> Dosing:
    """Read columns `time_s` and `concentration`. Two rows at one time are a step."""
    rows: list[tuple[float, float]] = []
    for where, (time, amount) in table_rows(path, ("time_s", "concentration")):
        if amount.lower() in ("", "n/a", "na", "nan"):
            continue
        time_s, concentration = (
            cell_number(time, "time_s", where),
            cell_number(amount, "concentration", where),
        )
        if concentration < 0:
            raise InputError(f"{where}: concentration is {concentration:g}; it cannot be negative.")
        if rows and time_s < rows[-1][0]:
            raise InputError(f"{where}: time_s goes back to {time_s:g}. Sort the rows by time.")
        rows.append((time_s, concentration))
    if len({concentration for _, concentration in rows}) < 2:
        raise InputError(f"{path}: the concentration never changes, so there is nothing to fit.")
    return Dosing(*np.array(rows).T.copy())


def pkpd_study(source: str, table: Path, names: tuple[str, ...], analysis: Analysis) -> Findings:
    """Fit every named index of the recording to the table."""
    chosen_indices(names)  # This raises for an unknown name.
    names = tuple(INDICES if "all" in names else dict.fromkeys(names))
    dosing = read_dosing(table)
    time_s, values = analysis.series(source, names)
    results, unfitted, readings = {}, {}, {}
    for name, index in zip(names, values.T, strict=True):
        # A value describes the middle of its window; dating it by the end would inflate t½.
        centre_s = time_s - INDICES[name].window_s / 2
        usable = (
            np.isfinite(index) & (dosing.time_s[0] <= centre_s) & (centre_s <= dosing.time_s[-1])
        )
        readings[name] = centre_s[usable], index[usable]
        try:
            results[name] = evaluate_index(dosing, *readings[name])
        except ValueError as error:
            unfitted[name] = str(error)
    if not results:
        raise InputError(
            f"{source}: no index can be fitted to {table}: {unfitted[names[0]]}. The table's "
            "times must be seconds from the start of the recording."
        )
    results = dict(sorted(results.items(), key=lambda item: -item[1]["r_squared"]))
    lines = [f"{'Index':<28}   R²    Pk  CV awake  t½ (min)    EC50      γ"]
    lines += [_line(name, result) for name, result in results.items()]
    lines += [f"{name:<28} not fitted: {reason}" for name, reason in unfitted.items()]
    summary = {"states_s": states(dosing), "indices": results, "not_fitted": unfitted}
    return Findings(summary, _figure(dosing, results, readings), lines)


def evaluate_index(dosing: Dosing, time_s: Floats, index: Floats) -> dict[str, Any]:
    """The fit of finite readings, their Pk against its effect site, and their CV in each state."""
    fit = fit_model(dosing, time_s, index)
    pk = prediction_probability(index, dosing.effect_site(fit.model.half_time_min, time_s))
    return {
        "r_squared": fit.r_squared,
        "pk": max(pk, 1 - pk),
        "cv": {
            state: _coefficient_of_variation(index[(start_s <= time_s) & (time_s < end_s)])
            for state, (start_s, end_s) in states(dosing).items()
        },
        "model": asdict(fit.model),
        "at_limit": fit.at_limit,
        "readings": index.size,
    }


def states(dosing: Dosing) -> dict[str, tuple[float, float]]:
    """Liang's four states, inferred from the concentration since there are no clinical notes."""
    time_s = np.union1d(dosing.time_s, np.linspace(dosing.time_s[0], dosing.time_s[-1], 10_001))
    share = np.interp(time_s, dosing.time_s, dosing.concentration)
    share /= share.max() or 1.0
    deep_s = time_s[share >= DEEP_SHARE * share.max()]
    edges = [time_s[0], time_s[np.argmax(share > AWAKE_SHARE)], deep_s[0], deep_s[-1], time_s[-1]]
    names = ("awake", "induction", "deep", "recovery")
    return {name: (float(edges[k]), float(edges[k + 1])) for k, name in enumerate(names)}


def _coefficient_of_variation(values: Floats) -> float:
    if values.size < _MIN_STATE_READINGS or values.mean() == 0:
        return math.nan
    return float(values.std(ddof=1) / abs(values.mean()))


def _line(name: str, result: dict[str, Any]) -> str:
    model, awake = result["model"], result["cv"]["awake"]
    line = (
        f"{name:<28} {result['r_squared']:4.2f}  {result['pk']:4.2f}  "
        f"{'-' if math.isnan(awake) else format(awake, '.3f'):>8}  {model['half_time_min']:8.2f}  "
        f"{model['ec50']:6.3g}  {model['gamma']:5.1f}"
    )
    return line + (f"  at a limit: {', '.join(result['at_limit'])}" if result["at_limit"] else "")


def _figure(
    dosing: Dosing, results: dict[str, dict[str, Any]], readings: dict[str, tuple[Floats, Floats]]
) -> Figure:
    columns = min(_FIGURE_COLUMNS, len(results))
    rows = math.ceil(len(results) / columns)
    figure = Figure(figsize=(max(8, 5.5 * columns), 2 + 2.4 * rows), layout="constrained")
    grid = figure.add_gridspec(1 + rows, 2 * columns, width_ratios=(3, 2) * columns)
    given = figure.add_subplot(grid[0, :])
    given.plot(dosing.time_s / 60, dosing.concentration, color="black")
    given.set(xlabel="Time (min)", ylabel="Concentration")
    for place, (name, result) in enumerate(results.items()):
        row, column = divmod(place, columns)
        course = figure.add_subplot(grid[1 + row, 2 * column])
        response = figure.add_subplot(grid[1 + row, 2 * column + 1], sharey=course)
        _draw_fit(course, response, dosing, Model(**result["model"]), *readings[name])
        course.set_title(INDICES[name].label, fontsize="medium")
        response.set_title(
            f"R² {result['r_squared']:.2f}, Pk {result['pk']:.2f}", fontsize="medium"
        )
    return figure


def _draw_fit(
    course: Axes, response: Axes, dosing: Dosing, model: Model, time_s: Floats, index: Floats
) -> None:
    site = dosing.effect_site(model.half_time_min, time_s)
    course.plot(time_s / 60, index, ".", ms=1.5, color="0.6")
    course.plot(time_s / 60, model.response(site))
    course.set_xlabel("Time (min)")
    response.plot(site, index, ".", ms=1.5, color="0.6")
    response.plot(np.sort(site), model.response(np.sort(site)))
    response.set_xlabel("Effect site")
    response.tick_params(labelleft=False)
