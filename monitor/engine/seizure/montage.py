"""The derivations that the detector looks at: bipolar wherever the channels allow."""

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from devices.labels import bipolar_pairs, sites

_ROWS = ("N", "Fp", "AF", "F", "FC", "C", "CP", "P", "PO", "O", "I")
_SAME_ROW = {"FT": "FC", "T": "C", "TP": "CP"}
FEWEST_TO_PAIR = 5  # With fewer, a difference may cancel the only view of a seizure.
SETTLED_S = 10  # A channel counts as lost, or as back, after this long.


@dataclass(frozen=True)
class Derivation:
    """One channel as it was recorded, or the difference of two."""

    name: str
    plus: int
    minus: int = -1

    @property
    def channels(self) -> tuple[int, ...]:
        """The one or two that it is made of."""
        return (self.plus,) if self.minus < 0 else (self.plus, self.minus)

    def of(self, eeg: NDArray[Any]) -> NDArray[Any]:
        """Its samples, from channels × samples."""
        return eeg[self.plus] if self.minus < 0 else eeg[self.plus] - eeg[self.minus]


class Montage:
    """The derivations in use. When an electrode is lost, its neighbours are paired instead."""

    def __init__(self, labels: Sequence[str]) -> None:
        self.unsettled = False  # Whether any channel is lost, or was absent at the last review.
        self.derivations = derivations(labels)
        self._labels = labels
        self._absent = np.zeros(len(labels), np.bool_)
        self._contrary_s = np.zeros(len(labels), np.int64)

    def review(self, absent: NDArray[np.bool_]) -> bool:
        """Take in which channels had no signal this second. Gives whether anything changed."""
        if absent.all():  # A gap says nothing about any one electrode.
            return False
        self.unsettled = bool((absent | self._absent).any())
        self._contrary_s = np.where(absent != self._absent, self._contrary_s + 1, 0)
        settled = self._contrary_s >= SETTLED_S
        # The only channels that are left are taken at once.
        if (absent | self._absent).all():
            settled = absent != self._absent
        if not settled.any():
            return False
        self._absent ^= settled
        self._contrary_s[settled] = 0
        self.derivations = derivations(self._labels, np.flatnonzero(self._absent).tolist())
        return True


def derivations(labels: Sequence[str], lost: Collection[int] = ()) -> list[Derivation]:
    """The derivations to be had from these channels, without the lost ones.

    Referential channels are paired along the chains, and any that this leaves out with its nearest
    neighbour. Bipolar and unknown channels are taken as they are, and so, beside any pairs along
    the chains, are those of a small montage.
    """
    present = [channel for channel in range(len(labels)) if channel not in lost]
    electrodes = _referential(labels, present)
    replaced = electrodes if len(electrodes) >= FEWEST_TO_PAIR else {}
    pairs = bipolar_pairs(electrodes)
    for site in replaced:
        if not any(site in pair for pair in pairs):
            others = (other for other in electrodes if other != site)
            pairs.append((site, min(others, key=lambda o: math.dist(place_of(site), place_of(o)))))
    paired = [Derivation(f"{a}-{b}", electrodes[a], electrodes[b]) for a, b in dict.fromkeys(pairs)]
    return paired + [Derivation(labels[c], c) for c in present if c not in replaced.values()]


def channel_pairs(derivations: Sequence[Derivation]) -> NDArray[np.int64]:
    """Derivations × 2, as the kernels take them."""
    return np.array([(d.plus, d.minus) for d in derivations], np.int64).reshape(-1, 2)


def carried_over(
    earlier_state: Sequence[NDArray[Any]],
    earlier: Sequence[Derivation],
    state: tuple[NDArray[Any], ...],
    derivations: Sequence[Derivation],
) -> tuple[NDArray[Any], ...]:
    """`state`, whose arrays have a row for each derivation, with the past of those that remain."""
    for row, derivation in enumerate(derivations):
        if derivation in earlier:
            for new, old in zip(state, earlier_state, strict=True):
                new[row] = old[earlier.index(derivation)]
    return state


def _referential(labels: Sequence[str], present: list[int]) -> dict[str, int]:
    """The channel of each electrode that is recorded against the common reference."""
    found = [sites(label) for label in labels]
    seconds = [names[1] for names in found if len(names) == 2]
    shared = {site for site in seconds if seconds.count(site) >= FEWEST_TO_PAIR}  # as in "F3-Cz"
    electrodes: dict[str, int] = {}
    for channel in present:
        names = found[channel]
        if len(names) == 1 or (names and names[1] in shared):
            electrodes.setdefault(names[0], channel)
    return electrodes


def place_of(site: str) -> tuple[float, float]:
    """Roughly where an electrode is, in steps of the 10-10 grid."""
    row, column = re.split(r"(?=z|\d)", site, maxsplit=1)
    number = 0 if column == "z" else int(column)
    return _ROWS.index(_SAME_ROW.get(row, row)), (number + 1) // 2 * (-1) ** number
