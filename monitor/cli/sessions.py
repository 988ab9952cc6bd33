"""The `sessions`, `verify` and `export` commands."""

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
    session: SessionFile,
    profile: shared.Profile = None,
    config: shared.Config = None,
    models: shared.Models = None,
) -> None:
    """Check that a session is whole, and that it can be reproduced.

    The status is 0 if recomputing it gives what was recorded, 1 if it differs and 2 if it is
    damaged. Use it to try a new release, new limits (--config) or new models (--models) on old
    cases.
    """
    from monitor.session.provenance import current_provenance
    from monitor.session.reader import Session
    from monitor.session.replay import SessionSource
    from monitor.session.schema import FORMAT
    from monitor.session.verify import verify as compare
    from monitor.sources.opening import prepare

    with Session(session) as stored:
        overrides = shared.overrides(profile, models=models)
        source, settings = prepare(str(session.absolute()), config, overrides)
        assert isinstance(source, SessionSource)
        summary, loss_s = stored.summary(), stored.first_loss_s()
        with progress_bar("Recomputing", summary.duration_s) as advance:
            result = compare(stored, source, settings, advance)
    then, now = stored.provenance, current_provenance(settings.models)
    say(f"Recorded by {then}.")
    if then != now:
        say(f"Recomputed by {now}.")
    if not summary.closed:
        say("The session was not closed: the monitor was killed, or is still recording.")

    if loss_s is not None:
        heading = f"Undamaged, but recording failed at {clock(loss_s)} and samples were lost"
    elif not result.differences:
        heading = "Whole and reproduced"
    elif profile or config:
        heading = "Whole, but recorded with other settings, which differ thus"
    elif then.models != now.models:
        heading = "Whole, but recorded with other models, which differ thus"
    elif then.release != now.release or stored.format != FORMAT:
        heading = "Whole, but recorded with other models or rules, which differ thus"
    else:
        heading = "Whole, but not reproduced, although the release and the models are the same"
    print(f"{heading}:" if result.differences else f"{heading}.")
    for difference in result.differences[:_SHOWN_DIFFERENCES]:
        print(f"  {printable(difference)}")
    if (unshown := len(result.differences) - _SHOWN_DIFFERENCES) > 0:
        print(f"  and {unshown} more")
    print(
        f"{'DIFFERENT' if result.differences else 'Identical'}: {result.readings} readings, "
        f"{result.events} events, {result.alarm_lines} alarm lines recomputed."
    )
    raise typer.Exit(1 if result.differences else 0)


def export(
    session: SessionFile,
    out: Annotated[
        Path,
        typer.Option(
            "--out", metavar="FILE", help="EDF+; 24-bit BDF+ if it ends in .bdf; labels if in .tsv."
        ),
    ],
) -> None:
    """Write a session's raw EEG as EDF+.

    Its events and alarms become annotations. With --out NAME_events.tsv it writes only the labels
    from the review, of any recording.
    """
    from monitor.session.export import export as write
    from monitor.session.reader import Session

    if out.suffix.lower() == ".tsv":
        _export_labels(session, out)
        say(f"Wrote {out}")
        return
    with Session(session) as stored, progress_bar("Exporting", 1.0) as advance:
        notes = write(stored, out, advance)
    say(f"Wrote {out}", *notes)


def _export_labels(case: Path, out: Path) -> None:
    from devices.protocol import InputError
    from monitor.pipeline.pipeline import play
    from monitor.session.reader import Session
    from monitor.session.review import Review
    from monitor.session.schema import is_session
    from monitor.sources.opening import prepare

    review = Review(case)
    if not review.findings:
        raise InputError(f"{case} has no review. Open it with `eeg-monitor run` to make one.")
    if is_session(case):
        with Session(case) as stored:
            events = stored.events()
    else:
        events = [
            event for update in play(*prepare(str(case.absolute()))) for event in update.events
        ]
    review.write_labels(out, events)
