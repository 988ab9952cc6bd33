"""Hears the beds that `run --publish`."""

import threading
import time
from typing import Any

from devices.lsl.discovery import RESOLVE_S
from devices.lsl.library import load
from devices.lsl.outlets import STATE_TYPE
from monitor.ward.registry import MAX_BEDS, Registry

_BETWEEN_SEARCHES_S = 0.25
_PULL_S = 0.25
_RECONNECT_AFTER_S = 5.0  # A connection whose network has gone gives no error.


class LslFeed:
    """Searches for beds all the time, and reads each on a thread of its own."""

    def __init__(self, registry: Registry, network: bool) -> None:
        self.description = f"LSL on {'the network' if network else 'this machine'}"
        self.failure: str | None = None
        self._pylsl = load(network)
        self._registry = registry
        self._stop = threading.Event()
        self._readers: dict[str, threading.Thread] = {}  # The keys are the streams' uids.
        self._refused: set[str] = set()
        self._searcher = threading.Thread(target=self._search, name="LSL search", daemon=True)

    def start(self) -> None:
        self._searcher.start()

    def close(self) -> None:
        """Wait for the threads, because liblsl can abort a process that exits during a pull."""
        self._stop.set()
        self._searcher.join()
        for reader in self._readers.values():
            reader.join()

    def _search(self) -> None:
        # One search after another, as a continuous one holds five of the ports that beds need.
        while not self._stop.is_set():
            try:
                self._connect_to(
                    self._pylsl.resolve_byprop("type", STATE_TYPE, MAX_BEDS, RESOLVE_S)
                )
                self.failure = None
            except Exception as error:
                self.failure = f"The search for beds failed: {error}"
            self._stop.wait(_BETWEEN_SEARCHES_S)

    def _connect_to(self, streams: list[Any]) -> None:
        self._readers = {uid: reader for uid, reader in self._readers.items() if reader.is_alive()}
        refused = set()
        for stream in streams:
            try:
                uid, bed_id = stream.uid(), stream.source_id()
            except UnicodeDecodeError:
                uid, bed_id = "unreadable", ""
            is_text = (stream.channel_count(), stream.channel_format()) == (
                1,
                self._pylsl.cf_string,
            )
            if not (bed_id and is_text):
                refused.add(uid)
            elif uid not in self._readers and len(self._readers) < MAX_BEDS:
                reader = threading.Thread(target=self._read, args=(stream, bed_id), daemon=True)
                reader.start()
                self._readers[uid] = reader
        for _ in refused - self._refused:
            self._registry.drop("its LSL stream is not that of a bed")
        self._refused = refused

    def _read(self, stream: Any, bed_id: str) -> None:
        errors = self._pylsl.util
        inlet = self._pylsl.StreamInlet(stream, max_buflen=1, recover=False)
        heard, deadline = False, time.monotonic() + _RECONNECT_AFTER_S
        while not self._stop.is_set() and time.monotonic() < deadline:
            try:
                sample, _ = inlet.pull_sample(_PULL_S)
            except UnicodeDecodeError:
                self._registry.drop("it was malformed")
                continue
            except (errors.LostError, errors.InternalError):
                # If this stream went before it was heard, its bed may be back on another.
                if heard:
                    self._registry.disconnect(bed_id)
                return
            if sample is not None:
                heard, deadline = True, time.monotonic() + _RECONNECT_AFTER_S
                self._registry.receive(bed_id, sample[0])
