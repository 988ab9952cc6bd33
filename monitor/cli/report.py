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
) -> None:
    """Write a case report as a PDF. It needs no display.

    For example: eeg-monitor report case.edf --out case.pdf
    """
    from devices.protocol import InputError
    from monitor.sources.opening import prepare

    overrides = shared.overrides(profile, channels, unit, rate, mains, bed, indices)
    device, settings = prepare(source, config, overrides)
    if device.live:
        raise InputError(
            f"{source}: a live stream has no end to report on. Monitor it with `eeg-monitor run`, "
            "and report on its session; `eeg-monitor sessions` lists them."
        )
    device.open()  # so that a bad file is refused before anything is made
    device.close()

    from monitor.presentation.overlay import overlay_for
    from monitor.report.collect import collect
    from monitor.report.pdf import check_destination, write_report

    check_destination(out, Path(source))
    overlay = overlay_for(source)
    if overlay.problem:
        say(overlay.problem)
    with progress_bar("Analysing", 1.0) as advance:
        case = collect(device, settings, duration, advance)
    say(*case.history.info.notes, f"Wrote {out}, {write_report(case, overlay, out)} pages.")
