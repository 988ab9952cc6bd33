"""A recording of any format as a device."""

import math
from collections import deque
from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from devices.channels import choose_channels
from devices.files.description import describe, own_rate_hz
from devices.files.folders import only_recording
from devices.files.formats import read_header, reading
from devices.files.limits import MAX_DURATION_S, check_limit, check_pause
from devices.files.pauses import with_short_pauses
from devices.files.recording import Blocks
from devices.files.upsampling import upsampled
from devices.protocol import End, Gap, Marker, Packet, Samples, SourceInfo, SourceOptions

PACKET_S = 4.0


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
        options = self._options
        with reading(self.path):
            path = only_recording(self.path) if self.path.is_dir() else self.path
            recording = read_header(path, options)
            choice = choose_channels(path.name, recording.channels, options.channels)
            rate_hz = own_rate_hz(path.name, recording.channels[choice.columns[0]], options)
            info = describe(path.name, recording, choice, rate_hz, options)
        stretch = (recording.channels[choice.columns[0]].rate_hz or rate_hz) / rate_hz
        markers = [
            replace(m, time_s=max(m.time_s, 0.0) * stretch, duration_s=m.duration_s * stretch)
            for m in sorted(recording.markers, key=lambda marker: marker.time_s)
        ]
        blocks = recording.blocks(choice.columns, rate_hz)
        if info.rate_hz != rate_hz:
            blocks = upsampled(blocks, info.rate_hz / rate_hz)
        self._packets = with_short_pauses(self._cut(blocks, markers, info), info.rate_hz)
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
