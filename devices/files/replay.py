"""A recording of any format as a device."""

import math
from collections import deque
from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from devices import units
from devices.channels import Choice, choose_channels, listing
from devices.files.formats import read_header, reading
from devices.files.limits import MAX_DURATION_S, check_limit, check_pause
from devices.files.recording import Blocks, Recording, real_date
from devices.protocol import (
    End,
    Gap,
    InputError,
    Marker,
    Packet,
    Samples,
    SourceInfo,
    SourceOptions,
)

PACKET_S = 4.0
NOT_EEG_UV = 100_000.0  # RMS; no EEG amplifier passes this much


class Replay:
    """Delivers a file's EEG as fast as it is asked for."""

    live = False
    status = ""

    def __init__(self, path: Path, options: SourceOptions) -> None:
        self.path = path
        self._options = options
        self._packets: Generator[Packet, None, None] | None = None

    def open(self) -> SourceInfo:
        """Read the header, choose the channels and settle their rate and unit."""
        self.close()
        with reading(self.path):
            recording = read_header(self.path, self._options)
            choice = choose_channels(self.path.name, recording.channels, self._options.channels)
            info = self._describe(recording, choice)
        stretch = (recording.channels[choice.columns[0]].rate_hz or info.rate_hz) / info.rate_hz
        markers = [
            Marker(max(marker.time_s, 0.0) * stretch, marker.text, marker.duration_s * stretch)
            for marker in sorted(recording.markers, key=lambda marker: marker.time_s)
        ]
        blocks = recording.blocks(choice.columns, info.rate_hz)
        self._packets = self._cut(blocks, markers, info)
        return info

    def read(self, timeout_s: float = 0.0) -> Packet:
        """The next packet. Damage that only shows part-way through raises InputError here."""
        if self._packets is None:
            raise RuntimeError("the file is not open")
        return next(self._packets, None) or End()

    def close(self) -> None:
        """Release the file."""
        if self._packets is not None:
            self._packets.close()
            self._packets = None

    def _describe(self, recording: Recording, choice: Choice) -> SourceInfo:
        name, options = self.path.name, self._options
        channels = [recording.channels[column] for column in choice.columns]
        own_hz = channels[0].rate_hz
        rate_hz = own_hz if options.rate_hz is None else float(options.rate_hz)
        if rate_hz is None:
            raise InputError(
                f"{name}: it has neither sample times nor a sample rate. Give --rate, in Hz."
            )
        # Made early, for its checks of the rate.
        info = SourceInfo(name, "replay", rate_hz, choice.labels, (1.0,) * len(channels))
        notes = [*recording.notes, *choice.notes]
        if own_hz and own_hz != rate_hz:
            notes.append(f"The rate is {rate_hz:g} Hz, as given; the file says {own_hz:g} Hz.")
        duration_s = None
        if recording.samples is not None:
            duration_s = recording.samples / rate_hz
        elif recording.duration_s is not None:
            duration_s = recording.duration_s * ((own_hz or rate_hz) / rate_hz)
        check_limit(name, "seconds of recording", duration_s or 0, MAX_DURATION_S)

        stated = [channel.unit for channel in channels]
        measure = units.needs_opening(stated, options.unit) or not choice.recognised
        span = round(units.OPENING_S * rate_hz) if measure else 1
        opening = _first_samples(recording.blocks(choice.columns, rate_hz), span)
        if opening is None:
            raise InputError(f"{name}: it has a header but no samples. Copy or export it again.")
        scales, unit_notes = units.choose_scales(stated, options.unit, opening, rate_hz)
        if not choice.recognised and options.unit is None and all(map(units.uv_per_unit, stated)):
            _refuse_other_signal(name, choice, units.signal_size(opening * scales, rate_hz))
        rails = [
            (channel.limits[0] * scale, channel.limits[1] * scale)
            for channel, scale in zip(channels, scales, strict=True)
            if channel.limits
        ]
        return replace(
            info,
            uv_per_unit=scales,
            start_time=real_date(recording.start_time),
            duration_s=duration_s,
            rails_uv=tuple(rails) if len(rails) == len(channels) else None,
            notes=(*notes, *unit_notes),
            scale_doubt=units.scale_doubt(stated, options.unit, opening, rate_hz),
            unit_known=units.unit_known(stated, options.unit),
        )

    def _cut(
        self, blocks: Blocks, markers: Sequence[Marker], info: SourceInfo
    ) -> Generator[Packet, None, None]:
        """Blocks become packets, and each marker goes ahead of the packet that it falls in."""
        waiting = deque(markers)
        length = math.ceil(PACKET_S * info.rate_hz)
        position = 0
        with reading(self.path), closing(blocks):
            for block in blocks:
                for packet in _pieces(block, length):
                    if isinstance(packet, Samples):
                        position += len(packet.data)
                    elif isinstance(packet, Gap):
                        check_pause(info.name, packet.samples / info.rate_hz)
                        position += packet.samples
                    while waiting and waiting[0].time_s * info.rate_hz <= position:
                        yield waiting.popleft()
                    yield packet
                check_limit(
                    info.name, "seconds of recording", position / info.rate_hz, MAX_DURATION_S
                )


def _pieces(block: Packet, length: int) -> list[Packet]:
    if not isinstance(block, Samples):
        return [block]
    data, stamps = block.data, block.timestamps
    return [
        Samples(data[at : at + length], None if stamps is None else stamps[at : at + length])
        for at in range(0, len(data), length)
    ]


def _first_samples(blocks: Blocks, count: int) -> NDArray[np.float64] | None:
    found = []
    with closing(blocks):
        for block in blocks:
            if isinstance(block, Samples) and len(block.data):
                found.append(block.data[:count])
                count -= len(found[-1])
                if count == 0:
                    break
    return np.concatenate(found, dtype=np.float64) if found else None


def _refuse_other_signal(name: str, choice: Choice, size_uv: float) -> None:
    if size_uv > NOT_EEG_UV:
        raise InputError(
            f"{name}: no EEG in it. No channel is labelled as EEG, and {listing(choice.labels)} "
            f"measures {size_uv / 1e6:.2g} V. If the unit is misstated, give --unit."
        )
