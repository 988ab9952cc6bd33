"""The `analyze` command."""

import signal
from contextlib import closing, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from monitor.cli import options as shared
from monitor.support.terminal import printable, progress_bar, say

if TYPE_CHECKING:
    from monitor.batch.analysis import Task
    from monitor.batch.cohort import Failure, Workers

INTERRUPTED = 130


def analyze(
    files: Annotated[
        list[str],
        typer.Argument(metavar="FILE...", help="Recordings, sessions, folders or sim:SCENARIO."),
    ],
    out: Annotated[Path, typer.Option("--out", metavar="DIR", help="Results go to DIR/<stem>/.")],
    profile: shared.Profile = None,
    config: shared.Config = None,
    channels: shared.Channels = None,
    unit: shared.Unit = None,
    rate: shared.Rate = None,
    mains: shared.Mains = None,
    duration: shared.Duration = None,
    bed: shared.Bed = None,
    indices: shared.Indices = None,
    models: shared.Models = None,
    jobs: shared.Jobs = None,
    scheduler: shared.Scheduler = None,
    resume: Annotated[
        bool, typer.Option("--resume", help="Skip what is done, with the same settings.")
    ] = False,
    as_recorded: Annotated[
        bool, typer.Option("--as-recorded", help="Write what sessions stored; recompute nothing.")
    ] = False,
    szcore: Annotated[
        Path | None,
        typer.Option(
            "--szcore",
            metavar="DIR",
            help="Also lay a BIDS set's seizures out for szcore-evaluation.",
        ),
    ] = None,
) -> None:
    """Turn recordings into tables of readings, events and alarms.

    It runs as fast as it can, and writes readings.csv, events.tsv, szcore_events.tsv and
    alarms.jsonl for each recording.
    """
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    from devices.protocol import InputError
    from devices.units import given_uv_per_unit
    from monitor.batch.cohort import Workers
    from monitor.batch.plan import is_done, plan, remove_drafts
    from monitor.batch.szcore import copy_table, table_path
    from monitor.settings.files import models_problem, read_settings
    from monitor.settings.schema import Settings

    keys = read_settings(config) if config else None
    overrides = shared.overrides(profile, channels, unit, rate, mains, bed, indices, models)
    if as_recorded and (config or overrides):
        raise typer.BadParameter("--as-recorded recomputes nothing, so it takes no settings")
    settings = Settings().changed(keys or {}, str(config)).changed(overrides, "options")
    if settings.unit is not None:
        given_uv_per_unit(settings.unit)
    if problem := models_problem(settings.models):
        raise InputError(problem)
    tasks = plan(files, out, keys, overrides, duration, as_recorded)
    szcore_tables = [(task, table_path(task.source, szcore)) for task in tasks] if szcore else []
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"--out {out}: cannot be a folder: {error.strerror}.") from None
    pending = [task for task in tasks if not (resume and is_done(task))]
    if len(pending) < len(tasks):
        say(f"{len(tasks) - len(pending)} of {len(tasks)} are done already.")
    try:
        failures = _work(pending, Workers(jobs, scheduler), out)
    except KeyboardInterrupt:
        say("Interrupted. Give the same command with --resume to go on.")
        raise typer.Exit(INTERRUPTED) from None
    finally:
        remove_drafts(out, tasks)
    for task, table in szcore_tables:
        if is_done(task):
            copy_table(task, table)
    if failures and len(tasks) > 1:
        say(f"{len(failures)} of {len(tasks)} failed.")
    if failures:
        only_bad_input = len(failures) == len(tasks) and all(f.bad_input for f in failures)
        raise typer.Exit(2 if only_bad_input else 1)


def _work(tasks: list["Task"], workers: "Workers", out: Path) -> list["Failure"]:
    from monitor.batch.analysis import analyse
    from monitor.batch.cohort import Failure, map_tasks

    failures = []
    alone = len(tasks) == 1 and not workers.scheduler
    with progress_bar(Path(tasks[0].source).name, 1.0) if alone else nullcontext() as advance:
        tasks = [replace(task, on_progress=advance) for task in tasks]
        with closing(map_tasks(analyse, tasks, workers, "Analysing")) as results:
            for task, result in results:
                if isinstance(result, Failure):
                    failures.append(result)
                    say(f"eeg-monitor: {result}")
                    continue
                name = (
                    Path(task.source).name
                    if task.folder.name == Path(task.source).stem
                    else task.source
                )
                say(*(f"{name}: {note}" for note in result.notes))
                print(printable(f"{name} -> {out / task.folder.name}: {result}"), flush=True)
    return failures
