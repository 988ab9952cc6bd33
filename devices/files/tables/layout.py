"""What each column of a text table is. A known program says so, or else it is inferred."""

from collections.abc import Sequence
from dataclasses import dataclass

from devices.channels import Channel


@dataclass(frozen=True)
class Layout:
    """The roles of a sheet's columns, which are numbered from 0."""

    channels: Sequence[Channel]
    samples: Sequence[tuple[int, ...]]  # for each channel, the columns of its successive samples
    times: Sequence[int]  # the columns among which to look for the time
    counter: int | None = None
    markers: Sequence[int] = ()
    interpolated: int | None = None  # It is above 0 in the rows that a program made up.
    stated_hz: float | None = None
    device_rates_hz: Sequence[float] = ()  # all that the device offers, the usual one first
    program: str = ""  # for a sentence, such as "an EmotivPRO export"; empty if inferred
    advice_if_slow: str = ""

    @property
    def samples_per_row(self) -> int:
        return max(map(len, self.samples), default=1)
