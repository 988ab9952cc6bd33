"""`validate depth`, `validate suppression` and `train depth`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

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
from monitor.support.terminal import printable, say

if TYPE_CHECKING:
    from monitor.batch.cohort import Workers
    from monitor.settings.schema import Settings
    from monitor.study.depth.validation import Kind, Validation

Operations = Annotated[Path, typer.Argument(help="Operations with another monitor's readings.")]
Awake = Annotated[
    list[Path] | None,
    typer.Option(metavar="FOLDER", help="Recordings of people awake throughout. Repeatable."),
]
Seed = Annotated[int, typer.Option(metavar="N", min=0, help="Seed of the random numbers.")]
Out = Annotated[
    Path | None, typer.Option("--out", metavar="DIR", help="Also write JSON and plots here.")
]


def validate_depth(
    folder: Operations,
    out: Out = None,
    hazards: Annotated[
        bool,
        typer.Option("--hazards", help="Also try other amplifiers, other starts and faults."),
    ] = False,
    awake: Awake = None,
    seed: Seed = 0,
    models: Models = None,
    config: Config = None,
    channels: Channels = None,
    unit: Unit = None,
    rate: Rate = None,
    mains: Mains = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Score depth and its alarm against another monitor's readings.

    They come from NAME_reference.tsv, with the columns time_s and bis, or from the recording
    itself: a session from a BIS monitor, that monitor's export, or a VitalDB case.
    --awake implies --hazards.
    """
    from monitor.batch.cohort import Workers
    from monitor.study.depth.recordings import recordings_in
    from monitor.study.depth.robustness import robustness, robustness_lines
    from monitor.study.depth.validation import DEPTH

    given = overrides(channels=channels, unit=unit, rate=rate, mains=mains, models=models)
    settings, workers = _settings(config, given), Workers(jobs, scheduler)
    people_awake = {each: recordings_in(each) for each in awake or ()}
    validation = _validate(DEPTH, folder, out, settings, workers)
    if (hazards or awake) and validation.scored:
        operations = [folder.absolute() / name for name in validation.scored]
        figures = robustness(operations, people_awake, lambda path: settings, seed, workers)
        _report(validation, out, figures, robustness_lines(figures))
    else:
        _report(validation, out, {}, [])


def validate_suppression(
    folder: Annotated[Path, typer.Argument(help="Recordings, each with its NAME_events.tsv.")],
    out: Out = None,
    models: Models = None,
    config: Config = None,
    channels: Channels = None,
    unit: Unit = None,
    rate: Rate = None,
    mains: Mains = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Score the suppression flags and ratio against labels.

    NAME_events.tsv has the columns onset, duration and eventType; rows of type suppression count.
    """
    from monitor.batch.cohort import Workers
    from monitor.study.depth.validation import SUPPRESSION

    given = overrides(channels=channels, unit=unit, rate=rate, mains=mains, models=models)
    settings = _settings(config, given)
    _report(_validate(SUPPRESSION, folder, out, settings, Workers(jobs, scheduler)), out, {}, [])


def train_depth(
    folder: Operations,
    out: Annotated[Path, typer.Option("--out", metavar="DIR", help="The folder for --models.")],
    awake: Awake = None,
    induction: Annotated[
        list[Path] | None,
        typer.Option(metavar="FOLDER", help="Recordings with a loss_of_consciousness event."),
    ] = None,
    other: Annotated[
        list[Path] | None,
        typer.Option(metavar="FOLDER", help="Any other EEG, such as seizures. Repeatable."),
    ] = None,
    folds: Annotated[
        int | None, typer.Option(metavar="N", min=2, help="Also cross-validate over people.")
    ] = None,
    seed: Seed = 0,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Train the depth model, and the one that tells EEG from noise."""
    from monitor.batch.cohort import Workers
    from monitor.study.depth.recordings import recordings_in
    from monitor.study.depth.robustness import robustness_lines
    from monitor.study.depth.training import Training, deal
    from monitor.study.findings import prepare_folder
    from monitor.support.extras import require

    require("jax", "optax")
    if folds:
        deal([recordings_in(folder)], folds)
    if not awake:
        say("Without --awake the model learns that muscle means awake, and misses the paralysed.")
    prepare_folder(out / "models")
    training = Training(
        folder,
        {"awake": awake or [], "induction": induction or [], "other": other or []},
        seed,
        Workers(jobs, scheduler),
    )
    examples = training.examples()
    training.write_models(list(examples.values()), out / "models")
    say(f"Wrote the models. To use them, give --models {out}.")
    if folds:
        validation, figures = training.cross_validate(examples, folds, out / "folds")
        _report(validation, out, figures, robustness_lines(figures))


def _settings(config: Path | None, given: dict[str, Any]) -> "Settings":
    from monitor.settings.files import layered
    from monitor.settings.schema import Settings

    return layered(Settings(), config, given)


def _validate(
    kind: "Kind", folder: Path, out: Path | None, settings: "Settings", workers: "Workers"
) -> "Validation":
    from monitor.study.depth.agreement import ScoringTask
    from monitor.study.depth.recordings import recordings_in
    from monitor.study.depth.validation import validate
    from monitor.study.findings import prepare_folder

    tasks = [ScoringTask(path, settings) for path in recordings_in(folder)]
    if out:
        prepare_folder(out)
    return validate(kind, folder, tasks, workers)


def _report(
    validation: "Validation", out: Path | None, more: dict[str, Any], more_lines: list[str]
) -> None:
    from monitor.study.depth.validation import table

    failures = validation.failures
    say(*(f"eeg-monitor: {failure}" for failure in failures))
    if not validation.scored:
        raise typer.Exit(2 if all(failure.bad_input for failure in failures) else 1)
    summary = validation.summary() | more
    typer.echo("\n".join(map(printable, table(validation.kind, summary) + more_lines)))
    if out:
        from monitor.study.depth.plots import write_validation

        write_validation(out, validation, summary)
        say(f"Wrote {out / validation.kind.name}.json and plots.")
    if failures:
        say(f"{len(failures)} of {len(failures) + len(validation.scored)} could not be scored.")
        raise typer.Exit(1)
