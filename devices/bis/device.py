"""A BIS monitor as a source of samples, reference readings and impedances."""

import time
from collections import deque
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np

from devices.amplifier import Amplifier
from devices.bis.frames import NUMBERS, Message
from devices.bis.link import RETRY_S, SerialLink
from devices.bis.messages import (
    EEG_MESSAGES_PER_S,
    RAW_EEG_ID,
    EegCounter,
    RawEeg,
    Scale,
    Variables,
    raw_eeg,
    variables,
)
from devices.bis.signal import RAIL_COUNTS, RATE_HZ, channel_labels
from devices.channels import Channel
from devices.losses import LossFinder, Run
from devices.ports import lasting_name, ports_in_words, require_usable
from devices.protocol import Gap, Impedances, InputError, Packet, Samples, SourceInfo, SourceOptions
from devices.units import given_uv_per_unit

_OPEN_TIMEOUT_S = 1.5
_SCALE_WAIT_S = 2.5  # The first EEG waits this long for the monitor to state its scale.
_SILENCE_S = 1.0
_VARIABLES_OVERDUE = 5 * EEG_MESSAGES_PER_S  # In EEG messages.
_GARBLED_BYTES = 200
_BINARY_PROTOCOL = "the serial protocol is Legacy Binary (Binary on an A-2000)"


@dataclass(frozen=True)
class _Received:
    """An EEG message, and what came with it."""

    eeg: RawEeg
    arrival_s: float
    lost_messages: int | None
    variables: Variables | None  # Those that came since the EEG before.


