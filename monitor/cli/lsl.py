"""The `streams` and `serve` commands."""

import math
import os
import signal
from contextlib import ExitStack, closing, suppress
from typing import Annotated

import typer

from monitor.cli.options import Channels, Duration, Network, Rate, Speed, Unit
from monitor.support.lists import names

_WAIT_WITH_DURATION_S = 15.0  # so that a command with a set length always ends


def streams(
    network: Network = False,
    wait: Annotated[
        float, typer.Option(help="Search for this many seconds.", metavar="S", min=1, max=60)
    ] = 1.0,
) -> None:
    """List the LSL streams in sight."""
    from devices.lsl import list_streams, source_texts
    from monitor.support.terminal import say

    found = list_streams(network, wait)
    if not found:
        say(
            f"No LSL stream is in sight{'' if network else ' on this machine'}.",
            *([] if network else ["To look on other machines, give --network."]),
            "To make one: eeg-monitor serve sim:anaesthesia --name Test",
        )
        return
    rows = [("NAME", "TYPE", "CHANNELS", "RATE", "FORMAT", "HOST", "SOURCE_ID", "MONITOR WITH")]
    for stream, source in zip(found, source_texts(found), strict=True):
        rate = f"{stream.rate_hz:g} Hz" if stream.rate_hz else "irregular"
        use = f"cannot: {problem}" if (problem := stream.problem()) else source
        facts = (stream.name, stream.type, str(stream.channels), rate, stream.format)
        rows.append((*facts, stream.host, stream.source_id, use))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        typer.echo("  ".join(map(str.ljust, row, widths)).rstrip())


def serve(
    source: Annotated[
        str, typer.Argument(help="A recording, a session or sim:SCENARIO.", metavar="SOURCE")
    ],
    name: Annotated[str, typer.Option("--name", help="The stream's name.", metavar="NAME")],
    speed: Speed = None,
    duration: Duration = None,
    channels: Channels = None,
    unit: Unit = None,
    rate: Rate = None,
    network: Network = False,
    wait: Annotated[
        float | None,
        typer.Option(
            help="Start after S seconds even with no consumer; 0 starts at once. "
            f"No limit unless set, or {_WAIT_WITH_DURATION_S:g} with --duration.",
            metavar="S",
            min=0,
            show_default=False,
        ),
    ] = None,
) -> None:
    """Publish a file or scenario as an LSL stream.

    It starts when the first consumer connects, so that one gets every sample. The stream has no
    password: whoever can reach this machine can read it.
    """
    # Set for Ctrl-C too, which a shell switches off in a background job.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        from devices.lsl.outlets import stable_id
        from devices.lsl.serving import MAX_SPEED, EegOutlet, signal_packets
        from devices.protocol import InputError, SourceOptions
        from monitor.sources.opening import open_source
        from monitor.support.terminal import clock, progress_bar, say

        device = open_source(source, SourceOptions(names(channels), unit, rate, network))
        if device.live:
            raise InputError(f"{source} is a stream already. Serve a recording or sim:SCENARIO.")
        stack.callback(device.close)
        info = device.open()
        assert info is not None
        origin = os.path.realpath(source) if os.path.exists(source) else source
        outlet = EegOutlet(name, info, stable_id("serve", origin, name), network)
        stack.enter_context(closing(outlet))

        speed = MAX_SPEED if speed == math.inf else speed or 1.0
        if wait is None:
            wait = _WAIT_WITH_DURATION_S if duration else math.inf
        say(
            f"Serving {info.name} as lsl:{name}: {', '.join(info.labels)} at {info.rate_hz:g} Hz, "
            f"{speed:g}× real time. Ctrl-C stops it.",
            *info.notes,
            *(["Waiting for a consumer (--wait 0 starts without one)."] if wait else []),
        )
        outlet.wait_for_consumer(wait)
        total_s = min(filter(None, (duration, info.duration_s)), default=None)
        time_s = 0.0
        with progress_bar("Sending", total_s) as show:
            for time_s in outlet.play(signal_packets(device.read), speed, duration):
                show(time_s)
        say(f"Sent {clock(time_s)} of EEG.")
