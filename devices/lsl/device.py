"""An LSL stream as a source of samples."""

import math
import time
from collections import deque
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from devices.channels import Choice, choose_channels
from devices.labels import sites
from devices.lsl.discovery import StreamDescription
from devices.lsl.layout import Layout
from devices.lsl.library import load
from devices.lsl.link import Batch, Link
from devices.lsl.pace import PaceCheck
from devices.protocol import MAX_GAP_S, Fault, Gap, Packet, Samples, SourceInfo, SourceOptions
from devices.timestamps import Timeline
from devices.units import choose_scales, given_uv_per_unit, needs_opening, scale_doubt

_OPEN_TIMEOUT_S = 1.5
_OPENING_S = 2.0  # an unstated unit is inferred from this much
_CLOCKS_AGREE_S = 2.0  # a timestamp this near to our own reckoning is on the same clock, and finer


class LslDevice:
    """The stream with this name or source_id or, with None, the only EEG stream in sight.

    It opens once samples have come, and reconnects by itself to that stream and no other.
    """

    live = True

    def __init__(
        self,
        name: str | None,
        options: SourceOptions = SourceOptions(),  # noqa: B008 (frozen)
    ) -> None:
        if options.unit is not None:
            given_uv_per_unit(options.unit)  # a mistake should not wait for the stream
        self._name, self._options = name, options
        self._link: Link | None = None
        self._opening_samples = 1
        self.close()

    @property
    def status(self) -> str:
        link = self._link
        if link is None:
            return ""
        if self._opening and not link.status:
            return "The LSL stream states no unit; measuring its amplitude."
        return link.status

    def open(self) -> SourceInfo | None:
        pylsl = load(self._options.network)
        self._link = self._link or Link(pylsl, self._name, self._options.rate_hz, self._choose)
        deadline = time.monotonic() + _OPEN_TIMEOUT_S
        while self._info is None and (left_s := deadline - time.monotonic()) > 0:
            missing = self._opening_samples - sum(batch.stamps.size for batch in self._opening)
            if batch := self._link.receive(missing if self._opening else 1, left_s):
                self._add_to_opening(batch, pylsl)
        return self._info

    def read(self, timeout_s: float) -> Packet | None:
        """Gathers samples for `timeout_s`, up to 0.25 s, but never past the end of a second."""
        if self._link is None or self._info is None:
            raise RuntimeError("the stream is not open")
        if not self._packets and (batch := self._link.receive(self._to_next_second(), timeout_s)):
            self._take(batch)
        return self._packets.popleft() if self._packets else None

    def close(self) -> None:
        self._link = None
        self._info: SourceInfo | None = None
        self._opening: list[Batch] = []
        self._opening_samples = 1
        self._packets: deque[Packet] = deque()
        self._position = 0  # samples and gaps so far
        self._last: Batch | None = None
        self._mismatch: str | None = None

    def _choose(self, stream: StreamDescription, layout: Layout) -> Choice:
        # A stream of, say, type Audio is that throughout, unless a label is an electrode's.
        channels = [
            c if c.kind or stream.is_eeg or sites(c.label) else replace(c, kind=stream.type)
            for c in layout.channels
        ]
        return choose_channels(f"lsl:{stream.name}", channels, self._options.channels)

    def _add_to_opening(self, batch: Batch, pylsl: Any) -> None:
        if not self._opening:
            age_s = pylsl.local_clock() - batch.stamps[0]
            age = timedelta(seconds=age_s if 0 < age_s < _CLOCKS_AGREE_S else 0)
            self._start_time = datetime.now().astimezone() - age
            self._rate_hz = self._options.rate_hz or batch.stream.rate_hz
            self._choice = self._choose(batch.stream, batch.layout)
            self._columns = np.array(self._choice.columns)
            units = [batch.layout.channels[column].unit for column in self._columns]
            if needs_opening(units, self._options.unit):
                self._opening_samples = round(_OPENING_S * self._rate_hz)
        self._opening.append(batch)
        if sum(each.stamps.size for each in self._opening) >= self._opening_samples:
            self._info = self._describe(batch.stream, batch.layout)
            for each in self._opening:
                self._take(each)
            self._opening = []

    def _describe(self, stream: StreamDescription, layout: Layout) -> SourceInfo:
        channels = [layout.channels[column] for column in self._columns]
        opening = np.concatenate([batch.data for batch in self._opening])[:, self._columns]
        units = [channel.unit for channel in channels]
        scales, unit_notes = choose_scales(units, self._options.unit, opening, self._rate_hz)
        rails = tuple(
            (channel.limits[0] * scale, channel.limits[1] * scale)
            for channel, scale in zip(channels, scales, strict=True)
            if channel.limits
        )
        notes = [*self._choice.notes, *unit_notes]
        if self._rate_hz != stream.rate_hz:
            notes.append(f"The rate is {self._rate_hz:g} Hz, as given.")
        if layout.served:
            notes.insert(0, f"This stream is a {layout.served}, not a patient.")
        return SourceInfo(
            name=f"lsl:{stream.name}",
            kind="live",
            rate_hz=self._rate_hz,
            labels=self._choice.labels,
            uv_per_unit=scales,
            start_time=self._start_time,
            rails_uv=rails if len(rails) == len(channels) else None,
            notes=tuple(notes),
            scale_doubt=scale_doubt(units, self._options.unit, opening, self._rate_hz),
        )

    def _to_next_second(self) -> int:
        """Readings fall on whole seconds, so only the sample that completes one is urgent."""
        second = math.floor(self._position / self._rate_hz) + 1
        return max(math.ceil(second * self._rate_hz) - self._position, 1)

    def _take(self, batch: Batch) -> None:
        packets: list[Packet] = []
        if self._last is None or self._last.stream.uid != batch.stream.uid:
            # A restarted sender may have restarted its clock too.
            self._timeline, self._pace = Timeline(self._rate_hz), PaceCheck(self._rate_hz)
            self._stamps_mismatch: str | None = None
            if self._last:
                packets.append(Gap(self._outage_samples(self._last, batch)))
        self._last = batch
        packets += self._timeline.feed(batch.data.take(self._columns, axis=1), batch.stamps)
        if not batch.layout.served:
            self._pace.add(batch.arrival_s, batch.stamps[-1])

        for packet in packets:
            if isinstance(packet, Fault):
                self._stamps_mismatch = packet.message
            elif isinstance(packet, Samples | Gap):
                self._position += packet.samples if isinstance(packet, Gap) else len(packet.data)
                self._packets.append(packet)
        if (mismatch := self._stamps_mismatch or self._pace.message) != self._mismatch:
            self._mismatch = mismatch
            self._packets.append(Fault("rate_mismatch", mismatch))

    def _outage_samples(self, before: Batch, after: Batch) -> int:
        outage_s = after.arrival_s - before.arrival_s - (after.stamps.size - 1) / self._rate_hz
        stamped_s = after.stamps[0] - before.stamps[-1]
        if abs(stamped_s - outage_s) < _CLOCKS_AGREE_S:
            outage_s = stamped_s
        return max(round(min(outage_s, MAX_GAP_S) * self._rate_hz) - 1, 1)
