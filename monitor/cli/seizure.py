"""`eeg-monitor validate seizure` and `eeg-monitor train seizure`."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from monitor.cli.options import Channels, Config, Jobs, Mains, Rate, Scheduler, Unit, overrides

if TYPE_CHECKING:
    from monitor.study.findings import Findings


class Sensitivity(StrEnum):
    low = "low"
    medium = "medium"
    high = "high"


class DetectorName(StrEnum):
    default = "default"
    recurrence = "recurrence"
    lyapunov = "lyapunov"


Folders = Annotated[
    list[Path],
    typer.Argument(
        help="Recordings with NAME_events.tsv files, a BIDS tree, or CHB-MIT's folders. "
        "A recording without labels counts as seizure-free.",
        metavar="FOLDER...",
        show_default=False,
    ),
]


def validate_seizure(
    folders: Folders,
    out: Annotated[
        Path, typer.Option(help="The folder for the figures and the plot.", metavar="DIR")
    ] = Path("validation"),
    sensitivity: Annotated[
        Sensitivity | None, typer.Option(help="Of the default detector; medium unless set.")
    ] = None,
    detector: Annotated[
        DetectorName, typer.Option(help="Or recurrence time alone, or STLmax alone.")
    ] = DetectorName.default,
    model: Annotated[
        Path | None, typer.Option(help="A model from `train seizure`.", metavar="FILE")
    ] = None,
    config: Config = None,
    channels: Channels = None,
    unit: Unit = None,
    rate: Rate = None,
    mains: Mains = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Score seizure detection against labels, by SzCORE's event rules."""
    from dataclasses import replace

    from devices.protocol import InputError
    from monitor.support.extras import require

    require("timescoring")
    from monitor.batch.cohort import Workers
    from monitor.engine.seizure.model import read_model
    from monitor.settings.files import layered
    from monitor.settings.schema import Settings
    from monitor.study.findings import prepare_folder
    from monitor.study.seizure.labels import find
    from monitor.study.seizure.report import findings_of
    from monitor.study.seizure.running import Trial
    from monitor.study.seizure.validation import run_trials

    if detector != DetectorName.default and (model or sensitivity):
        raise InputError(f"--detector {detector} has no --model or --sensitivity. Leave them out.")
    settings = layered(Settings(), config, overrides(None, channels, unit, rate, mains))
    options = replace(settings.engine_options(), indices=())
    if sensitivity:
        options = replace(options, seizure_sensitivity=sensitivity.value)
    chosen = read_model(model) if model else None
    source = settings.source_options()
    trials = [Trial(found, source, options, detector.value, chosen) for found in find(folders)]
    prepare_folder(out)
    outcomes, failures = run_trials(trials, Workers(jobs, scheduler), "Validating")
    findings = findings_of(outcomes, detector.value, failures)
    if detector == DetectorName.default:
        findings.summary["sensitivity_setting"] = options.seizure_sensitivity
    _finish(out, "seizure_validation", findings)


def train_seizure(
    folders: Folders,
    out: Annotated[Path, typer.Option(help="The folder for the model.", metavar="DIR")],
    seed: Annotated[int, typer.Option(help="Of the folds, variants and fits.", min=0)] = 0,
    channels: Channels = None,
    unit: Unit = None,
    rate: Rate = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Train the seizure detector, and cross-validate it over people."""
    from monitor.support.extras import require

    require("sklearn", "timescoring")
    from devices.protocol import SourceOptions
    from monitor.batch.cohort import Workers
    from monitor.study.findings import prepare_folder
    from monitor.study.seizure.labels import find
    from monitor.study.seizure.training import train
    from monitor.support.lists import names
    from monitor.support.terminal import say

    recordings = find(folders)
    prepare_folder(out)
    source = SourceOptions(names(channels), unit, rate)
    model, findings = train(recordings, source, seed, Workers(jobs, scheduler), say)
    (out / "seizure.json").write_text(model.to_json(), encoding="utf-8")
    say(f"Wrote {out / 'seizure.json'}")
    _finish(out, "seizure_cross_validation", findings)


def _finish(out: Path, name: str, findings: "Findings") -> None:
    from monitor.study.findings import write_findings
    from monitor.support.terminal import printable, say

    paths = write_findings(out, name, findings)
    typer.echo("\n".join(printable(line) for line in findings.lines))
    say(*(f"Wrote {path}" for path in paths), *findings.failures)
    if findings.failures:
        raise typer.Exit(1)
