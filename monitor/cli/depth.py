"""`validate depth`, `validate suppression` and `train depth`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from monitor.cli.options import Channels, Config, Jobs, Mains, Rate, Scheduler, Unit, overrides
from monitor.support.terminal import printable, say

if TYPE_CHECKING:
    from monitor.batch.cohort import Workers
    from monitor.study.depth.validation import Kind, Validation

Operations = Annotated[Path, typer.Argument(help="Recordings, each with its NAME_reference.tsv.")]
Out = Annotated[
    Path | None, typer.Option("--out", metavar="DIR", help="Also write JSON and plots here.")
]


def validate_depth(
    folder: Operations,
    out: Out = None,
    config: Config = None,
    channels: Channels = None,
    unit: Unit = None,
    rate: Rate = None,
    mains: Mains = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Score depth and its alarm against another monitor's readings.

    NAME_reference.tsv has the columns time_s and bis.
    """
    from monitor.batch.cohort import Workers
    from monitor.study.depth.validation import DEPTH

    given = overrides(channels=channels, unit=unit, rate=rate, mains=mains)
    _validate(DEPTH, folder, out, config, given, Workers(jobs, scheduler))


def validate_suppression(
    folder: Annotated[Path, typer.Argument(help="Recordings, each with its NAME_events.tsv.")],
    out: Out = None,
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

    given = overrides(channels=channels, unit=unit, rate=rate, mains=mains)
    _validate(SUPPRESSION, folder, out, config, given, Workers(jobs, scheduler))


def train_depth(
    folder: Operations,
    out: Annotated[Path, typer.Option("--out", metavar="DIR", help="Gets models/depth.json.")],
    awake: Annotated[
        list[Path] | None,
        typer.Option(metavar="FOLDER", help="Recordings of people awake throughout. Repeatable."),
    ] = None,
    folds: Annotated[
        int | None, typer.Option(metavar="N", min=2, help="Also cross-validate over people.")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", min=0, help="Seed of the random numbers.")] = 0,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Rebuild the depth model from operations and from recordings of people awake."""
    from monitor.batch.cohort import Workers
    from monitor.engine.indices.anaesthesia import MODEL
    from monitor.study.depth.recordings import recordings_in
    from monitor.study.depth.training import Training, deal, stress_lines
    from monitor.study.findings import prepare_folder

    if folds:
        deal([recordings_in(folder)], folds)
    if not awake:
        say("Without --awake the model learns that muscle means awake, and misses the paralysed.")
    path = out / "models" / MODEL.name
    prepare_folder(path.parent)
    training = Training(folder, awake or [], seed, Workers(jobs, scheduler))
    examples = training.examples()
    path.write_text(training.model_text(examples), encoding="utf-8")
    say(f"Wrote {path}. To use it, put it in place of {MODEL}.")
    if folds:
        validation, more = training.cross_validate(examples, folds)
        _report(validation, out, more, stress_lines(more))


def _validate(
    kind: "Kind",
    folder: Path,
    out: Path | None,
    config: Path | None,
    given: dict[str, Any],
    workers: "Workers",
) -> None:
    from monitor.settings.files import layered
    from monitor.settings.schema import Settings
    from monitor.study.depth.agreement import Task
    from monitor.study.depth.recordings import recordings_in
    from monitor.study.depth.validation import validate

    settings = layered(Settings(), config, given)
    tasks = [Task(path, settings) for path in recordings_in(folder)]
    if out:
        from monitor.study.findings import prepare_folder

        prepare_folder(out)
    _report(validate(kind, folder, tasks, workers), out, {}, [])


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
