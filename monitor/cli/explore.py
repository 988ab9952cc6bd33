"""The `explore` command."""

from pathlib import Path
from typing import Annotated

import typer

from monitor.cli.options import Channels, Rate, Unit, positive
from monitor.support.lists import names


def explore(
    file: Annotated[Path, typer.Argument(help="A recording, or with --raw any series.")],
    out: Annotated[Path, typer.Option(help="The folder to write to.", metavar="DIR")],
    start: Annotated[float, typer.Option(help="Begin at this second.", metavar="S")] = 0.0,
    duration: Annotated[
        float | None,
        typer.Option(help="Seconds to take; to the end unless set.", metavar="S", parser=positive),
    ] = None,
    channels: Channels = None,
    lag: Annotated[
        int | None,
        typer.Option(
            help="Embedding lag in samples; chosen from the data unless set.", metavar="N", min=1
        ),
    ] = None,
    dimension: Annotated[
        int | None,
        typer.Option(
            help="Embedding dimension; chosen from the data unless set.", metavar="M", min=1, max=30
        ),
    ] = None,
    raw: Annotated[
        bool,
        typer.Option(
            "--raw",
            help="Take the series unfiltered, in any unit and at any rate. "
            "If it has no rate, all times count samples.",
        ),
    ] = False,
    trial: Annotated[
        float | None,
        typer.Option(help="Seconds in a trial; 2 unless set.", metavar="S", parser=positive),
    ] = None,
    marker: Annotated[
        str | None,
        typer.Option(help="Begin trials at these markers, not end to end.", metavar="TEXT"),
    ] = None,
    unit: Unit = None,
    rate: Rate = None,
) -> None:
    """Analyse the nonlinear dynamics of one stretch of EEG.

    Writes a figure for each topic, summary.json for the first channel, details.json, and
    oscillator.json, which `run sim:oscillator:DIR/oscillator.json` plays.
    """
    import math

    from devices.protocol import InputError, SourceOptions
    from monitor.study.dynamics.exploration import Choices, explore_stretch
    from monitor.study.dynamics.loading import load_stretch
    from monitor.study.dynamics.writing import summary, write_exploration

    if not 0 <= start < math.inf:
        raise InputError(f"--start must be 0 or later, not {start:g}.")
    if raw and marker is not None:
        raise InputError("--raw reads no markers. Leave out --raw or --marker.")
    if any(path.is_file() for path in (out, *out.parents)):
        raise InputError(f"--out {out}: a file is in the way. Name a folder.")
    options = SourceOptions(names(channels), unit, rate)
    stretch = load_stretch(file, options, start, duration, raw)
    found = explore_stretch(stretch, Choices(lag, dimension, trial, marker, bool(options.channels)))
    write_exploration(found, out)

    values = summary(stretch, found.channels[0])
    notes = values.pop("notes")
    for key, value in values.items():
        numbers = value if isinstance(value, list) else [] if value is None else [value]
        digits = ".7g" if isinstance(value, list) else ".4g"
        shown = ", ".join(f"{number:{digits}}" for number in numbers) or f"none. {notes[key]}"
        typer.echo(f"{key:22}{shown}")
    typer.echo(notes.get("stretch", ""))
