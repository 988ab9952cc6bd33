"""A BIS monitor of our own. It shares no code with the driver."""

import struct

import numpy as np

from tests.devices.terminal import StandIn

NONE = -32768


def frame(frame_number, message_id, number, data):
    body = struct.pack("<IIHH", 4, message_id, number % 65536, len(data)) + data
    summed = struct.pack("<HHH", frame_number % 65536, len(body), 1) + body
    return b"\xba\xab" + summed + struct.pack("<H", sum(summed) % 65536)


def eeg_data(counts, rate_hz=128):
    return struct.pack("<HH", counts.shape[1], rate_hz) + counts.astype("<i2").tobytes()


def variables_data(
    bis=45.5,
    suppression=1.5,
    quality=97.0,
    scale=(1, 20, -3234, 1),
    impedances=(52, 0, 71, 0),
    channels=2,
    block_bytes=24,
):
    data = bytearray(48 + 3 * block_bytes)
    struct.pack_into("<H", data, 4, channels)
    struct.pack_into("<4i4H", data, 8, *scale, *impedances)
    for block in range(3):
        at = 48 + block * block_bytes
        values = (suppression, bis, quality) if block == 0 else (None,) * 3
        ratio, index, sqi = (NONE if value is None else round(10 * value) for value in values)
        struct.pack_into("<h", data, at, ratio)
        struct.pack_into("<h", data, at + 6, index)
        struct.pack_into("<hi", data, at + 14, 2850, sqi)
    return bytes(data)


class BisMonitor(StandIn):
    """Sends `eeg_uv` (samples × channels at 128 Hz) over and over, once it is asked to.

    `variables(second)` gives the arguments of `variables_data`, or None to send none.
    """

    period_s = 1 / 8

    def __init__(self, port, eeg_uv, speed=1.0, variables=lambda second: {}, scale=(0.05, -3234)):
        self.counts = np.clip(np.round(eeg_uv / scale[0] + scale[1]), -32768, 32767)
        self._variables, self._variables_wanted = variables, False
        super().__init__(port, speed)

    def answer(self, received):
        acknowledgements = b""
        for command in received.split(b"\xba\xab")[1:]:
            assert sum(command[:-2]) % 65536 == int.from_bytes(command[-2:], "little")
            (command_id,) = struct.unpack_from("<I", command, 10)
            if command_id in (111, 112):
                self.streaming = command_id == 111
            elif command_id in (115, 116):
                self._variables_wanted = command_id == 115
            summed = command[:2] + struct.pack("<HH", 0, 2)
            acknowledgements += b"\xba\xab" + summed + struct.pack("<H", sum(summed))
        return acknowledgements

    def packet(self, number):
        second, eighth = divmod(number, 8)
        counts = self.counts.take(range(16 * number, 16 * number + 16), axis=0, mode="wrap")
        sent = frame(number + second + 1, 50, number, eeg_data(counts))
        if (
            eighth == 0
            and self._variables_wanted
            and (given := self._variables(second)) is not None
        ):
            return frame(number + second, 52, second, variables_data(**given)) + sent
        return sent
