"""`report`."""

from pathlib import Path
from typing import Annotated

import typer

from monitor.cli import options as shared
from monitor.support.terminal import progress_bar, say

Source = Annotated[
    str, typer.Argument(metavar="SOURCE", help="A stored session, a recording or sim:SCENARIO.")
]
Out = Annotated[Path, typer.Option("--out", metavar="FILE.pdf", help="The report to write.")]


def report(
    source: Source,
    out: Out,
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
    recompute: shared.Recompute = False,
) -> None:
    """Write a case report as a PDF. It needs no display.

    A stored session is reported as it was recorded, unless you give --recompute or an option
    that changes the analysis.

    For example: eeg-monitor report case.edf --out case.pdf
    """
    from devices.protocol import InputError
    from monitor.sources.opening import prepare

    overrides = shared.overrides(profile, channels, unit, rate, mains, bed, indices, models)
    device, settings = prepare(source, config, overrides)
    if device.live:
        raise InputError(
            f"{source}: a live stream has no end to report on. Monitor it with `eeg-monitor run`, "
            "and report on its session; `eeg-monitor sessions` lists them."
        )
    device.open()  # A bad file is refused before anything is made.
    device.close()

    from monitor.presentation.origin import origin_of
    from monitor.presentation.overlay import overlay_for
    from monitor.report.collect import collect, collect_recorded
    from monitor.report.pdf import check_destination, write_report
    from monitor.session.recorded import shows_as_recorded
    from monitor.session.review import Review

    path = Path(source)
    check_destination(out, path)
    as_recorded = shows_as_recorded(source, config, overrides, recompute)
    origin, overlay = origin_of(source, settings, as_recorded), overlay_for(source)
    review = Review(path) if path.exists() else None
    with progress_bar("Reading" if as_recorded else "Analysing", 1.0) as advance:
        if as_recorded:
            case = collect_recorded(path, settings, duration, advance, review)
        else:
            case = collect(device, settings, duration, advance, review, overlay)
    written = write_report(case, origin, out)
    notes = overlay.problem, *case.history.info.notes, origin.sentence * bool(origin.mark)
    say(*filter(None, notes), *written.warnings, f"Wrote {out}, {written.pages} pages.")
