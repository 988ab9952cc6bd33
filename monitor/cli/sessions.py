"""`sessions`, `verify` and `export`."""

from pathlib import Path
from typing import Annotated

import typer

from monitor.cli import options as shared
from monitor.support.terminal import clock, printable, progress_bar, say

SessionFile = Annotated[Path, typer.Argument(metavar="SESSION", help="A stored session.")]
_SHOWN_DIFFERENCES = 50


def sessions(
    folder: Annotated[
        Path | None,
        typer.Argument(metavar="[FOLDER]", help="Where to look; your data folder unless given."),
    ] = None,
) -> None:
    """List stored sessions, newest first."""
    from devices.protocol import InputError
    from monitor.session.reader import list_sessions
    from monitor.session.recorder import sessions_folder

    if folder and not folder.is_dir():
        raise InputError(f"{folder}: no such folder.")
    found = list_sessions(folder)
    if not found:
        say(f"No sessions in {folder or sessions_folder()}. A live run records one there.")
        return
    rows: list[tuple[str, ...]] = [
        ("Started", "Length", "Source", "Bed", "Alarms", "State", "File")
    ]
    for one in found:
        started = f"{one.created:%Y-%m-%d %H:%M}" if one.created else ""
        state = "unreadable" if one.problem else "closed" if one.closed else "not closed"
        cells = started, clock(one.duration_s), one.source, one.bed, one.alarms, state, one.path
        rows.append(tuple(map(printable, cells)))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print(
            "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()
        )
    say(*(one.problem for one in found if one.problem))


def verify(
    session: SessionFile, profile: shared.Profile = None, config: shared.Config = None
) -> None:
    """Recompute a session; exit 1 if it differs from what was stored.

    Use it to check a new release, or with --config new limits, against old cases.
    """
    from monitor.session.reader import Session
    from monitor.session.verify import verify as recompute
    from monitor.sources.opening import prepare
    from monitor.support.versions import model_versions, software_version

    with Session(session) as stored:
        source, settings = prepare(str(session.absolute()), config, shared.overrides(profile))
        summary = stored.summary()
        with progress_bar("Recomputing", summary.duration_s) as advance:
            verdict = recompute(stored, source, settings, advance)
        if stored.meta.get("software") != software_version():
            say(f"Recorded by release {stored.meta.get('software')}; this is {software_version()}.")
        if stored.meta.get("models") != model_versions():
            say("It was recorded with other models than these.")
        if not summary.closed:
            say("The session was not closed: the monitor was killed, or is still recording.")
        if (loss_s := stored.first_loss_s()) is not None:
            say(f"Recording failed at {clock(loss_s)}, so what follows cannot be reproduced.")
    differences = verdict.differences
    for difference in differences[:_SHOWN_DIFFERENCES]:
        print(printable(difference))
    if len(differences) > _SHOWN_DIFFERENCES:
        print(f"and {len(differences) - _SHOWN_DIFFERENCES} more")
    compared = (
        f"{verdict.readings} readings, {verdict.events} events, {verdict.alarm_lines} alarm lines"
    )
    print(f"{'DIFFERENT' if differences else 'Identical'}: {compared} recomputed.")
    raise typer.Exit(1 if differences else 0)


def export(
    session: SessionFile,
    out: Annotated[
        Path,
        typer.Option("--out", metavar="FILE.edf", help="EDF+, or 24-bit BDF+ if it ends in .bdf."),
    ],
) -> None:
    """Write a session's raw EEG as EDF+, with events and alarms as annotations."""
    from monitor.session.export import export as write
    from monitor.session.reader import Session

    with Session(session) as stored, progress_bar("Exporting", 1.0) as advance:
        warnings = write(stored, out, advance)
    say(*warnings, f"Wrote {out}")
