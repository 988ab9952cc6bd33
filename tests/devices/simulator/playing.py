"""Reads a whole device into one array."""

import numpy as np

from devices.protocol import End, Gap, Samples


def play(device):
    """The description, and samples × channels as received, with NaN where there was a gap."""
    info = device.open()
    parts = []
    while not isinstance(packet := device.read(0.0), End):
        if isinstance(packet, Samples):
            parts.append(packet.data)
        elif isinstance(packet, Gap):
            parts.append(np.full((packet.samples, len(info.labels)), np.nan, np.float32))
    device.close()
    return info, np.concatenate(parts)
