"""What every source of EEG looks like to the monitor."""

import re
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal, Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

MIN_RATE_HZ = 100.0  # below this the 0.5-47 Hz analysis band is not there
MAX_RATE_HZ = 50_000.0
MAX_CHANNELS = 512
MAX_GAP_S = 7 * 24 * 3600.0


class InputError(ValueError):
    """The user's file, stream or setting cannot be used.

    The message names it, the cause and the remedy; commands print it and exit with status 2.
    """


class ChannelMemory(Protocol):
    """Where the names that a user gave to each amplifier's channels are kept between runs."""

    def recall(self, amplifier: str) -> tuple[str, ...]:
        """What was kept for it, in the form of `SourceOptions.channels`."""

    def keep(self, amplifier: str, channels: tuple[str, ...]) -> None:
        """Replace what was kept for it, or raise OSError."""


@dataclass(frozen=True)
class SourceOptions:
    """What the user supplies or overrides about a source."""

    channels: tuple[str, ...] = ()  # Each is a label, or LABEL=NAME to rename the channel too.
    unit: str | None = None
    rate_hz: float | None = None
    network: bool = False
    markers: str | None = None  # lsl:NAME, a stream of markers to add to a live source.
    rejoin: bool = False  # Whether to rejoin a restarted LSL sender without a confirmation.
    memory: ChannelMemory | None = None


@dataclass(frozen=True)
class SourceInfo:
    """A source's EEG channels. It never holds a patient's name or birth date."""

    name: str
    kind: Literal["live", "replay", "simulation"]
    rate_hz: float
    labels: tuple[str, ...]
    uv_per_unit: tuple[float, ...]  # a sample as received, times this, is in µV
    start_time: datetime | None = None
    duration_s: float | None = None
    rails_uv: tuple[tuple[float, float], ...] | None = None  # each converter's range, if declared
    notes: tuple[str, ...] = ()  # what was chosen, inferred or left out, as sentences
    scale_doubt: str | None = None  # why the assumed unit cannot be trusted, if so
    unit_known: bool = False  # The source declared the unit or the user gave it: it is no guess.

    def __post_init__(self) -> None:
        if not MIN_RATE_HZ <= self.rate_hz <= MAX_RATE_HZ:
            raise InputError(
                f"{self.name}: a rate of {self.rate_hz:g} Hz cannot be analysed; it must be "
                f"{MIN_RATE_HZ:g} to {MAX_RATE_HZ:g} Hz. If the rate is misstated, give --rate."
            )
        if not 1 <= len(self.labels) <= MAX_CHANNELS:
            raise InputError(
                f"{self.name}: {len(self.labels)} EEG channels; 1 to {MAX_CHANNELS} are accepted. "
                "Choose some with --channels."
            )
        if len(self.uv_per_unit) != len(self.labels):
            raise ValueError("one scale is needed for each channel")

    @property
    def origin(self) -> Literal["live", "replay", "simulation"]:
        """What the EEG really is. A live stream may carry a replay, and then a note says so."""
        for kind in ("replay", "simulation"):
            if any(re.match(rf"This stream is a {kind}\b", note) for note in self.notes):
                return kind
        return self.kind


@dataclass(frozen=True, eq=False)
class Samples:
    """The next samples, as received. A device never reuses the arrays, so they may be kept."""

    data: NDArray[Any]  # samples × channels, any real type; NaN where a value is missing
    timestamps: NDArray[np.float64] | None = None  # the sender's own, in seconds


@dataclass(frozen=True)
class Gap:
    """This many samples are missing before the next ones."""

    samples: int


@dataclass(frozen=True)
class Marker:
    """An annotation, on the sample clock.

    From a file it comes no later than the samples that it marks. Live, it may come just after them.
    """

    time_s: float
    text: str
    duration_s: float = 0.0


@dataclass(frozen=True)
class ReferenceReading:
    """What another monitor showed at this moment of the sample clock. None means no value."""

    time_s: float
    bis: float | None = None  # Its depth index, 0 to 100.
    suppression_ratio: float | None = None  # In percent.
    quality: float | None = None  # In percent.
    emg_db: float | None = None


@dataclass(frozen=True)
class Impedances:
    """The electrode impedances that the amplifier last measured."""

    time_s: float
    kohm: tuple[float | None, ...]  # One for each channel; None where there is no measurement.
    off: tuple[int, ...] = ()  # The channels in which the amplifier finds an electrode off.


@dataclass(frozen=True)
class Fault:
    """A technical alarm's condition begins or, with no message, ends."""

    alarm: str
    message: str | None
    rate_error: float = 0.0  # With `rate_mismatch`: the true rate over the declared one, less 1.
    part: str = ""  # What fails, where several parts can raise the same alarm.
    priority: Literal["low", "medium", "high"] | None = None  # None for the alarm's usual one.


@dataclass(frozen=True)
class End:
    """The source has no more samples."""


Packet = Samples | Gap | Marker | ReferenceReading | Impedances | Fault | End


class Device(Protocol):
    """A source of EEG. One thread at a time uses it; only `status` is read from others.

    Files and simulations deliver as fast as they are read, in packets of at most a few seconds:
    the caller paces them. They can be opened again after `close`, and then start over.
    """

    @property
    def live(self) -> bool:
        """Whether samples come at their own pace, and are lost unless they are read."""

    @property
    def status(self) -> str:
        """Why no samples are coming, as a sentence; empty while they are."""

    def open(self) -> SourceInfo | None:
        """Describe the source, or raise InputError.

        A live source that is not there yet gives None within about two seconds: ask again.
        """

    def read(self, timeout_s: float) -> Packet | None:
        """Give the next packet, or None if a live source had none in time."""

    def close(self) -> None:
        """Release the source. Harmless when it is not open."""


@runtime_checkable
class Attended(Protocol):
    """A live device that may need the user's attention. Any thread may use these members."""

    @property
    def warning(self) -> str:
        """What is wrong although EEG is coming, such as a lost marker stream; else empty."""

    @property
    def rejoin_offer(self) -> str:
        """The question to ask while a restarted sender waits to be rejoined; else empty."""

    def rejoin(self) -> None:
        """Answer yes to `rejoin_offer`. It does nothing while there is no offer."""
