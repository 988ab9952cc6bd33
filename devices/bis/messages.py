"""What a BIS monitor's messages mean: raw EEG eight times a second, and its variables once."""

import struct
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from devices.bis.frames import NUMBERS, Message
from devices.bis.signal import DEFAULT_GAIN_UV, DEFAULT_OFFSET_COUNTS, RATE_HZ
from devices.protocol import ReferenceReading

EEG_MESSAGES_PER_S = 8
START_COMMANDS = (Message(115, b"\0"), Message(111, struct.pack("<H", RATE_HZ)))
STOP_COMMANDS = (Message(112), Message(116))

RAW_EEG_ID = 50
# Each id of a variables message, and the size of its three blocks. Some add spectra at the end.
_BLOCK_BYTES = {52: 24, 53: 24, 1120: 36, 1121: 36}
_EEG_HEADER = struct.Struct("<HH")  # The number of channels, and the rate.
# The converter's channels, its gain and offset as fractions, and two impedances with their tests.
_CONVERTER = struct.Struct("<4xH2x4i4H16x")
_BLOCK = struct.Struct("<h4xh6xhi")  # Suppression ratio, index, EMG and signal quality.
_LEAD_OFF = 0x4  # A bit of an impedance's test result.
_KOHM_PER_STEP = 0.1
_NO_IMPEDANCE = 0x7FFF


@dataclass(frozen=True, eq=False)
class RawEeg:
    """An eighth of a second."""

    counts: NDArray[np.int16]  # samples × channels
    rate_hz: int


@dataclass(frozen=True)
class Scale:
    """A sample in µV is gain × (count − offset)."""

    gain_uv: float = DEFAULT_GAIN_UV
    offset_counts: float = DEFAULT_OFFSET_COUNTS

    def microvolts(self, counts: NDArray[np.int16]) -> NDArray[np.float32]:
        """Convert samples."""
        return ((counts.astype(np.float64) - self.offset_counts) * self.gain_uv).astype(np.float32)


@dataclass(frozen=True)
class Variables:
    """What the monitor says of one second."""

    converter_channels: int
    scale: Scale | None
    kohm: tuple[float | None, ...]
    off: tuple[bool, ...]
    reading: ReferenceReading  # Its time is not set.


def raw_eeg(message: Message) -> RawEeg | None:
    """None unless this is a well-formed EEG message."""
    if message.id != RAW_EEG_ID or len(message.data) < _EEG_HEADER.size:
        return None
    channels, rate_hz = _EEG_HEADER.unpack_from(message.data)
    size = _EEG_HEADER.size + 2 * channels * rate_hz // EEG_MESSAGES_PER_S
    if channels not in (2, 4) or rate_hz not in (RATE_HZ, 2 * RATE_HZ) or len(message.data) != size:
        return None
    counts = np.frombuffer(message.data, "<i2", offset=_EEG_HEADER.size)
    return RawEeg(counts.reshape(-1, channels), rate_hz)


def variables(message: Message) -> Variables | None:
    """None unless this is a well-formed variables message."""
    block_bytes = _BLOCK_BYTES.get(message.id)
    if block_bytes is None or len(message.data) < _CONVERTER.size + 3 * block_bytes:
        return None
    channels, gain, gain_divisor, offset, offset_divisor, *tests = _CONVERTER.unpack_from(
        message.data
    )
    scale = None
    if gain and gain_divisor and offset_divisor:
        scale = Scale(gain / gain_divisor, offset / offset_divisor)
    # The blocks are those of channel 1, channel 2, and the two combined.
    first, combined = (_reading(message.data, _CONVERTER.size + n * block_bytes) for n in (0, 2))
    return Variables(
        channels,
        scale,
        tuple(round(n * _KOHM_PER_STEP, 1) if 0 < n < _NO_IMPEDANCE else None for n in tests[::2]),
        tuple(bool(result & _LEAD_OFF) for result in tests[1::2]),
        combined if first.bis is None and combined.bis else first,
    )


def _reading(data: bytes, offset: int) -> ReferenceReading:
    """A negative value means none."""
    suppression, index, emg, quality = _BLOCK.unpack_from(data, offset)
    bis, ratio, sqi = (n / 10 if 0 <= n <= 1000 else None for n in (index, suppression, quality))
    return ReferenceReading(0.0, bis, ratio, sqi, emg / 100 if emg >= 0 else None)


class EegCounter:
    """Counts lost EEG messages.

    A monitor that numbers its EEG messages apart from the others gives the count directly. For one
    that does not, the count comes from the frame numbers, less the variables that were due.
    """

    def __init__(self) -> None:
        self._frame_number: int | None = None
        self._eeg_number: int | None = None
        self._numbered_apart: bool | None = None  # None until the messages have shown which.
        self._since_variables = 0  # EEG messages since the last variables.
        self._since_eeg = 0  # Other messages received since the last EEG.
        self._lost_frames = 0  # Frames of any kind lost since the last EEG.
        self._lost_eeg = 0  # How many of those were EEG, by the usual order of messages.

    def lost_before(self, message: Message) -> int | None:
        """Take every message in turn. The answer is None for the first EEG, and for all but EEG."""
        if self._frame_number is not None and self._frame_number != message.frame_number:
            lost = (message.frame_number - self._frame_number - 1) % NUMBERS
            due, self._since_variables = divmod(
                self._since_variables + lost, EEG_MESSAGES_PER_S + 1
            )
            self._lost_frames += lost
            self._lost_eeg += lost - due
        self._frame_number = message.frame_number
        if message.id == RAW_EEG_ID:
            self._since_variables = min(self._since_variables + 1, EEG_MESSAGES_PER_S)
            return self._close_count(message.number)
        self._since_eeg += 1
        if message.id in _BLOCK_BYTES:
            self._since_variables = 0
        return None

    def _close_count(self, number: int) -> int | None:
        lost = None
        if self._eeg_number is not None:
            step = (number - self._eeg_number) % NUMBERS
            if self._since_eeg and not self._lost_frames and not self._numbered_apart:
                self._numbered_apart = step == 1
            lost = step - 1 if step and self._numbered_apart is not False else self._lost_eeg
        self._eeg_number = number
        self._since_eeg = self._lost_frames = self._lost_eeg = 0
        return lost
