"""From the SOURCE that a user names to something that gives samples."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from devices.protocol import InputError, SourceOptions
from monitor.pipeline.inputs import Source
from monitor.session.schema import is_session
from monitor.settings.files import layered
from monitor.settings.schema import Settings

DEMO_SPEED = 15.0  # half an hour of sim:anaesthesia in two minutes


def open_source(text: str, options: SourceOptions, recorded_limits: bool = True) -> Source:
    """`lsl`, `lsl:NAME`, `sim:SCENARIO`, a recording or a stored session."""
    scheme, colon, name = text.partition(":")
    if scheme == "lsl":
        if colon and not name:
            raise InputError(
                "lsl: names no stream. Write lsl:NAME, or lsl for the only one in sight."
            )
        from devices.lsl import LslDevice

        return LslDevice(name or None, options)
    if scheme == "sim" and (colon or not Path(text).exists()):
        from devices.simulator import Simulator

        return Simulator(name, options=options)
    if is_session(Path(text)):
        from monitor.session.replay import SessionSource

        return SessionSource(Path(text), options, recorded_limits)
    from devices.files import open_file

    return open_file(Path(text), options)


def prepare(
    text: str,
    config: Path | Mapping[str, Any] | None = None,
    overrides: Mapping[str, Any] | None = None,
    network: bool = False,
) -> tuple[Source, Settings]:
    """A source with its settings: a session's own, then a settings file's, then the options."""
    overrides = overrides or {}
    settings = Settings()
    if is_session(Path(text)):
        from monitor.session.reader import stored_settings

        settings = stored_settings(Path(text))
    settings = layered(settings, config, overrides)
    # Whoever gives new limits wants the whole case judged by them, not by those set at the time.
    recorded_limits = config is None and "profile" not in overrides
    return open_source(text, settings.source_options(network), recorded_limits), settings
