"""Receives a stream of markers, on a thread of its own so that it never holds up the EEG."""

import threading
from collections import deque
from dataclasses import dataclass
from typing import Any

from devices.lsl.connection import clock_offset_s
from devices.lsl.discovery import Search, Sighting, StreamDescription
from devices.text import decode_field, one_line

_PULL_S = 0.2
_CONNECT_S = 2.0
_MAX_WAITING = 10_000
_MAX_TEXT = 500


@dataclass(frozen=True)
class ReceivedMarker:
    """A marker before it has a place among the samples."""

    text: str
    stamp_s: float  # On the sender's clock.
    offset_s: float  # Added to a time on the sender's LSL clock, this gives the time on ours.
    arrival_s: float  # On our LSL clock.


class MarkerReceiver:
    """Follows the stream with this name or source_id, and finds it again on the same host."""

    def __init__(self, pylsl: Any, name: str) -> None:
        self.markers: deque[ReceivedMarker] = deque(maxlen=_MAX_WAITING)
        self.warning = ""
        self._pylsl, self._name = pylsl, name
        self._host: str | None = None
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, name="markers", daemon=True)
        self._thread.start()

    def close(self) -> None:
        """Wait for the thread, because liblsl can abort if an inlet goes during a pull."""
        self._stop.set()
        self._thread.join()

    def _run(self) -> None:
        while not self._stop.is_set():
            try:
                if sighting := self._find():
                    self._follow(sighting)
            except (RuntimeError, OSError):  # pylsl's errors are all RuntimeError.
                self._warn("was lost")
                self._stop.wait(_PULL_S)

    def _warn(self, what: str) -> None:
        self.warning = f"No markers: the LSL stream {self._name!r} {what}."

    def _find(self) -> Sighting | None:
        search, sightings = Search(self._pylsl), None
        while sightings is None:
            if self._stop.is_set():
                return None
            sightings = search.wait(_PULL_S)
        named = [s for s in sightings if s.description.is_called(self._name)]
        # A headset gives all of its streams one name, and its markers are the irregular one.
        usable = [s for s in named if not s.description.is_eeg]
        usable = [s for s in usable if _is_markers(s.description)] or usable
        ours = [s for s in usable if self._host in (None, s.description.host)]
        if len(ours) == 1:
            return ours[0]
        if ours:
            self._warn(f"is in sight {len(ours)} times over, and one may be another patient's")
        elif usable:
            self._warn(f"is now on {usable[0].description.host}, and may be another patient's")
        elif named:
            self._warn("carries EEG")
        else:
            self._warn("was lost" if self._host else "is not in sight")
        return None

    def _follow(self, sighting: Sighting) -> None:
        pylsl, stream = self._pylsl, sighting.description
        inlet = pylsl.StreamInlet(sighting.handle, recover=False, as_numpy=True)
        inlet.open_stream(_CONNECT_S)
        self._host, self.warning = stream.host, ""
        offset_s, before = clock_offset_s(inlet) or 0.0, ""
        while not self._stop.is_set():
            values, stamp_s = inlet.pull_sample(_PULL_S)
            if stamp_s is None:
                continue
            arrival_s, text = pylsl.local_clock(), _text(values)
            # A trigger channel repeats its level at a steady rate, so only a change is a marker.
            held = stream.rate_hz > 0 and (text == before or not values.astype(bool).any())
            before = text
            if text and not held:
                offset_s = clock_offset_s(inlet) or offset_s
                self.markers.append(ReceivedMarker(text, stamp_s, offset_s, arrival_s))


def _is_markers(stream: StreamDescription) -> bool:
    return stream.format == "string" or not stream.rate_hz or "marker" in stream.type.lower()


def _text(values: Any) -> str:
    """The channels of one sample, with spaces between them."""
    words = (decode_field(v) if isinstance(v, bytes) else f"{v:.10g}" for v in values)
    return one_line(" ".join(words), _MAX_TEXT)
