"""Gao's study: the bi-scaling law, and the Bonn groups by multiscale entropy."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from devices.protocol import InputError
from kernels import multiscale_entropy
from kernels.jit import Floats, Ints
from monitor.engine.literature.multiscale import SCALES
from monitor.study.bonn.classifier import evaluate, separability
from monitor.study.bonn.scaling import (
    BLOCKS,
    FINE_TOLERANCE,
    TOLERANCE,
    TOLERANCES,
    Scaling,
    scaling,
)
from monitor.study.bonn.segments import COLOURS, GROUPS, read_groups
from monitor.study.findings import Findings

HURSTS = (0.1, 0.3, 0.5, 0.7, 0.9)
MAX_BLOCK = 20
_COMPARED_SCALES = [scale - 1 for scale in SCALES.values()]
_REPEATS = 200


def multiscale_study(path: Path | None, sets: str, seed: int) -> Findings:
    """Test the law on fractional noise and, given the Bonn sets, how well they are told apart."""
    rows = 3 if path else 1
    figure = Figure(figsize=(10, 3.8 * rows), layout="constrained")
    axes = figure.subplots(rows, 2, squeeze=False)
    summary: dict[str, Any] = {}
    lines = []
    if path:
        segments, classes = read_groups(path, sets)
        summary["groups"] = dict(zip(GROUPS, sets, strict=True))
        forms = {"original": segments, "differenced": np.diff(segments)}
        for (form, series), row in zip(forms.items(), axes[1:], strict=True):
            curves = np.array([multiscale_entropy(x, MAX_BLOCK) for x in series])
            if not np.isfinite(curves[:, _COMPARED_SCALES]).all():
                raise InputError(f"{path}: a segment has no multiscale entropy. Is it EEG?")
            summary[form] = scores = _separation(curves, classes, seed)
            _draw_groups(row[0], row[1], form, curves, classes, scores["accuracy"])
            lines.append(
                f"Bonn groups, {form} EEG: {scores['accuracy']:.1%} ± {scores['accuracy_sd']:.1%} "
                f"right over {_REPEATS} random halves; separability {scores['separability']:.2f}"
            )
    random = np.random.default_rng(seed)
    noises = [scaling(hurst, random) for hurst in HURSTS]
    _draw_law(axes[0][0], axes[0][1], noises)
    summary["bi_scaling"] = [
        {
            "hurst": n.hurst,
            "estimated_hurst": n.estimated_hurst,
            "estimated_hurst_fine": n.estimated_hurst_fine,
            "tolerance_slope": n.tolerance_slope,
        }
        for n in noises
    ]
    lines += [
        f"Fractional noise, H = {n.hurst}: estimated {n.estimated_hurst:.2f} "
        f"at ε = {TOLERANCE} and {n.estimated_hurst_fine:.2f} at {FINE_TOLERANCE}; "
        f"slope against ln ε {n.tolerance_slope:.2f}"
        for n in noises
    ]
    return Findings(summary, figure, lines)


def _separation(curves: Floats, classes: Ints, seed: int) -> dict[str, Any]:
    """The paper shows scatter plots but gives no accuracy, so we measure it as Gajic does."""
    halves = evaluate(curves[:, _COMPARED_SCALES], classes, _REPEATS, seed)["random_halves"]
    return {
        "accuracy": halves["mean"],
        "accuracy_sd": halves["sd"],
        "separability": separability(curves[:, _COMPARED_SCALES], classes),
        "mean_curves": {
            name: np.nanmean(curves[classes == label], axis=0) for label, name in enumerate(GROUPS)
        },
    }


def _draw_law(by_block: Axes, by_tolerance: Axes, noises: list[Scaling]) -> None:
    for noise in noises:
        label = f"H = {noise.hurst}"
        by_block.plot(
            np.log(BLOCKS), noise.by_block, "o-", label=f"{label}: {noise.estimated_hurst:.2f}"
        )
        by_tolerance.plot(
            np.log(TOLERANCES),
            noise.by_tolerance,
            "o-",
            label=f"{label}: {noise.tolerance_slope:.2f}",
        )
    by_block.set(title="Fractional noise, ε = 0.2", xlabel="ln block size", ylabel="Entropy (nats)")
    by_block.legend(title="1 + slope", fontsize="small")
    by_tolerance.set(title="Fractional noise, block size 1", xlabel="ln ε", ylabel="Entropy (nats)")
    by_tolerance.legend(title="Slope", fontsize="small")


def _draw_groups(
    means: Axes, pairs: Axes, form: str, curves: Floats, classes: Ints, accuracy: float
) -> None:
    blocks = np.arange(1, MAX_BLOCK + 1)
    for label, (name, colour) in enumerate(zip(GROUPS, COLOURS, strict=True)):
        group = curves[classes == label]
        means.plot(blocks, np.nanmean(group, axis=0), "o-", ms=3, color=colour, label=name)
        pairs.plot(*group[:, _COMPARED_SCALES].T, "o", ms=3, color=colour)
    means.set(title=f"{form.capitalize()} EEG", xlabel="Block size", ylabel="Mean entropy (nats)")
    means.set_xticks([1, 5, 10, 15, 20])
    means.legend(fontsize="small")
    pairs.set(
        title=f"{form.capitalize()} EEG: {accuracy:.0%} classified rightly",
        xlabel="Entropy at block size 2",
        ylabel="Entropy at block size 15",
    )
