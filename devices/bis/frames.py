"""The frames that carry messages to and from a BIS monitor. Everything is little-endian.

A frame is the marker BA AB, a header, a body and a checksum. Nothing is escaped, so the marker can
occur inside a frame: only the length and the checksum show where one really starts.
"""

import struct
from dataclasses import dataclass

_MARKER = b"\xba\xab"
_HEADER = struct.Struct("<2sHHH")  # The marker, frame number, length of the body, and kind.
_MESSAGE_HEADER = struct.Struct("<IIHH")  # The route, id, message number, and length of the data.
_CHECKSUM = struct.Struct("<H")
_DATA_FRAME = 1  # The other kinds acknowledge a command, and have no body.
_EEG_ROUTE = 4
_MAX_BODY_BYTES = 2048
NUMBERS = 1 << 16  # Frame and message numbers wrap around here.


@dataclass(frozen=True)
class Message:
    """What a data frame holds."""

    id: int
    data: bytes = b""
    frame_number: int = 0
    number: int = 0


def encode(message: Message) -> bytes:
    """The frame for a command."""
    body = _MESSAGE_HEADER.pack(_EEG_ROUTE, message.id, message.number, len(message.data))
    body += message.data
    frame = _HEADER.pack(_MARKER, message.frame_number, len(body), _DATA_FRAME) + body
    return frame + _CHECKSUM.pack(_checksum(frame))


class FrameParser:
    """Finds the intact messages in a stream of bytes, however it is cut or damaged."""

    def __init__(self) -> None:
        self._buffer = bytearray()

    def feed(self, received: bytes) -> list[Message]:
        """Take the next bytes, and give the messages that they complete."""
        messages: list[Message] = []
        buffer = self._buffer
        buffer += received
        while (start := buffer.find(_MARKER)) >= 0:
            del buffer[:start]
            if len(buffer) < _HEADER.size + _MESSAGE_HEADER.size:
                return messages
            _, frame_number, body_bytes, kind = _HEADER.unpack_from(buffer)
            _, id, number, data_bytes = _MESSAGE_HEADER.unpack_from(buffer, _HEADER.size)
            end = _HEADER.size + body_bytes
            # The length is stated twice, so a damaged one never makes good frames wait behind it.
            plausible = data_bytes + _MESSAGE_HEADER.size == body_bytes <= _MAX_BODY_BYTES
            if kind == _DATA_FRAME and plausible:
                if len(buffer) < end + _CHECKSUM.size:
                    return messages
                if _CHECKSUM.unpack_from(buffer, end)[0] == _checksum(buffer[:end]):
                    data = bytes(buffer[end - data_bytes : end])
                    messages.append(Message(id, data, frame_number, number))
                    del buffer[: end + _CHECKSUM.size]
                    continue
            del buffer[: len(_MARKER)]
        del buffer[: len(buffer) - buffer.endswith(_MARKER[:1])]
        return messages


def _checksum(frame: bytes | bytearray) -> int:
    return sum(frame[len(_MARKER) :]) % (1 << 16)
