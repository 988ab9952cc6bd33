"""The `study` commands: each repeats a published study, and writes its figures and a plot."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from monitor.cli.options import Channels, Config, Jobs, Rate, Scheduler, Unit, overrides
from monitor.support.lists import names

if TYPE_CHECKING:
    from monitor.study.findings import Findings
    from monitor.study.index_series import Analysis

Out = Annotated[
    Path, typer.Option("--out", help="Folder for the JSON and the plot.", metavar="DIR")
]
Seed = Annotated[int, typer.Option(help="Seed of the random numbers.", metavar="N", min=0)]
Sets = Annotated[
    str,
    typer.Option(
        help="The letters of the healthy, between-seizures and seizure sets.", metavar="LETTERS"
    ),
]
_BONN = "The Bonn sets, zipped or in a folder."


def study_pkpd(
    out: Out,
    source: Annotated[str | None, typer.Argument(help="A recording or a stored session.")] = None,
    table: Annotated[
        Path | None, typer.Argument(help="Its drug levels: columns time_s and concentration.")
    ] = None,
    indices: Annotated[
        str | None,
        typer.Option(help="Indices to fit; all 14 of Liang's unless set.", metavar="A,B"),
    ] = None,
    simulate: Annotated[
        int | None,
        typer.Option(
            help="Instead, fit N simulated cases of known parameters.", metavar="N", min=1
        ),
    ] = None,
    seed: Seed = 0,
    config: Config = None,
    channels: Channels = None,
    unit: Unit = None,
    rate: Rate = None,
) -> None:
    """Fit each index to a table of drug concentration (Liang).

    The model is a first-order effect site and a sigmoid Emax curve. Gives R², Pk and the
    coefficient of variation of each index.
    """
    from devices.protocol import InputError
    from monitor.engine.indices.literature import LIANG_INDICES

    if simulate and not source:
        from monitor.study.pharmacology.recovery import recovery_study

        _run_and_write(out, "recovery", lambda: recovery_study(simulate, seed))
    elif source and table and not simulate:
        from monitor.study.pharmacology.pkpd import pkpd_study

        chosen, analysis = names(indices) or LIANG_INDICES, _analysis(config, channels, unit, rate)
        _run_and_write(out, "pkpd", lambda: pkpd_study(source, table, chosen, analysis))
    else:
        raise InputError("Give a recording and its table of concentrations, or else --simulate N.")


def study_ranking(
    folder: Annotated[Path, typer.Argument(help="Recordings, each with its NAME_reference.tsv.")],
    out: Out,
    lag: Annotated[
        int,
        typer.Option(
            help="Compare each BIS value with the index this many seconds earlier.",
            metavar="S",
            min=0,
            max=600,
        ),
    ] = 0,
    config: Config = None,
    channels: Channels = None,
    unit: Unit = None,
    rate: Rate = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Rank Liang's fourteen indices by Pk against BIS."""
    from monitor.batch.cohort import Workers
    from monitor.study.pharmacology.ranking import rank_indices

    analysis, workers = _analysis(config, channels, unit, rate), Workers(jobs, scheduler)
    _run_and_write(out, "ranking", lambda: rank_indices(folder, lag, analysis, workers))


def study_bonn(
    bonn: Annotated[Path, typer.Argument(help=_BONN)],
    out: Out,
    sets: Sets = "ZFS",
    repeats: Annotated[int, typer.Option(help="Random splits to try.", metavar="N", min=1)] = 200,
    seed: Seed = 0,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Classify the Bonn segments from 30 features (Gajic)."""
    from monitor.batch.cohort import Workers
    from monitor.study.bonn.gajic import classify_bonn

    workers = Workers(jobs, scheduler)
    _run_and_write(out, "bonn", lambda: classify_bonn(bonn, sets.upper(), repeats, seed, workers))


def study_multiscale(
    out: Out,
    bonn: Annotated[Path | None, typer.Argument(help=_BONN)] = None,
    sets: Sets = "ZFS",
    seed: Seed = 0,
) -> None:
    """Test the scaling law of multiscale entropy (Gao).

    Given the Bonn sets, also see how well it separates them, before and after differencing.
    """
    from monitor.study.bonn.gao import multiscale_study

    _run_and_write(out, "multiscale", lambda: multiscale_study(bonn, sets.upper(), seed))


def study_synchrony(
    out: Out,
    folders: Annotated[
        list[Path] | None, typer.Argument(help="Recordings, each with its NAME_events.tsv.")
    ] = None,
    focus: Annotated[
        bool, typer.Option("--focus", help="Use two neighbouring derivations at each focus.")
    ] = False,
    config: Config = None,
    channels: Channels = None,
    unit: Unit = None,
    rate: Rate = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Test the synchrony indices (Indic, Bakouie).

    They are measured on coupled Rössler systems and, given folders, before and during each seizure.
    """
    from monitor.batch.cohort import Workers
    from monitor.study.synchrony.seizures import synchrony_study

    analysis, workers = _analysis(config, channels, unit, rate), Workers(jobs, scheduler)
    _run_and_write(
        out, "synchrony", lambda: synchrony_study(folders or [], analysis, workers, focus)
    )


def _analysis(
    config: Path | None, channels: str | None, unit: str | None, rate: float | None
) -> "Analysis":
    from monitor.study.index_series import Analysis

    return Analysis(
        config and config.absolute(), overrides(channels=channels, unit=unit, rate=rate)
    )


def _run_and_write(out: Path, name: str, study: Callable[[], "Findings"]) -> None:
    from monitor.study.findings import prepare_folder, write_findings
    from monitor.support.terminal import printable, say

    prepare_folder(out)
    findings = study()
    paths = write_findings(out, name, findings)
    typer.echo("\n".join(map(printable, findings.lines)))
    say(*findings.failures, f"Wrote {' and '.join(map(str, paths))}")
    if findings.failures:
        raise typer.Exit(1)
