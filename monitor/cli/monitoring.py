"""`run`, `demo` and the bare command."""

import signal
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from monitor.cli import options as shared
from monitor.outputs.stderr import queued_stderr
from monitor.runtime.second_compiler import second_compiler
from monitor.support.terminal import say

if TYPE_CHECKING:
    from monitor.runtime.case import Request

Source = Annotated[
    str,
    typer.Argument(
        metavar="SOURCE",
        help="lsl (the only EEG stream found), lsl:NAME, brainflow:BOARD[:ADDRESS], bis:PORT, "
        "sim:awake, sim:anaesthesia, sim:seizure, sim:faults, a recording or a stored session.",
    ),
]
Headless = Annotated[
    bool, typer.Option("--headless", help="No window: alarms as JSON on stdout, words on stderr.")
]
Mute = Annotated[bool, typer.Option("--mute", help="No sound.")]
Record = Annotated[
    Path | None,
    typer.Option(
        "--record", metavar="FILE", help="The session's file. Live EEG is recorded unasked."
    ),
]
NoRecord = Annotated[bool, typer.Option("--no-record", help="Store no session.")]
Publish = Annotated[
    bool, typer.Option("--publish", help="Offer readings and alarms as LSL streams.")
]
Mqtt = Annotated[
    str | None,
    typer.Option(
        "--mqtt", metavar="URL", help="Publish readings and alarms to a broker: mqtts://USER@HOST."
    ),
]
OnAlarm = Annotated[
    str | None,
    typer.Option(
        "--on-alarm",
        metavar="COMMAND",
        help="Run this for each alarm line, with no shell, the line on stdin and 10 s to finish. "
        "It is run again until it exits with status 0.",
    ),
]
Heartbeat = Annotated[
    float | None,
    typer.Option(
        "--heartbeat",
        metavar="S",
        parser=shared.positive,
        help="With --headless: a line on stdout every S seconds.",
    ),
]


def run(
    source: Source,
    headless: Headless = False,
    profile: shared.Profile = None,
    config: shared.Config = None,
    channels: shared.Channels = None,
    unit: shared.Unit = None,
    rate: shared.Rate = None,
    mains: shared.Mains = None,
    markers: shared.Markers = None,
    speed: shared.Speed = None,
    duration: shared.Duration = None,
    record: Record = None,
    no_record: NoRecord = False,
    bed: shared.Bed = None,
    indices: shared.Indices = None,
    models: shared.Models = None,
    mute: Mute = False,
    network: shared.Network = False,
    publish: Publish = False,
    mqtt: Mqtt = None,
    on_alarm: OnAlarm = None,
    heartbeat: Heartbeat = None,
    recompute: shared.Recompute = False,
) -> None:
    """Monitor a stream, a recording or a simulation.

    For example: eeg-monitor run lsl --bed "Theatre 2"
    """
    if record and no_record:
        raise typer.BadParameter("give --record or --no-record, not both")
    second_compiler.start_if_first_ever()
    with _stoppable(), _splash(wanted=not headless):
        from monitor.runtime.case import Request

        overrides = shared.overrides(
            profile, channels, unit, rate, mains, bed, indices, models, markers
        )
        request = Request(
            source,
            config,
            overrides,
            speed=speed or 1.0,
            duration_s=duration,
            record=record,
            no_record=no_record,
            mute=mute,
            network=network,
            publish=publish,
            mqtt=mqtt,
            on_alarm=on_alarm,
            recompute=recompute,
        )
        _monitor(request, headless, heartbeat)


def demo(
    headless: Headless = False,
    profile: shared.Profile = None,
    config: shared.Config = None,
    channels: shared.Channels = None,
    speed: Annotated[
        float | None,
        typer.Option("--speed", metavar="N|max", parser=shared.parse_speed, help="15 unless set."),
    ] = None,
    duration: shared.Duration = None,
    record: Record = None,
    no_record: NoRecord = False,
    bed: shared.Bed = None,
    indices: shared.Indices = None,
    models: shared.Models = None,
    mute: Mute = False,
    publish: Publish = False,
    mqtt: Mqtt = None,
    on_alarm: OnAlarm = None,
    heartbeat: Heartbeat = None,
) -> None:
    """Watch a simulated operation in two minutes."""
    from monitor.sources.opening import DEMO_SPEED

    run(
        "sim:anaesthesia",
        headless,
        profile,
        config,
        channels,
        speed=speed or DEMO_SPEED,
        duration=duration,
        record=record,
        no_record=no_record,
        bed=bed,
        indices=indices,
        models=models,
        mute=mute,
        publish=publish,
        mqtt=mqtt,
        on_alarm=on_alarm,
        heartbeat=heartbeat,
    )


def pick() -> None:
    """Open the dashboard at its source picker."""
    second_compiler.start_if_first_ever()
    with _stoppable(), _splash(wanted=True):
        from monitor.doctor.display import require_display

        require_display()
        from monitor.ui.app import run_dashboard

        raise typer.Exit(run_dashboard(None))


@contextmanager
def _stoppable() -> Iterator[None]:
    """Ctrl-C and SIGTERM mean "done" from the start, and a blocked stderr delays nothing."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt), queued_stderr():
        yield


def _splash(wanted: bool) -> AbstractContextManager[None]:
    """A window with progress while the dashboard is imported. A lack of one is reported later."""
    from monitor.doctor.display import display_problem

    if not wanted or display_problem():
        return nullcontext()
    from monitor.ui.splash import splash

    return splash()


def _monitor(request: "Request", headless: bool, heartbeat_s: float | None) -> None:
    from devices.protocol import InputError
    from monitor.runtime.case import Case

    if heartbeat_s and not headless:
        raise typer.BadParameter("--heartbeat goes with --headless")
    case = Case(request, screen=not headless)
    if not headless:
        from monitor.doctor.display import require_display

        try:
            require_display()
        except InputError:
            case.close()
            raise
    if case.config and not request.config:
        say(f"Using the saved settings in {case.config}")
    if case.session_path:
        say(f"Recording to {case.session_path}")
    if case.publishing:
        say(*case.publishing.notes)
    if headless:
        from monitor.headless.service import run_headless

        raise typer.Exit(run_headless(case, heartbeat_s))
    from monitor.ui.app import run_dashboard

    raise typer.Exit(run_dashboard(case))
