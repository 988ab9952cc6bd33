"""An OpenBCI Cyton of our own, as BrainFlow's driver expects one."""

import numpy as np

from tests.devices.terminal import StandIn

UV_PER_COUNT = 4.5e6 / (2**23 - 1) / 24


class Cyton(StandIn):
    """Sends `eeg_uv` (samples × 8 at 250 Hz) over and over, once it is started."""

    period_s = 1 / 250

    def __init__(self, port, eeg_uv, speed=1.0):
        counts = np.round(eeg_uv / UV_PER_COUNT).astype(">i4", order="C")
        self._samples = counts.view(np.uint8).reshape(-1, 8, 4)[:, :, 1:].reshape(-1, 24)
        self.switched_on, self._started_at = True, 0
        super().__init__(port, speed)

    def answer(self, received):
        reply = b""
        for command in received.decode():
            if command == "v":
                self.streaming = False
                reply += b"OpenBCI V3 8-16 channel\nFirmware: v3.1.2\n$$$"
            elif command == "d" and not self.switched_on:
                reply += b"Failure: Communications timeout - Device failed to poll Host$$$"
            elif command in "bs":
                self.streaming, self._started_at = command == "b", self.number
        return reply

    def packet(self, number):
        sample = self._samples[number % len(self._samples)].tobytes()
        return bytes([0xA0, (number - self._started_at) % 256]) + sample + bytes(6) + b"\xc0"
