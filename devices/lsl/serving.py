"""Offers a source's EEG as an LSL stream: a recording at its own pace, or a live amplifier."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from devices.channels import Channel
from devices.lsl.layout import Layout
from devices.lsl.outlets import Outlet
from devices.protocol import End, Gap, Samples, SourceInfo

MAX_SPEED = 100.0  # This is what "max" means. LSL cannot make a sender wait for a consumer.
_CHUNK_S = 0.02  # Of wall time.
_POLL_S = 0.005
_MAX_DRIFT = 0.005  # A live source's stamps follow LSL's clock by at most this share of a period.
_RECENT_PACKETS = 100


def signal_packets(read: Callable[[float], object]) -> Iterator[Samples | Gap]:
    """The samples and gaps that a source's `read` gives, without its markers and faults."""
    while not isinstance(packet := read(0.0), End):
        if isinstance(packet, Samples | Gap):
            yield packet


class EegOutlet(Outlet):
    """A source's EEG in µV. Doubles carry it exactly, so that readings equal the file's."""

    def __init__(self, name: str, info: SourceInfo, source_id: str, network: bool = False) -> None:
        rails = info.rails_uv or (None,) * len(info.labels)
        channels = tuple(
            Channel(label, "EEG", "microvolts", limits=limits)
            for label, limits in zip(info.labels, rails, strict=True)
        )
        super().__init__(
            name,
            "EEG",
            Layout(channels, served="" if info.origin == "live" else info.origin),
            rate_hz=info.rate_hz,
            sample_format="double64",
            source_id=source_id,
            network=network,
        )
        self._info = info
        self._position = 0  # Samples relayed so far, gaps included.
        self._origin_s: float | None = None  # LSL's time of the first of them.
        self._delays_s: deque[float] = deque(maxlen=_RECENT_PACKETS)

    def wait_for_consumer(self, timeout_s: float) -> None:
        # Polled, because liblsl's own wait cannot be interrupted.
        deadline = time.monotonic() + timeout_s
        while not self.has_consumers and time.monotonic() < deadline:
            time.sleep(_POLL_S)

    def play(
        self, packets: Iterable[Samples | Gap], speed: float = 1.0, duration_s: float | None = None
    ) -> Iterator[float]:
        """Send the packets at their pace, giving the time reached after each.

        Timestamps follow the sample clock at any speed, so that they show gaps and nothing else.
        """
        rate_hz = self._info.rate_hz
        pace_hz = rate_hz * speed
        chunk = max(round(pace_hz * _CHUNK_S), 1)
        end = math.inf if duration_s is None else math.ceil(duration_s * rate_hz)
        start_s, position = self._clock(), 0

        def wait_for(sample: float) -> None:
            time.sleep(max(start_s + sample / pace_hz - self._clock(), 0))

        for packet in packets:
            if isinstance(packet, Gap):
                position = int(min(position + packet.samples, end))
                wait_for(position)
            else:
                wanted = packet.data[: int(min(len(packet.data), end - position))]
                uv = wanted * np.array(self._info.uv_per_unit)
                for first in range(0, len(uv), chunk):
                    part = uv[first : first + chunk]
                    position += len(part)
                    wait_for(position - 1)
                    # One stamp is that of the last sample; liblsl counts back from it.
                    self._outlet.push_chunk(part, start_s + (position - 1) / rate_hz)
            yield position / rate_hz
            if position >= end:
                return

    def relay(self, packet: Samples | Gap) -> float:
        """Send a live source's next packet at once, and give the time reached.

        Timestamps are evenly spaced, so that they show gaps and nothing else. They are steered
        gently towards LSL's clock, from which an amplifier's own would drift.
        """
        period_s = 1 / self._info.rate_hz
        if isinstance(packet, Gap):
            self._position += packet.samples
            return self._position * period_s
        count = len(packet.data)
        times_s = (self._position + np.arange(count)) * period_s
        self._position += count
        self._delays_s.append(self._clock() - times_s[-1])
        origin_s = self._delays_s[0] if self._origin_s is None else self._origin_s
        most_s = _MAX_DRIFT * period_s * count
        self._origin_s = origin_s + np.clip(min(self._delays_s) - origin_s, -most_s, most_s)
        stamps = times_s + np.linspace(origin_s, self._origin_s, count + 1)[1:]
        self._outlet.push_chunk(packet.data * np.array(self._info.uv_per_unit), stamps.tolist())
        return self._position * period_s
