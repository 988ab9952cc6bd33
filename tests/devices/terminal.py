"""A serial device of our own, on a pseudo-terminal."""

import os
import select
import sys
import threading
import time

import pytest

needs_terminal = pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")


class StandIn:
    """Answers what the host sends, and sends a packet every `period_s` while it is `streaming`.

    `port` is a link to the terminal, so that the cable can be pulled and put back. Packets are
    numbered by the time since the first, as an amplifier goes on sampling whoever listens.
    """

    period_s = 1.0

    def __init__(self, port, speed=1.0):
        self.port, self.streaming, self.heard = str(port), False, b""
        self.number = 0  # Of the next packet.
        self.damage = lambda number, packet: packet
        self._speed, self._first_s = speed, None
        self._lock, self._stop, self._ends = threading.Lock(), threading.Event(), None
        self.plug_in()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def answer(self, received):
        raise NotImplementedError

    def packet(self, number):
        raise NotImplementedError

    def plug_in(self):
        import tty

        with self._lock:
            self._ends = ours, theirs = os.openpty()
            tty.setraw(theirs)
            os.set_blocking(ours, False)
            os.symlink(os.ttyname(theirs), self.port)

    def unplug(self):
        with self._lock:
            if self._ends:
                os.unlink(self.port)
                for end in self._ends:
                    os.close(end)
            self._ends, self.streaming = None, False

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._stop.set()
        self._thread.join()
        self.unplug()

    def _run(self):
        while not self._stop.wait(0.02):
            with self._lock:
                out = b""
                if self._ends and select.select(self._ends[:1], [], [], 0)[0]:
                    received = os.read(self._ends[0], 4096)
                    self.heard += received
                    out += self.answer(received)
                if self._first_s is None and self.streaming:
                    self._first_s = time.monotonic()
                while self._due():
                    if self.streaming:
                        out += self.damage(self.number, self.packet(self.number))
                    self.number += 1
                while out and not self._stop.is_set():
                    if not select.select([], self._ends[:1], [], 2)[1]:
                        break  # Nobody is reading.
                    out = out[os.write(self._ends[0], out) :]

    def _due(self):
        if self._first_s is None:
            return False
        return (self.number + 1) * self.period_s <= (time.monotonic() - self._first_s) * self._speed
