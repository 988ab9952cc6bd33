"""Gajic's study: three classes of Bonn segments from 30 features."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from devices.protocol import InputError
from kernels.jit import Floats, Ints
from monitor.batch.cohort import Failure, Workers, map_tasks
from monitor.study.bonn.classifier import evaluate, first_halves, separability, train
from monitor.study.bonn.features import NAMES, segment_features
from monitor.study.bonn.segments import COLOURS, GROUPS, read_groups
from monitor.study.findings import Findings

PAPER_ACCURACY = 0.987


def classify_bonn(path: Path, sets: str, repeats: int, seed: int, workers: Workers) -> Findings:
    """Train and test on the paper's split, and on `repeats` random ones."""
    segments, classes = read_groups(path, sets)
    rows: list[Floats] = []
    for _, row in map_tasks(segment_features, list(segments), workers, "Features"):
        if isinstance(row, Failure) or not np.isfinite(row).all():
            group = sets[classes[len(rows)]]
            raise InputError(f"{path}: a segment of set {group} gives no features. Is it EEG?")
        rows.append(row)
    features = np.array(rows)
    scores = evaluate(features, classes, repeats, seed)
    by_shares = evaluate(features, classes, repeats, seed, equal_priors=False)
    summary = {
        "groups": dict(zip(GROUPS, sets, strict=True)),
        "segments": np.bincount(classes),
        "paper_accuracy": PAPER_ACCURACY,
        **scores,
        "with_priors_from_shares": {
            "accuracy": by_shares["accuracy"],
            "random_halves_mean": by_shares["random_halves"]["mean"],
        },
        "separability": {
            f"first_{n}": separability(features[:, :n], classes) for n in (5, 10, 20, 30)
        },
        "features": {name: _describe(features[:, k], classes) for k, name in enumerate(NAMES)},
    }
    halves = scores["random_halves"]
    lines = [
        f"First half to design, second to test: {scores['accuracy']:.1%} "
        f"(paper {PAPER_ACCURACY:.1%})",
        f"{repeats} random halves: {halves['mean']:.1%} ± {halves['sd']:.1%}",
        f"Five-fold cross-validation: {scores['five_fold_accuracy']:.1%}",
        "The files do not say whose each segment is, so the same people are on both sides.",
    ]
    return Findings(summary, _figure(features, classes, scores), lines)


def _describe(feature: Floats, classes: Ints) -> dict[str, Any]:
    groups = [feature[classes == label] for label in range(len(GROUPS))]
    return {
        "mean": [group.mean() for group in groups],
        "sd": [group.std() for group in groups],
        "separability": separability(feature[:, None], classes),
    }


def _figure(features: Floats, classes: Ints, scores: dict[str, Any]) -> Figure:
    figure = Figure(figsize=(11, 4.8), layout="constrained")
    plane, splits = figure.subplots(1, 2, width_ratios=(3, 2))
    design = first_halves(classes)
    classifier = train(features[design], classes[design])
    points = classifier.reduce(features)
    across, up = np.meshgrid(*np.linspace(points.min(axis=0) - 1, points.max(axis=0) + 1, 400).T)
    regions = classifier.classify_plane(np.column_stack([across.ravel(), up.ravel()]))
    levels = (-0.5, 0.5, 1.5, 2.5)
    plane.contourf(across, up, regions.reshape(up.shape), levels, colors=COLOURS, alpha=0.12)
    for label, (name, colour) in enumerate(zip(GROUPS, COLOURS, strict=True)):
        plane.plot(*points[design & (classes == label)].T, "o", mfc="none", ms=4, color=colour)
        plane.plot(*points[~design & (classes == label)].T, "o", ms=4, color=colour, label=name)
    plane.legend()
    plane.set(
        title=f"Designed on the open circles; {scores['accuracy']:.1%} of the rest are right",
        xlabel="First discriminant",
        ylabel="Second discriminant",
    )
    percents, counts = np.unique(
        100 * np.array(scores["random_halves"]["accuracies"]), return_counts=True
    )
    splits.bar(percents, counts, width=80 / np.sum(~design), color="0.6")
    splits.axvline(100 * PAPER_ACCURACY, color="black", linestyle="--", label="paper")
    splits.legend()
    splits.set(title="Random halves", xlabel="Test accuracy (%)", ylabel="Splits")
    return figure
