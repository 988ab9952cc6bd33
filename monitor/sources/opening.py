"""From the SOURCE that a user names to something that gives samples."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from devices.protocol import Device, InputError, SourceOptions
from monitor.pipeline.inputs import Source
from monitor.session.schema import is_session
from monitor.settings.files import layered
from monitor.settings.schema import Settings
from monitor.sources.channel_names import SavedChannelNames
from monitor.support.extras import require

DEMO_SPEED = 15.0  # This plays the half hour of sim:anaesthesia in two minutes.


def is_live(text: str) -> bool:
    """Whether a SOURCE names a stream or an amplifier."""
    scheme, colon, _ = text.partition(":")
    return scheme == "lsl" or (
        scheme in ("brainflow", "bis") and bool(colon or not Path(text).exists())
    )


def open_source(text: str, options: SourceOptions, recorded_limits: bool = True) -> Source:
    """A live source, `sim:SCENARIO`, a recording or a stored session. Nothing is started yet."""
    scheme, colon, name = text.partition(":")
    if is_live(text):
        device = live_device(text, options)
        if not options.markers:
            return device
        from devices.lsl.marked import MarkedDevice

        return MarkedDevice(device, options.markers, options.network)
    if scheme == "sim" and (colon or not Path(text).exists()):
        from devices.simulator import Simulator

        return Simulator(name, options=options)
    if is_session(Path(text)):
        from monitor.session.replay import SessionSource

        return SessionSource(Path(text), options, recorded_limits)
    from devices.files import open_file

    return open_file(Path(text), options)


def live_device(text: str, options: SourceOptions) -> Device:
    """`lsl[:NAME]`, `brainflow:BOARD[:ADDRESS]` or `bis:PORT`, with remembered channel names."""
    scheme, colon, rest = text.partition(":")
    options = replace(options, memory=SavedChannelNames())
    if scheme == "bis":
        from devices.bis.device import BisDevice

        return BisDevice(rest, options)
    if scheme == "brainflow":
        require("brainflow", extra="boards")
        from devices.boards.device import BoardDevice

        return BoardDevice(rest, options)
    if colon and not rest:
        raise InputError("lsl: names no stream. Write lsl:NAME, or lsl for the only one in sight.")
    from devices.lsl import LslDevice

    return LslDevice(rest or None, options)


def prepare(
    text: str,
    config: Path | Mapping[str, Any] | None = None,
    overrides: Mapping[str, Any] | None = None,
    network: bool = False,
) -> tuple[Source, Settings]:
    """A source with its settings: a session's own, then a settings file's, then the options."""
    overrides = overrides or {}
    if overrides.get("markers") and not is_live(text):
        raise InputError(
            f"--markers goes with a live source, and {text} is not one. To try markers with it, "
            "make it a stream with `eeg-monitor serve`."
        )
    settings = Settings()
    if is_session(Path(text)):
        from monitor.session.reader import stored_settings

        settings = stored_settings(Path(text))
    settings = layered(settings, config, overrides)
    # Whoever gives new limits wants the whole case judged by them, not by those set at the time.
    recorded_limits = config is None and "profile" not in overrides
    return open_source(text, settings.source_options(network), recorded_limits), settings
