"""A stored session as a source."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from devices.channels import Channel, choose_channels
from devices.protocol import End, Impedances, InputError, Samples, SourceInfo, SourceOptions
from devices.units import given_uv_per_unit
from monitor.alarms.inputs import Action
from monitor.pipeline.inputs import Input, SetSensitivity
from monitor.session.database import DamagedSessionError
from monitor.session.reader import Session


class SessionSource:
    """Gives back every recorded input, so that the readings and alarms come out as they did.

    Options that differ from the recorded ones are applied on top. Without `recorded_limits`, the
    changes of limits and of sensitivity that the user made at the time are left out.
    """

    live = False
    status = ""

    def __init__(self, path: Path, options: SourceOptions, recorded_limits: bool = True) -> None:
        self.path = path
        self.last_input: int | None = None  # Set it to stop short in a session that still grows.
        self._options = options
        self._recorded_limits = recorded_limits
        self._session: Session | None = None
        self._inputs: Iterator[Input] = iter(())
        self._channels = 0
        self._chosen: list[int] | None = None

    def open(self) -> SourceInfo:
        self.close()
        session = self._session = Session(self.path)
        info = session.source()
        if info is None:
            raise InputError(
                f"{self.path}: no EEG was recorded, as no stream was found at the time."
            )
        self._inputs, self._channels = session.inputs(self.last_input), len(info.labels)
        info = replace(info, kind="replay" if info.kind == "live" else info.kind)
        return self._with_options(info, session.settings.source_options())

    def read(self, timeout_s: float) -> Input:
        for item in self._inputs:
            if not isinstance(item, SourceInfo) and (
                self._recorded_limits or not _sets_limits(item)
            ):
                return self._chosen_channels(item)
        return End()

    def close(self) -> None:
        if self._session:
            self._session.close()
        self._session, self._inputs = None, iter(())

    def _chosen_channels(self, item: Input) -> Input:
        chosen = self._chosen
        if isinstance(item, Samples):
            if item.data.shape[1] != self._channels:
                raise DamagedSessionError(self.path, "its number of channels changes")
            return item if chosen is None else replace(item, data=item.data[:, chosen])
        if isinstance(item, Impedances) and chosen is not None and len(item.kohm) == self._channels:
            off = tuple(place for place, column in enumerate(chosen) if column in item.off)
            return replace(item, kohm=tuple(item.kohm[column] for column in chosen), off=off)
        return item

    def _with_options(self, info: SourceInfo, recorded: SourceOptions) -> SourceInfo:
        options = self._options
        if options.unit is not None and options.unit != recorded.unit:
            scales = (given_uv_per_unit(options.unit),) * len(info.labels)
            info = replace(
                info, uv_per_unit=scales, rails_uv=None, scale_doubt=None, unit_known=True
            )
        if options.rate_hz and options.rate_hz != recorded.rate_hz:
            duration_s = (info.duration_s or 0) * info.rate_hz / options.rate_hz
            info = replace(info, rate_hz=options.rate_hz, duration_s=duration_s)
        if options.channels and options.channels != recorded.channels:
            channels = [Channel(label, rate_hz=info.rate_hz) for label in info.labels]
            choice = choose_channels(str(self.path), channels, options.channels)
            self._chosen = columns = list(choice.columns)
            info = replace(
                info,
                labels=choice.labels,
                uv_per_unit=tuple(info.uv_per_unit[c] for c in columns),
                rails_uv=info.rails_uv and tuple(info.rails_uv[c] for c in columns),
            )
        return info


def _sets_limits(item: Input) -> bool:
    return isinstance(item, SetSensitivity) or (
        isinstance(item, Action) and item.kind == "settings"
    )
