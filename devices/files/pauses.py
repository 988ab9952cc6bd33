"""Shorten pauses of many hours, as when a clock was set or a second recording was appended.

Every second of a gap is analysed and gets a row of readings, so days of nothing would take longer
than the EEG and bury it.
"""

from collections import deque
from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import replace

from devices.protocol import Gap, Marker, Packet, Samples

LONGEST_PAUSE_S = 12 * 3600
SHORTENED_PAUSE_S = 60


def omitted_s(pauses_s: Sequence[float]) -> float:
    """How much time is left out of these pauses."""
    return sum(pause_s - SHORTENED_PAUSE_S for pause_s in pauses_s if pause_s > LONGEST_PAUSE_S)


def pause_notes(pauses_s: Sequence[float]) -> list[str]:
    """A sentence for each pause that is shortened."""
    return [f"{_describe(pause_s)}." for pause_s in pauses_s if pause_s > LONGEST_PAUSE_S][:10]


def with_short_pauses(
    packets: Generator[Packet, None, None], rate_hz: float
) -> Generator[Packet, None, None]:
    """Shorten each such gap and mark it. Markers move with the samples that they belong to."""
    waiting: deque[Marker] = deque()  # They come some way ahead of the samples that they mark.
    position = omitted = 0
    with closing(packets):
        for packet in packets:
            if isinstance(packet, Marker):
                waiting.append(packet)
                continue
            missing = packet.samples if isinstance(packet, Gap) else 0
            start_s = position / rate_hz
            position += len(packet.data) if isinstance(packet, Samples) else missing
            due = []
            while waiting and waiting[0].time_s < position / rate_hz:
                due.append(waiting.popleft())
            earlier_s = omitted / rate_hz
            if missing > LONGEST_PAUSE_S * rate_hz:
                due = [replace(marker, time_s=min(marker.time_s, start_s)) for marker in due]
                due.append(Marker(start_s, _describe(missing / rate_hz)))
                packet = Gap(round(SHORTENED_PAUSE_S * rate_hz))
                omitted += missing - packet.samples
            yield from _moved(due, earlier_s)
            yield packet
    yield from _moved(waiting, omitted / rate_hz)


def _moved(markers: Sequence[Marker], earlier_s: float) -> list[Marker]:
    return [replace(marker, time_s=marker.time_s - earlier_s) for marker in markers]


def _describe(pause_s: float) -> str:
    length = (
        f"{pause_s / 3600:.1f} hours" if pause_s < 2 * 86_400 else f"{pause_s / 86_400:.1f} days"
    )
    return f"The file's clock jumps by {length}, which is shown as a gap of {SHORTENED_PAUSE_S} s"
