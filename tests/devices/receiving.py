"""Drives a live device until something has happened, however slow the machine is."""

import time

import numpy as np

from devices.protocol import Fault, Gap, Samples

PATIENCE_S = 60


def until(condition, step):
    deadline = time.monotonic() + PATIENCE_S
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        step()


class Receiver:
    """Keeps every packet that a device gives."""

    def __init__(self, device):
        self.device, self.info, self.packets, self.count = device, None, [], 0

    def step(self):
        if self.info is None:
            self.info = self.device.open()
        elif packet := self.device.read(0.1):
            self.packets.append(packet)
            self.count += len(packet.data) if isinstance(packet, Samples) else 0

    def until_count(self, count):
        until(lambda: self.count >= count, self.step)
        return self

    def until_status(self, words):
        until(lambda: words in self.device.status, self.step)
        return self.device.status

    @property
    def data(self):
        return np.concatenate([p.data for p in self.packets if isinstance(p, Samples)])

    @property
    def gaps(self):
        """Each gap as the samples received before it, and its length."""
        count, found = 0, []
        for packet in self.packets:
            if isinstance(packet, Gap):
                found.append((count, packet.samples))
            count += len(packet.data) if isinstance(packet, Samples) else 0
        return found

    @property
    def faults(self):
        return [packet for packet in self.packets if isinstance(packet, Fault)]

    @property
    def timeline(self):
        """The samples at their places, with NaN in the gaps."""
        width = len(self.info.labels)
        return np.concatenate(
            [
                p.data if isinstance(p, Samples) else np.full((p.samples, width), np.nan)
                for p in self.of(Samples | Gap)
            ]
        )

    def of(self, kind):
        return [packet for packet in self.packets if isinstance(packet, kind)]

    def until(self, condition):
        until(condition, self.step)
        return self
