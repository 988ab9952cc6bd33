"""Keeps a BIS monitor sending on a serial port, through silences and a pulled cable."""

import errno
import math
import os
import time
from contextlib import suppress
from dataclasses import replace

import serial

from devices.bis.frames import NUMBERS, FrameParser, Message, encode
from devices.bis.messages import START_COMMANDS, STOP_COMMANDS
from devices.ports import lasting_name, port_problem, ports_in_words

BAUD = 57_600
RETRY_S = 2.0  # The time between attempts to open the port, and between requests for data.
_READ_S = 0.05
_WRITE_S = 0.5

# On POSIX, pyserial lets the errors of terminal control through as they are.
_PORT_ERRORS: tuple[type[Exception], ...] = (OSError,)
if os.name == "posix":
    import termios

    _PORT_ERRORS += (termios.error,)


class SerialLink:
    """No call raises when the port fails. `trouble` then says why, until the port is open again."""

    def __init__(self, port: str) -> None:
        self.trouble = ""
        self.unreadable_bytes = 0  # Received since the last intact message.
        self._name = self._path = port
        self._port: serial.Serial | None = None
        self._parser = FrameParser()
        self._tried_s = self._requested_s = -math.inf
        self._sent = 0

    def receive(self) -> list[Message]:
        """The messages that have come. It waits a twentieth of a second at most for a byte."""
        if self._port is None and time.monotonic() - self._tried_s >= RETRY_S:
            self._open()
        if self._port is None:
            time.sleep(_READ_S)
            return []
        received = b""
        try:
            received = self._port.read(1)
            while received and (waiting := self._port.in_waiting) and len(received) < 1 << 16:
                received += self._port.read(waiting)
        except _PORT_ERRORS:
            self._lose()
        messages = self._parser.feed(received)
        self.unreadable_bytes = 0 if messages else self.unreadable_bytes + len(received)
        return messages

    def request_data(self) -> None:
        """Ask for EEG and variables, unless they were asked for a moment ago."""
        if self._port and time.monotonic() - self._requested_s >= RETRY_S:
            self._requested_s = time.monotonic()
            self._send(START_COMMANDS)

    def close(self) -> None:
        """Tell the monitor to stop, and release the port."""
        self._send(STOP_COMMANDS)
        self._release()

    def _open(self) -> None:
        self._tried_s = time.monotonic()
        try:
            self._port = serial.Serial(
                self._path, BAUD, timeout=_READ_S, write_timeout=_WRITE_S, exclusive=True
            )
        except _PORT_ERRORS as error:
            self.trouble = self._why_not(error)
            return
        self._path = lasting_name(self._path)
        self._parser, self._requested_s = FrameParser(), -math.inf
        self.trouble, self.unreadable_bytes = "", 0

    def _why_not(self, error: Exception) -> str:
        number = getattr(error, "errno", None)
        if number in (errno.EAGAIN, errno.EBUSY):
            return f"Another program is using {self._name}. Close it."
        if number in (errno.ENOENT, errno.ENXIO, errno.ENODEV):
            return f"{self._name} is not there. Plug its adapter in. {ports_in_words()}"
        return port_problem(self._path) or f"{self._name} cannot be opened: {error}"

    def _send(self, commands: tuple[Message, ...]) -> None:
        if self._port is None:
            return
        try:
            for command in commands:
                self._port.write(encode(replace(command, frame_number=self._sent % NUMBERS)))
                self._sent += 1
        except _PORT_ERRORS:
            self._lose()

    def _lose(self) -> None:
        self._release()
        self._tried_s = time.monotonic()
        self.trouble = f"{self._name} was lost. Plug its adapter in again."

    def _release(self) -> None:
        if self._port:
            with suppress(*_PORT_ERRORS):
                self._port.close()
        self._port = None
