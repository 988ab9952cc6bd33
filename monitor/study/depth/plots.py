"""A validation's files: its JSON, an overview, and a plot of each recording."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from monitor.study.depth.agreement import Scored
from monitor.study.depth.validation import Kind, Validation
from monitor.study.findings import Findings, prepare_folder, write_findings
from monitor.study.intervals import runs
from monitor.support.terminal import printable

_LIMITS_OF_AGREEMENT = 1.96  # standard deviations


def write_validation(out: Path, validation: Validation, summary: dict[str, Any]) -> None:
    """Write KIND.json, KIND.png and KIND/RECORDING.png."""
    kind = validation.kind
    write_findings(out, kind.name, Findings(summary, _overview(validation), ()))
    for name, scored in validation.scored.items():
        path = out / kind.name / f"{name}.png"
        prepare_folder(path.parent)
        _course(kind, name, scored).savefig(path, format="png", dpi=100)


def _overview(validation: Validation) -> Figure:
    kind, label = validation.kind, validation.kind.index.replace("_", " ")
    pairs = np.hstack([scored.pairs for scored in validation.scored.values()])
    index, reference = pairs[:, np.isfinite(pairs).all(axis=0)]
    figure = Figure(figsize=(11, 5), layout="constrained")
    scatter, differences = figure.subplots(1, 2)
    scatter.plot([0, 100], [0, 100], color="0.4", linewidth=0.8)
    scatter.set(xlabel=kind.reference, ylabel=label, title=f"{index.size:,} pairs")
    differences.set(
        xlabel=f"mean of {label} and {kind.reference}",
        ylabel=f"{label} − {kind.reference}",
        title="Bland–Altman",
    )
    if not index.size:
        return figure
    error = index - reference
    style: dict[str, Any] = {"gridsize": 50, "bins": "log", "mincnt": 1, "cmap": "viridis_r"}
    scatter.hexbin(reference, index, extent=(0, 100, 0, 100), **style)
    reach = max(abs(error).max(), 10)
    cells = differences.hexbin(
        (index + reference) / 2, error, extent=(0, 100, -reach, reach), **style
    )
    figure.colorbar(cells, label="pairs")
    bias, margin = error.mean(), _LIMITS_OF_AGREEMENT * error.std()
    differences.axhline(bias, color="black", label=f"bias {bias:+.1f}")
    limits = f"95% limits {bias - margin:+.1f} to {bias + margin:+.1f}"
    differences.hlines([bias - margin, bias + margin], 0, 100, "black", "dashed", label=limits)
    differences.legend(loc="lower left")
    return figure


def _course(kind: Kind, name: str, scored: Scored) -> Figure:
    figure = Figure(figsize=(11, 3.6), layout="constrained")
    axes = figure.subplots()
    minutes = np.arange(1, scored.reference.size + 1) / 60
    axes.plot(minutes, scored.reference, color="0.3", linewidth=1, label=kind.reference)
    label = kind.index.replace("_", " ")
    axes.plot(minutes, getattr(scored.trace, kind.index), linewidth=1.2, label=label)
    spans = [(a / 60, (b - a) / 60) for a, b in runs(scored.trace.urgent("depth_high"))]
    if spans and kind.name == "depth":
        axes.broken_barh(spans, (0, 4), color="tab:red", label="depth_high")
    axes.set(xlabel="minutes", ylim=(-1, 101), xlim=(0, minutes[-1]))
    axes.set_title(printable(name), parse_math=False, loc="left")
    axes.grid(alpha=0.3)
    figure.legend(loc="outside right upper")
    return figure
