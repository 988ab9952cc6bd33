"""What every live source shares: its description, and the user's options applied to that."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any, Protocol, runtime_checkable

from numpy.typing import NDArray

from devices.channels import (
    Channel,
    Choice,
    asks_for_all,
    choose_channels,
    split_request,
    unique_labels,
)
from devices.protocol import InputError, SourceInfo, SourceOptions
from devices.units import choose_scales, scale_doubt, unit_known

_REMEMBERED = "These names are remembered from last time. To forget them, give --channels all."


@dataclass(frozen=True)
class Amplifier:
    """A live source as it describes itself."""

    name: str  # The SOURCE, as messages and sessions give it.
    identity: str  # This tells it from other amplifiers, and is the same from day to day.
    rate_hz: float
    channels: tuple[Channel, ...]
    notes: tuple[str, ...] = ()
    usual_names: tuple[str, ...] = ()  # Its maker's wiring, as in Ch1=Fp1, for users who follow it.

    def choose(self, options: SourceOptions) -> Choice:
        """The channels that the options ask for, else those named last time, else the EEG."""
        remembered = options.memory.recall(self.identity) if options.memory else ()
        if options.channels or not remembered:
            wanted = self._by_label(options.channels, remembered)
            return choose_channels(self.name, self.channels, wanted)
        try:
            choice, note = choose_channels(self.name, self.channels, remembered), _REMEMBERED
        except InputError:
            choice = choose_channels(self.name, self.channels)
            note = "Its channels have changed, so the names from last time are not used."
        return replace(choice, notes=(*choice.notes, note))

    def describe(
        self, options: SourceOptions, choice: Choice, opening: NDArray[Any] | None = None
    ) -> SourceInfo:
        """The chosen channels. `opening` is their first samples, from which to infer a unit."""
        rate_hz = options.rate_hz or self.rate_hz
        channels = [self.channels[column] for column in choice.columns]
        units = [channel.unit for channel in channels]
        scales, unit_notes = choose_scales(units, options.unit, opening, rate_hz)
        rails = tuple(
            (channel.limits[0] * scale, channel.limits[1] * scale)
            for channel, scale in zip(channels, scales, strict=True)
            if channel.limits
        )
        notes = [*self.notes, *choice.notes, *unit_notes]
        if rate_hz != self.rate_hz:
            notes.append(f"The rate is {rate_hz:g} Hz, as given.")
        doubt = None if opening is None else scale_doubt(units, options.unit, opening, rate_hz)
        return SourceInfo(
            name=self.name,
            kind="live",
            rate_hz=rate_hz,
            labels=choice.labels,
            uv_per_unit=scales,
            rails_uv=rails if len(rails) == len(channels) else None,
            notes=tuple(notes),
            scale_doubt=doubt,
            unit_known=unit_known(units, options.unit),
        )

    def begin(
        self,
        options: SourceOptions,
        choice: Choice,
        start_time: datetime,
        opening: NDArray[Any] | None = None,
    ) -> SourceInfo:
        """Describe it now that its EEG has come, and remember any names that the options give."""
        info = replace(self.describe(options, choice, opening), start_time=start_time)
        wanted, labels = options.channels, self._labels()
        naming = any(split_request(text, labels)[1] for text in wanted)
        if options.memory and (naming or asks_for_all(wanted, labels)):
            kept = self._by_label(wanted, options.memory.recall(self.identity)) if naming else ()
            try:
                options.memory.keep(self.identity, kept)
            except OSError as error:
                note = f"The channel names cannot be remembered: {error.strerror}."
                return replace(info, notes=(*info.notes, note))
        return info

    def _labels(self) -> list[str]:
        return unique_labels([channel.label for channel in self.channels])

    def _by_label(self, wanted: Sequence[str], remembered: Sequence[str]) -> tuple[str, ...]:
        """Turn Fp1 into Ch5=Fp1, where no channel has that label but one is known by that name."""
        labels = self._labels()
        pairs = (split_request(text, labels) for text in remembered or self.usual_names)
        label_of = {name.casefold(): label for label, name in pairs if name}
        for label in labels:
            label_of.pop(label.casefold(), None)
        return tuple(
            f"{label_of[text.casefold()]}={text}" if text.casefold() in label_of else text
            for text in wanted
        )


@runtime_checkable
class Previewable(Protocol):
    """A live device that can be looked at without being started."""

    def preview(self) -> Amplifier | None:
        """Its description, or None if it is not in sight. It may block for a few seconds."""


def not_a_patient(origin: str) -> str:
    """The note by which a live source says that it is a "replay" or a "simulation"."""
    return f"This stream is a {origin}, not a patient."
