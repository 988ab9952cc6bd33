"""The `streams` and `serve` commands."""

import math
import os
import platform
import signal
import time
from contextlib import ExitStack, closing, suppress
from typing import TYPE_CHECKING, Annotated

import typer

from monitor.cli.options import Channels, Duration, Network, Rate, Speed, Unit
from monitor.support.lists import names
from monitor.support.terminal import clock, progress_bar, say

if TYPE_CHECKING:
    from devices.lsl.serving import EegOutlet
    from devices.protocol import SourceInfo
    from monitor.pipeline.inputs import Source

_WAIT_WITH_DURATION_S = 15.0  # A command that is given a length must end, even with no consumer.
_READ_S = 0.1


def streams(
    network: Network = False,
    wait: Annotated[
        float, typer.Option(help="Search for this many seconds.", metavar="S", min=1, max=60)
    ] = 1.0,
) -> None:
    """List the LSL streams in sight."""
    from devices.lsl import list_streams, session_hint, source_texts

    found = list_streams(network, wait)
    if not found:
        say(
            f"No LSL stream is in sight{'' if network else ' on this machine'}.",
            *([] if network else ["To look on other machines, give --network."]),
            "To make one: eeg-monitor serve sim:anaesthesia --name Test",
        )
    if not any(stream.is_eeg for stream in found) and (hint := session_hint(network)):
        say(hint)
    if not found:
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
        str,
        typer.Argument(
            help="A recording, a session, sim:SCENARIO, brainflow:BOARD[:ADDRESS] or bis:PORT.",
            metavar="SOURCE",
        ),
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
    """Publish a file, a scenario or an amplifier as an LSL stream.

    A file or scenario starts when the first consumer connects, so that one gets every sample. The
    stream has no password: whoever can reach this machine can read it.
    """
    # Set for Ctrl-C too, which a shell switches off in a background job.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        from devices.lsl.library import load
        from devices.lsl.outlets import stable_id
        from devices.lsl.serving import MAX_SPEED, EegOutlet
        from devices.protocol import InputError, SourceOptions
        from monitor.sources.opening import open_source

        if source.partition(":")[0] == "lsl":
            raise InputError(f"{source} is a stream already. Serve a recording or an amplifier.")
        device = open_source(source, SourceOptions(names(channels), unit, rate, network))
        if device.live and speed not in (None, 1):
            raise InputError(f"{source} is live, so --speed does not apply to it.")
        load(network)  # A fault of LSL should not wait for the amplifier.
        stack.callback(device.close)
        info = _wait_for(device, _WAIT_WITH_DURATION_S + duration if duration else math.inf)
        origin = os.path.realpath(source) if os.path.exists(source) else source
        if device.live:  # Two computers can each have an amplifier on a port of the same name.
            origin += f" on {platform.node()}"
        outlet = EegOutlet(name, info, stable_id("serve", origin, name), network)
        stack.enter_context(closing(outlet))

        speed = MAX_SPEED if speed == math.inf else speed or 1.0
        pace = "live" if device.live else f"{speed:g}× real time"
        say(
            f"Serving {info.name} as lsl:{name}: {', '.join(info.labels)} at {info.rate_hz:g} Hz, "
            f"{pace}. Ctrl-C stops it.",
            *info.notes,
        )
        if device.live:
            sent_s = _relay(device, outlet, duration or math.inf)
        else:
            if wait is None:
                wait = _WAIT_WITH_DURATION_S if duration else math.inf
            sent_s = _play(device, info, outlet, speed, duration, wait)
        say(f"Sent {clock(sent_s)} of EEG.")


def _wait_for(device: "Source", timeout_s: float) -> "SourceInfo":
    """Open a source. While an amplifier is not there yet, say what is missing."""
    deadline, told = time.monotonic() + timeout_s, ""
    while (info := device.open()) is None:
        told = _tell_status(device, told)
        if time.monotonic() > deadline:
            say("No EEG came.")
            raise typer.Exit(1)
    return info


def _tell_status(device: "Source", told: str) -> str:
    if (status := device.status) != told:
        say(status or "EEG is arriving.")
    return status


def _relay(device: "Source", outlet: "EegOutlet", duration_s: float) -> float:
    from devices.protocol import End, Fault, Gap, Samples

    time_s, told, deadline = 0.0, "", time.monotonic() + duration_s + 1
    while time_s < duration_s and time.monotonic() < deadline:
        packet = device.read(_READ_S)
        if isinstance(packet, End):
            break
        if isinstance(packet, Samples | Gap):
            time_s = outlet.relay(packet)
        elif isinstance(packet, Fault) and packet.message:
            say(packet.message)
        told = _tell_status(device, told)
    return time_s


def _play(
    device: "Source",
    info: "SourceInfo",
    outlet: "EegOutlet",
    speed: float,
    duration_s: float | None,
    wait_s: float,
) -> float:
    from devices.lsl.serving import signal_packets

    if wait_s:
        say("Waiting for a consumer (--wait 0 starts without one).")
    outlet.wait_for_consumer(wait_s)
    total_s = min(filter(None, (duration_s, info.duration_s)), default=None)
    time_s = 0.0
    with progress_bar("Sending", total_s) as show:
        for time_s in outlet.play(signal_packets(device.read), speed, duration_s):
            show(time_s)
    return time_s
