"""An LSL stream as a source of samples."""

import math
import time
from collections import deque
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from devices.amplifier import Amplifier, not_a_patient
from devices.labels import sites
from devices.lsl.configuration import session_hint
from devices.lsl.connection import Connection
from devices.lsl.discovery import Search, StreamDescription, choose
from devices.lsl.layout import Layout
from devices.lsl.library import load
from devices.lsl.link import Batch, Link
from devices.pace import PaceCheck
from devices.protocol import (
    MAX_GAP_S,
    Fault,
    Gap,
    Marker,
    Packet,
    Samples,
    SourceInfo,
    SourceOptions,
)
from devices.timestamps import Timeline
from devices.units import given_uv_per_unit, needs_opening

_OPEN_TIMEOUT_S = 1.5
_PREVIEW_TIMEOUT_S = 3.0
_OPENING_S = 2.0  # An unstated unit is inferred from this much.
_CLOCKS_AGREE_S = 2.0  # A timestamp this near to our own time is on the same clock, and is finer.
_RATE_IS_RIGHT = Fault("rate_mismatch", None)


class LslDevice:
    """The stream with this name or source_id or, with None, the only EEG stream in sight.

    It opens once samples have come, and reconnects by itself to that stream and no other.
    """

    live = True
    warning = ""

    def __init__(
        self,
        name: str | None,
        options: SourceOptions = SourceOptions(),  # noqa: B008 (frozen)
    ) -> None:
        if options.unit is not None:
            given_uv_per_unit(options.unit)  # A mistake should not wait for the stream.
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

    @property
    def rejoin_offer(self) -> str:
        link = self._link
        if link is None or (stream := link.offer) is None:
            return ""
        return (
            f"The LSL stream '{stream.name}' is back on {stream.host} with the same rate and "
            "channels, but another source_id. Is it still the same patient?"
        )

    def rejoin(self) -> None:
        if link := self._link:
            link.confirm()

    def clock_offset_s(self) -> float | None:
        """What turns a time on the sender's LSL clock into ours, once that is known."""
        return self._link.clock_offset_s() if self._link else None

    def preview(self) -> Amplifier | None:
        """Ask for the description alone, so that the sender does not see a consumer."""
        pylsl = load(self._options.network)
        sightings = Search(pylsl).wait() or []
        stream = choose([each.description for each in sightings], self._name, self._options.rate_hz)
        if stream is None:
            return None
        connection = Connection(pylsl, next(s for s in sightings if s.description is stream))
        connection.describe(_PREVIEW_TIMEOUT_S)
        return _amplifier(stream, connection.layout) if connection.layout else None

    def open(self) -> SourceInfo | None:
        options = self._options
        pylsl = load(options.network)
        self._link = self._link or Link(
            pylsl,
            self._name,
            options,
            lambda stream, layout: _amplifier(stream, layout).choose(options),
            session_hint(options.network),
        )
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
        self._position = 0  # Samples so far, gaps included.
        self._last: Batch | None = None
        self._rate_fault = _RATE_IS_RIGHT

    def _add_to_opening(self, batch: Batch, pylsl: Any) -> None:
        if not self._opening:
            age_s = pylsl.local_clock() - batch.stamps[0]
            age = timedelta(seconds=age_s if 0 < age_s < _CLOCKS_AGREE_S else 0)
            self._start_time = datetime.now().astimezone() - age
            self._rate_hz = self._options.rate_hz or batch.stream.rate_hz
            self._amplifier = _amplifier(batch.stream, batch.layout)
            self._choice = self._amplifier.choose(self._options)
            self._columns = np.array(self._choice.columns)
            units = [batch.layout.channels[column].unit for column in self._columns]
            if needs_opening(units, self._options.unit):
                self._opening_samples = round(_OPENING_S * self._rate_hz)
        self._opening.append(batch)
        if sum(each.stamps.size for each in self._opening) >= self._opening_samples:
            opening = np.concatenate([each.data for each in self._opening])[:, self._columns]
            self._info = self._amplifier.begin(
                self._options, self._choice, self._start_time, opening
            )
            for each in self._opening:
                self._take(each)
            self._opening = []

    def _to_next_second(self) -> int:
        """Readings fall on whole seconds, so only the sample that completes one is urgent."""
        second = math.floor(self._position / self._rate_hz) + 1
        return max(math.ceil(second * self._rate_hz) - self._position, 1)

    def _take(self, batch: Batch) -> None:
        if self._last is None or self._last.stream.uid != batch.stream.uid:
            # A restarted sender may have restarted its clock too.
            self._timeline, self._pace = Timeline(self._rate_hz), PaceCheck(self._rate_hz)
            self._stamps_fault = _RATE_IS_RIGHT
            if self._last:
                self._pass_on(Gap(self._outage_samples(self._last, batch)))
            if batch.rejoined_because:
                text = f"Rejoined lsl:{batch.stream.name} after a restart: {batch.rejoined_because}"
                self._packets.append(Marker(self._position / self._rate_hz, text))
        self._last = batch
        for packet in self._timeline.feed(batch.data.take(self._columns, axis=1), batch.stamps):
            if isinstance(packet, Fault):
                self._stamps_fault = packet
            else:
                self._pass_on(packet)
        if not batch.layout.served:
            self._pace.add(batch.arrival_s, batch.stamps[-1])
        fault = self._stamps_fault if self._stamps_fault.message else self._pace.fault
        if fault != self._rate_fault:
            self._rate_fault = fault
            self._packets.append(fault)

    def _pass_on(self, packet: Samples | Gap) -> None:
        self._position += packet.samples if isinstance(packet, Gap) else len(packet.data)
        self._packets.append(packet)

    def _outage_samples(self, before: Batch, after: Batch) -> int:
        outage_s = after.arrival_s - before.arrival_s - (after.stamps.size - 1) / self._rate_hz
        stamped_s = after.stamps[0] - before.stamps[-1]
        if abs(stamped_s - outage_s) < _CLOCKS_AGREE_S:
            outage_s = stamped_s
        return max(round(min(outage_s, MAX_GAP_S) * self._rate_hz) - 1, 1)


def _amplifier(stream: StreamDescription, layout: Layout) -> Amplifier:
    # In a stream of another type, such as Audio, only a channel named for an electrode is EEG.
    channels = tuple(
        c if c.kind or stream.is_eeg or sites(c.label) else replace(c, kind=stream.type)
        for c in layout.channels
    )
    notes = (not_a_patient(layout.served),) if layout.served else ()
    return Amplifier(f"lsl:{stream.name}", stream.identity, stream.rate_hz, channels, notes)
