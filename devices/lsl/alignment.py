"""Finds the sample that a marker belongs to."""

from collections import deque

import numpy as np
from numpy.typing import NDArray

from devices.lsl.markers import ReceivedMarker
from devices.protocol import Gap, Samples

HISTORY_S = 120.0  # A marker may be dated this far back.
_WAIT_S = 1.0  # A marker waits this long for its sample, and is then placed by the rate.
_CLOCKS_AGREE_S = 2.0
_DELAY_WINDOW_S = 10.0
_FRESH_S = 0.5  # A marker that arrives within this of its stamp was stamped as it was sent.
_AHEAD_S = 10.0


class Alignment:
    """Relates three clocks: the marker sender's, the EEG's, and our own LSL clock.

    Senders that stamp with LSL's clock are related exactly, by LSL's clock offsets. So are two that
    share another clock, such as Unix time. Otherwise the EEG is dated by its earliest arrivals.
    """

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._position = 0
        self._stamped = False  # Whether the EEG has timestamps of its own.
        self._chunks: deque[tuple[int, NDArray[np.float64]]] = deque()  # First sample, and stamps.
        self._delays: deque[tuple[float, float]] = deque()  # Arrival, and arrival less stamp.

    def add(self, packet: Samples | Gap, arrival_s: float) -> None:
        """Follow the EEG."""
        first = self._position
        self._position += packet.samples if isinstance(packet, Gap) else len(packet.data)
        if isinstance(packet, Gap):
            return
        stamps, self._stamped = packet.timestamps, packet.timestamps is not None
        if stamps is None:
            stamps = np.arange(first, self._position) / self._rate_hz
        if not stamps.size or not np.isfinite(stamps).all():
            return
        if self._chunks and stamps[0] < self._chunks[-1][1][-1] - _CLOCKS_AGREE_S:
            self._chunks.clear()  # The sender's clock was reset.
            self._delays.clear()
        self._chunks.append((first, stamps))
        self._delays.append((arrival_s, arrival_s - stamps[-1]))
        while self._chunks[0][0] < first - HISTORY_S * self._rate_hz:
            self._chunks.popleft()
        while self._delays[0][0] < arrival_s - _DELAY_WINDOW_S:
            self._delays.popleft()

    def place(self, marker: ReceivedMarker, eeg_offset_s: float, now_s: float) -> float | None:
        """The marker's time on the sample clock, or None while it should wait for its sample.

        `eeg_offset_s` turns a time on the EEG sender's LSL clock into ours.
        """
        if not self._chunks:
            return None
        stamp_s = self._on_eeg_clock(marker, eeg_offset_s)
        if stamp_s > self._chunks[-1][1][-1] and now_s - marker.arrival_s < _WAIT_S:
            return None
        return max(round(self._sample_at(stamp_s)), 0) / self._rate_hz

    def _on_eeg_clock(self, marker: ReceivedMarker, eeg_offset_s: float) -> float:
        delay_s = min(delay_s for _, delay_s in self._delays)
        age_s = marker.arrival_s - marker.stamp_s - marker.offset_s
        marker_on_lsl_clock = -_CLOCKS_AGREE_S < age_s < HISTORY_S
        if self._stamped:
            if marker_on_lsl_clock and abs(delay_s - eeg_offset_s) < _CLOCKS_AGREE_S:
                return marker.stamp_s + marker.offset_s - eeg_offset_s
            oldest_s, newest_s = self._chunks[0][1][0], self._chunks[-1][1][-1]
            if abs(age_s) > _FRESH_S and oldest_s <= marker.stamp_s <= newest_s + _AHEAD_S:
                return marker.stamp_s
        return marker.arrival_s - (age_s if marker_on_lsl_clock else 0.0) - delay_s

    def _sample_at(self, stamp_s: float) -> float:
        recent: list[tuple[int, NDArray[np.float64]]] = []
        for chunk in reversed(self._chunks):
            recent.append(chunk)
            if len(recent) > 1 and chunk[1][-1] < stamp_s:
                break
        recent.reverse()
        samples = np.concatenate([first + np.arange(each.size) for first, each in recent])
        stamps = np.maximum.accumulate(np.concatenate([each for _, each in recent]))
        # Where samples share a stamp, it is that of the last of them.
        own = np.append(np.diff(stamps) > 0, True)
        samples, stamps = samples[own], stamps[own]
        beyond_s = stamp_s - np.clip(stamp_s, stamps[0], stamps[-1])
        return float(np.interp(stamp_s, stamps, samples) + beyond_s * self._rate_hz)
