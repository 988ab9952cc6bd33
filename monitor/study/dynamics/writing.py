"""The files that `eeg-monitor explore` writes."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from monitor.study.dynamics.analysis import ChannelAnalysis
from monitor.study.dynamics.exploration import Exploration
from monitor.study.dynamics.figures import TOPICS, draw
from monitor.study.dynamics.loading import Stretch
from monitor.study.dynamics.oscillator import OscillatorFit
from monitor.study.dynamics.series import Unsuitable
from monitor.study.findings import to_json_types
from monitor.support.outfile import replacing


def summary(stretch: Stretch, analysis: ChannelAnalysis) -> dict[str, Any]:
    """One channel's numbers. `notes` says how each was found, or why it is null."""
    values: dict[str, Any] = {key: found.value for key, found in analysis.estimates.items()}
    notes = {key: found.note for key, found in analysis.estimates.items()}
    if isinstance(analysis.transitions, Unsuitable):
        values["transitions_s"], notes["transitions_s"] = None, str(analysis.transitions)
    else:
        values["transitions_s"] = stretch.time_s(analysis.transitions.samples).tolist()
        notes["transitions_s"] = (
            "No peak of the quadrant scan stands out from chance."
            if not values["transitions_s"]
            else "Seconds from the start of the recording, strongest first."
            if stretch.rate_hz
            else "Sample numbers, as the series has no rate; strongest first."
        )
    piece = analysis.piece
    if piece.samples.size:
        start, stop = stretch.time_s(piece.positions[[0, -1]]).round(2)
        thinned = f", one in {piece.stride}" if piece.stride > 1 else ""
        notes["stretch"] = (
            f"Transitions are from the whole stretch; the rest from {piece.samples.size} samples"
            f"{thinned}, {max(0, start):.9g} to {stop:.9g}{' s' if stretch.rate_hz else ''}, with "
            f"lag {piece.lag * piece.stride} and dimension {analysis.dimension}."
        )
    return {**values, "notes": notes}


def write_exploration(found: Exploration, folder: Path) -> None:
    """Write summary.json, details.json, oscillator.json and a figure for each topic."""
    folder.mkdir(parents=True, exist_ok=True)
    _write_json(folder / "summary.json", summary(found.stretch, found.channels[0]))
    _write_json(folder / "details.json", _details(found))
    if isinstance(found.oscillator, Unsuitable):
        (folder / "oscillator.json").unlink(missing_ok=True)  # An earlier run's file would mislead.
    else:
        _write_json(folder / "oscillator.json", _oscillator(found, found.oscillator))
    for topic in TOPICS:
        draw(topic, found).savefig(folder / f"{topic}.png")


def _details(found: Exploration) -> dict[str, Any]:
    stretch = found.stretch
    return {
        "rate_hz": stretch.rate_hz,
        "raw": stretch.raw,
        "channels": [
            {"label": label, **summary(stretch, analysis), **_channel_details(analysis)}
            for label, analysis in zip(stretch.labels, found.channels, strict=False)
        ],
        "trials": _details_or_note(
            found.trials,
            lambda trials: {
                "onsets_s": trials.onsets_s,
                "shifts": trials.alignment.shifts,
                "groups": trials.grouping.groups,
                "correlation_before": trials.alignment.before[1:].mean(),
                "correlation_after": trials.alignment.after[1:].mean(),
            },
        ),
        "synchrony": _details_or_note(
            found.pair,
            lambda pair: {
                "channels": stretch.labels[:2],
                "hilbert": asdict(pair.hilbert),
                "poincare": asdict(pair.poincare),
                "mutual_false_neighbours": np.median(pair.false_neighbours),
            },
        ),
        "oscillator": _details_or_note(found.oscillator, lambda fit: _oscillator(found, fit)),
    }


def _channel_details(analysis: ChannelAnalysis) -> dict[str, Any]:
    return {
        "lags": _details_or_note(
            analysis.lags,
            lambda lags: {
                "autocorrelation": lags.by_autocorrelation,
                "mutual_information": lags.by_mutual_information,
            },
        ),
        "false_neighbours": _details_or_note(
            analysis.false_neighbours, lambda f: {**asdict(f.dimension), "shares": f.shares}
        ),
        "cao": _details_or_note(
            analysis.cao, lambda c: {**asdict(c.dimension), "e1": c.e1, "e2": c.e2}
        ),
        "surrogates": _details_or_note(
            analysis.surrogates,
            lambda s: {
                "time_reversal_z": s.time_reversal.z,
                "false_neighbours_z": s.false_neighbours.z,
            },
        ),
        "pointwise_dimension": _details_or_note(
            analysis.pointwise, lambda p: {"median": np.median(p[1])}
        ),
        "svd": _details_or_note(
            analysis.svd, lambda s: {"dimension": s.dimension, "variances": s.variances}
        ),
        "attractor_potential": _details_or_note(analysis.potential, lambda v: {"modes": v}),
        "coherence": _details_or_note(analysis.coherence, asdict),
        "transitions": _details_or_note(analysis.transitions, lambda t: {"strengths": t.strengths}),
    }


def _oscillator(found: Exploration, fit: OscillatorFit) -> dict[str, Any]:
    """The fit, in the form that the simulator plays."""
    described = {
        "parameters": asdict(fit.parameters),
        "cost": fit.cost,
        "search_cost": fit.search_cost,
        "eeg": asdict(fit.eeg),
        "model": asdict(fit.model),
    }
    if not found.stretch.raw:
        described["rms_uv"] = fit.rms
    return described


def _details_or_note(result: Any, describe: Any) -> dict[str, Any]:
    return {"note": str(result)} if isinstance(result, Unsuitable) else describe(result)


def _write_json(path: Path, value: Any) -> None:
    text = json.dumps(to_json_types(value, digits=9), indent=2)
    with replacing(path) as temporary:
        temporary.write_text(text + "\n", encoding="utf-8")
