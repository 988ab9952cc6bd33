"""`eeg-monitor validate seizure` and `eeg-monitor train seizure`."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from monitor.cli.options import (
    Channels,
    Config,
    Jobs,
    Mains,
    Models,
    Rate,
    Scheduler,
    Unit,
    overrides,
)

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
        Path | None,
        typer.Option(help="A seizure.json from `train seizure` of any release.", metavar="FILE"),
    ] = None,
    models: Models = None,
    config: Config = None,
    channels: Channels = None,
    unit: Unit = None,
    rate: Rate = None,
    mains: Mains = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Score seizure detection against labels, by SzCORE's rules."""
    from dataclasses import replace

    from devices.protocol import InputError
    from monitor.support.extras import require

    require("timescoring")
    from monitor.batch.cohort import Workers
    from monitor.engine.model_files import model_path
    from monitor.engine.seizure.model import FILE_NAME, load_model, read_model
    from monitor.settings.files import layered
    from monitor.settings.schema import Settings
    from monitor.study.findings import prepare_folder
    from monitor.study.seizure.clips import with_lead_ins
    from monitor.study.seizure.labels import find
    from monitor.study.seizure.report import findings_of
    from monitor.study.seizure.running import Trial
    from monitor.study.seizure.validation import run_trials

    if detector != DetectorName.default and (model or sensitivity):
        raise InputError(f"--detector {detector} has no --model or --sensitivity. Leave them out.")
    given = overrides(None, channels, unit, rate, mains, models=models)
    settings = layered(Settings(), config, given)
    options = replace(settings.engine_options(), indices=())
    if sensitivity:
        options = replace(options, seizure_sensitivity=sensitivity.value)
    chosen = read_model(model) if model else load_model(options.models)
    source = settings.source_options()
    recordings = with_lead_ins(find(folders), source)
    trials = [Trial(found, source, options, detector.value, chosen) for found in recordings]
    prepare_folder(out)
    outcomes, failures = run_trials(trials, Workers(jobs, scheduler), "Validating")
    findings = findings_of(outcomes, detector.value, failures)
    if detector == DetectorName.default:
        findings.summary["sensitivity_setting"] = options.seizure_sensitivity
        findings.summary["model"] = str(model or model_path(FILE_NAME, options.models))
    _finish(out, "seizure_validation", findings)


def train_seizure(
    folders: Folders,
    out: Annotated[Path, typer.Option(help="The folder for --models.", metavar="DIR")],
    seed: Annotated[int, typer.Option(help="Seed of the random numbers.", metavar="N", min=0)] = 0,
    steps: Annotated[
        int, typer.Option(help="Batches that each network learns from.", metavar="N", min=1)
    ] = 2000,
    leave_out_folders: Annotated[
        bool,
        typer.Option("--leave-out-folders", help="Also score each folder, trained without it."),
    ] = False,
    models: Annotated[
        Path | None,
        typer.Option(help="Judge what is EEG with the model from `train depth`.", metavar="DIR"),
    ] = None,
    channels: Channels = None,
    unit: Unit = None,
    rate: Rate = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Train the seizure detector, and cross-validate it over people."""
    from monitor.support.extras import require

    require("jax", "optax", "timescoring")
    from monitor.batch.cohort import Workers
    from monitor.engine.seizure.model import FILE_NAME
    from monitor.settings.files import layered
    from monitor.settings.schema import Settings
    from monitor.study.findings import prepare_folder
    from monitor.study.seizure.clips import with_lead_ins
    from monitor.study.seizure.labels import find
    from monitor.study.seizure.running import Trial
    from monitor.study.seizure.training import Plan, train
    from monitor.support.outfile import replacing
    from monitor.support.terminal import say

    settings = layered(Settings(), None, overrides(None, channels, unit, rate, models=models))
    source, options = settings.source_options(), settings.engine_options()
    trials = [Trial(found, source, options) for found in with_lead_ins(find(folders), source)]
    prepare_folder(out)
    plan = Plan(steps, seed, leave_out_folders, Workers(jobs, scheduler))
    model, findings = train(trials, plan, say)
    with replacing(out / FILE_NAME) as draft:
        draft.write_text(model.text(), encoding="utf-8")
    say(f"Wrote {out / FILE_NAME}. To use it, give --models {out}.")
    _finish(out, "seizure_cross_validation", findings)


def _finish(out: Path, name: str, findings: "Findings") -> None:
    from monitor.study.findings import write_findings
    from monitor.support.terminal import printable, say

    paths = write_findings(out, name, findings)
    typer.echo("\n".join(printable(line) for line in findings.lines))
    say(*(f"Wrote {path}" for path in paths), *findings.failures)
    if findings.failures:
        raise typer.Exit(1)
