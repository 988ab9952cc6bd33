"""A stored session as a source."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from devices.channels import Channel, choose_channels
from devices.protocol import End, InputError, Samples, SourceInfo, SourceOptions
from devices.units import given_uv_per_unit
from monitor.alarms.inputs import Action
from monitor.pipeline.inputs import Input
from monitor.session.reader import Session


class SessionSource:
    """Gives back every recorded input, so that the readings and alarms come out as they did.

    Options that differ from the recorded ones are applied on top. Without `recorded_limits`, the
    changes of limits that the user made at the time are left out.
    """

    live = False
    status = ""

    def __init__(self, path: Path, options: SourceOptions, recorded_limits: bool = True) -> None:
        self._path = path
        self._options = options
        self._recorded_limits = recorded_limits
        self._session: Session | None = None
        self._inputs: Iterator[Input] = iter(())
        self._channels = 0
        self._chosen: list[int] | None = None

    def open(self) -> SourceInfo:
        self.close()
        session = self._session = Session(self._path)
        info = session.source()
        if info is None:
            raise InputError(
                f"{self._path}: no EEG was recorded, as no stream was found at the time."
            )
        self._inputs, self._channels = session.inputs(), len(info.labels)
        info = replace(info, kind="replay" if info.kind == "live" else info.kind)
        return self._with_options(info, session.settings.source_options())

    def read(self, timeout_s: float) -> Input:
        for item in self._inputs:
            if isinstance(item, Samples):
                if item.data.shape[1] != self._channels:
                    raise InputError(f"{self._path}: the session is damaged (its channels change).")
                return (
                    item if self._chosen is None else replace(item, data=item.data[:, self._chosen])
                )
            new_limits = isinstance(item, Action) and item.kind == "settings"
            if not isinstance(item, SourceInfo) and (self._recorded_limits or not new_limits):
                return item
        return End()

    def added_indices(self) -> tuple[str, ...]:
        """Those that the user added while it ran."""
        with Session(self._path) as session:
            return session.added_indices()

    def close(self) -> None:
        if self._session:
            self._session.close()
        self._session, self._inputs = None, iter(())

    def _with_options(self, info: SourceInfo, recorded: SourceOptions) -> SourceInfo:
        options = self._options
        if options.unit is not None and options.unit != recorded.unit:
            scales = (given_uv_per_unit(options.unit),) * len(info.labels)
            info = replace(info, uv_per_unit=scales, rails_uv=None, scale_doubt=None)
        if options.rate_hz and options.rate_hz != recorded.rate_hz:
            duration_s = (info.duration_s or 0) * info.rate_hz / options.rate_hz
            info = replace(info, rate_hz=options.rate_hz, duration_s=duration_s)
        if options.channels and options.channels != recorded.channels:
            channels = [Channel(label, rate_hz=info.rate_hz) for label in info.labels]
            choice = choose_channels(str(self._path), channels, options.channels)
            self._chosen = columns = list(choice.columns)
            info = replace(
                info,
                labels=choice.labels,
                uv_per_unit=tuple(info.uv_per_unit[c] for c in columns),
                rails_uv=info.rails_uv and tuple(info.rails_uv[c] for c in columns),
            )
        return info
