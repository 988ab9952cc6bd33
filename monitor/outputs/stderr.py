"""A stderr that never makes a writer wait, because a full pipe must not hold up an alarm."""

import io
import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

BLOCKED_AFTER_S = 4.0
_CAPACITY_BYTES = 4 << 20  # Text that finds no room is dropped.
_PIECE_BYTES = 4096


class _QueuedWriter(io.RawIOBase):
    """Queues bytes for a thread that writes them to a file descriptor."""

    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor
        self._changed = threading.Condition()
        self._queued = bytearray()
        self._moved_at = 0.0  # When the queue last began to fill, or gave up some bytes.
        threading.Thread(target=self._pass_on, name="stderr", daemon=True).start()

    @property
    def blocked(self) -> bool:
        return bool(self._queued) and time.monotonic() - self._moved_at > BLOCKED_AFTER_S

    def writable(self) -> bool:
        return True

    def fileno(self) -> int:
        return self._descriptor

    def isatty(self) -> bool:
        return os.isatty(self._descriptor)

    def write(self, data: Any) -> int:
        with self._changed:
            if not self._queued:
                self._moved_at = time.monotonic()
            if len(self._queued) < _CAPACITY_BYTES:
                self._queued += data
            self._changed.notify_all()
        return len(data)

    def drain(self) -> bool:
        """Wait until all is written. False if the reader has stopped reading."""
        with self._changed:
            while self._queued and not self.blocked:
                self._changed.wait(0.1)
            return not self._queued

    def _pass_on(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._queued)
                piece = bytes(self._queued[:_PIECE_BYTES])
            try:
                written = os.write(self._descriptor, piece)
            except BlockingIOError:
                time.sleep(0.05)
                continue
            except OSError:  # Nobody is listening, and the work goes on.
                written = len(piece)
            with self._changed:
                del self._queued[:written]
                self._moved_at = time.monotonic()
                self._changed.notify_all()


@contextmanager
def queued_stderr() -> Iterator[None]:
    """Put a queue in front of `sys.stderr`. One that is blocked at the end stays behind it."""
    original, descriptor = sys.stderr, None
    with suppress(AttributeError, OSError, ValueError):
        descriptor = original.fileno()
    # A Windows console needs Python's own writer for its text to come out right.
    if descriptor is None or (os.name == "nt" and original.isatty()):
        yield
        return
    writer: Any = _QueuedWriter(descriptor)
    sys.stderr = io.TextIOWrapper(writer, original.encoding, "backslashreplace", write_through=True)
    try:
        yield
    finally:
        if writer.drain():
            sys.stderr = original


def stderr_is_blocked() -> bool:
    """Whether queued text has been waiting for some seconds."""
    writer = getattr(sys.stderr, "buffer", None)
    return isinstance(writer, _QueuedWriter) and writer.blocked
