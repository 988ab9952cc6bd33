"""Where the simulated electrodes sit, and how channels are derived from them."""

import math
import re

import numpy as np

from devices.labels import sites
from devices.protocol import InputError
from kernels.jit import Floats

DEFAULT_CHANNELS = ("Fp1", "Fp2", "F7", "F8")
FULL_MONTAGE = (
    *("Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8", "T7", "C3", "Cz"),
    *("C4", "T8", "P7", "P3", "Pz", "P4", "P8", "O1", "O2"),
)
_ROW_Y = {
    "N": 1.1, "Fp": 0.95, "AF": 0.78, "F": 0.55, "FC": 0.28, "FT": 0.28, "C": 0.0, "T": 0.0,
    "CP": -0.28, "TP": -0.28, "P": -0.55, "PO": -0.78, "O": -0.95, "I": -1.1,
}  # fmt: skip


class Head:
    """The electrodes behind some referential or bipolar channels, on a unit disc, nose at +y."""

    def __init__(self, channels: tuple[str, ...]) -> None:
        self.labels = FULL_MONTAGE if channels == ("10-20",) else channels or DEFAULT_CHANNELS
        pairs = [sites(label) for label in self.labels]
        for label, pair in zip(self.labels, pairs, strict=True):
            if not pair:
                raise InputError(
                    f"The simulator has no channel {label!r}. Give --channels positions such as "
                    "Fp1,Cz, pairs such as F7-T7, or 10-20 for the full montage."
                )
        self.electrodes = tuple(dict.fromkeys(site for pair in pairs for site in pair))
        self.x, self.y = np.array([_position(site) for site in self.electrodes]).T
        self.derivation = np.zeros((len(pairs), len(self.electrodes)))
        for row, pair in zip(self.derivation, pairs, strict=True):
            for site, sign in zip(pair, (1, -1), strict=False):
                row[self.electrodes.index(site)] += sign

    def distance(self, x: float, y: float) -> Floats:
        """Each electrode's distance from a point, with shape (electrodes, 1)."""
        return np.hypot(self.x - x, self.y - y)[:, None]

    def field(self, x: float, y: float, radius: float) -> Floats:
        """Each electrode's gain for a source, 1 directly above it, with shape (electrodes, 1)."""
        return np.exp(-0.5 * (self.distance(x, y) / radius) ** 2)


def _position(site: str) -> tuple[float, float]:
    row = re.sub(r"z|\d+", "", site)
    y = _ROW_Y[row]
    if site.endswith("z"):
        return 0.0, y
    column = int(site.removeprefix(row))
    outwards = 1.0 if row in ("Fp", "O") else math.ceil(column / 2) / 4
    return (-1) ** column * outwards * math.sqrt(max(1 - y * y, 0.09)), y