class BisDevice:
    """The monitor on this serial port. It opens once EEG has come, and reconnects by itself."""

    live = True
    rejoin_offer = ""

    def __init__(self, port: str, options: SourceOptions) -> None:
        if not port:
            raise InputError(
                f"bis: needs a serial port, as in bis:/dev/ttyUSB0 or bis:COM3. {ports_in_words()}"
            )
        require_usable(port)
        if options.unit is not None:
            given_uv_per_unit(options.unit)
        self._port, self._options = port, options
        self._link: SerialLink | None = None
        self.close()

    @property
    def status(self) -> str:
        link, now_s = self._link, time.monotonic()
        if link is None or now_s - self._eeg_at_s < _SILENCE_S:
            return ""
        monitor = f"The BIS monitor on {self._port}"
        if link.trouble:
            return link.trouble
        if self._other_format:
            return f"{monitor} now sends {self._other_format}. Start a new session to monitor that."
        if link.unreadable_bytes > _GARBLED_BYTES:
            return f"What arrives on {self._port} is unreadable. Check that {_BINARY_PROTOCOL}."
        if self._variables and now_s - self._variables_at_s < RETRY_S:
            return f"{monitor} answers but sends no EEG. Check its sensor."
        return f"{monitor} is silent. Check its straight cable, and that {_BINARY_PROTOCOL}."

    @property
    def warning(self) -> str:
        latest, form = self._variables, self._format
        if form is None or self._eeg_at_s < time.monotonic() - _SILENCE_S:
            return ""
        if self._eeg_since_variables > _VARIABLES_OVERDUE:
            return "The BIS monitor sends EEG but not its own readings."
        if latest and latest.converter_channels > form[0]:
            return "The BIS cable has four channels. With a bilateral sensor, this EEG is invalid."
        return ""

    def rejoin(self) -> None:
        """There is never an offer, since a cable leads to one monitor."""

    def preview(self) -> Amplifier:
        return self._describe(2, RATE_HZ)

    def open(self) -> SourceInfo | None:
        if self._link is None:
            self._link = SerialLink(self._port)
            self._eeg_at_s = self._variables_at_s = time.monotonic()
            self._link.receive()  # This opens the port.
            self._link.request_data()
        deadline = time.monotonic() + _OPEN_TIMEOUT_S
        while self._info is None and time.monotonic() < deadline:
            self._receive(self._link)
            first = self._received[0] if self._received else None
            if first and (self._scale or time.monotonic() - first.arrival_s > _SCALE_WAIT_S):
                self._begin(first.eeg, first.arrival_s)
        return self._info

    def read(self, timeout_s: float) -> Packet | None:
        if self._link is None or self._info is None:
            raise RuntimeError("the monitor is not open")
        deadline = time.monotonic() + timeout_s
        while not self._packets:
            self._receive(self._link)
            self._pass_on(self._info)
            if time.monotonic() >= deadline:
                break
        return self._packets.popleft() if self._packets else None

    def close(self) -> None:
        if self._link:
            self._link.close()
        self._link = None
        self._info: SourceInfo | None = None
        self._counter = EegCounter()
        self._format: tuple[int, int] | None = None  # The first EEG's channel count and rate.
        self._other_format = ""
        self._scale: Scale | None = None
        self._variables: Variables | None = None
        self._new_variables: Variables | None = None
        self._impedances = Impedances(0.0, ())
        self._eeg_at_s = self._variables_at_s = 0.0
        self._eeg_since_variables = 0
        self._received: list[_Received] = []
        self._reports: deque[Variables | None] = deque()  # One for each run that `_losses` holds.
        self._packets: deque[Packet] = deque()

    def _receive(self, link: SerialLink) -> None:
        messages, now_s = link.receive(), time.monotonic()
        for message in messages:
            self._take(message, now_s)
        silent = now_s - self._eeg_at_s > _SILENCE_S
        if silent or now_s - self._variables_at_s > RETRY_S:
            link.request_data()  # A monitor that was restarted has forgotten the request.

    def _take(self, message: Message, now_s: float) -> None:
        if eeg := raw_eeg(message):
            form = eeg.counts.shape[1], eeg.rate_hz
            self._format = self._format or form
            if form != self._format:
                self._other_format = f"{form[0]} channels at {form[1]} Hz"
                return
            self._other_format, self._eeg_at_s = "", now_s
            lost = self._counter.lost_before(message)
            self._received.append(_Received(eeg, now_s, lost, self._new_variables))
            self._new_variables = None
            self._eeg_since_variables += 1
        elif message.id != RAW_EEG_ID:  # Malformed EEG is left for the counter to miss.
            self._counter.lost_before(message)
            if latest := variables(message):
                self._variables = self._new_variables = latest
                self._eeg_since_variables = 0
                self._scale, self._variables_at_s = latest.scale or self._scale, now_s

    def _describe(self, channel_count: int, rate_hz: int) -> Amplifier:
        low, high = sorted((self._scale or Scale()).microvolts(np.array(RAIL_COUNTS)).tolist())
        channels = tuple(
            Channel(label, "EEG", "uV", limits=(low, high))
            for label in channel_labels(channel_count)
        )
        return Amplifier(f"bis:{self._port}", f"bis:{lasting_name(self._port)}", rate_hz, channels)

    def _begin(self, first: RawEeg, arrival_s: float) -> None:
        samples, channel_count = first.counts.shape
        amplifier = self._describe(channel_count, first.rate_hz)
        if self._scale is None:
            note = "The monitor has not stated its scale, so the usual one is assumed."
            amplifier = replace(amplifier, notes=(note,))
        choice = amplifier.choose(self._options)
        age = timedelta(seconds=time.monotonic() - arrival_s + samples / first.rate_hz)
        self._info = amplifier.begin(self._options, choice, datetime.now().astimezone() - age)
        self._columns = list(choice.columns)
        self._losses = LossFinder(self._info.rate_hz, NUMBERS * samples)

    def _pass_on(self, info: SourceInfo) -> None:
        for received in self._received:
            counts, lost = received.eeg.counts, received.lost_messages
            uv = (self._scale or Scale()).microvolts(counts[:, self._columns])
            if not counts.any():  # The monitor fills what it has lost itself with zeros.
                uv[:] = np.nan
            self._losses.add(Run(uv, received.arrival_s, lost and lost * len(uv)))
            self._reports.append(received.variables)
        self._received.clear()
        position = self._losses.position
        for packet in self._losses.take(time.monotonic()):
            if isinstance(packet, Samples):
                if latest := self._reports.popleft():
                    self._report(latest, position / info.rate_hz)
                position += len(packet.data)
            elif isinstance(packet, Gap):
                position += packet.samples
            self._packets.append(packet)

    def _report(self, latest: Variables, time_s: float) -> None:
        self._packets.append(replace(latest.reading, time_s=time_s))
        measured = range(len(latest.kohm))
        kohm = tuple(latest.kohm[c] if c in measured else None for c in self._columns)
        off = tuple(n for n, c in enumerate(self._columns) if c in measured and latest.off[c])
        if (kohm, off) != (self._impedances.kohm, self._impedances.off):
            self._impedances = Impedances(time_s, kohm, off)
            self._packets.append(self._impedances)
