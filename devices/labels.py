"""Recognise electrode positions in channel labels."""

import math
import re
from collections.abc import Container, Sequence
from itertools import pairwise
from typing import Literal

_SITE = re.compile(r"(fp|af|ft|fc|tp|cp|po|f|t|c|p|o|i|n)(z|10|[1-9])")
_OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
_FRONTAL_ROWS = ("Fp", "AF", "F")  # nearest the forehead first
# How far each row lies from the nasion, in tenths of the way to the inion.
_ROW_TENTHS = {
    row: tenths
    for tenths, rows in enumerate(
        ("N", "Fp", "AF", "F", "FC FT", "C T", "CP TP", "P", "PO", "O", "I")
    )
    for row in rows.split()
}

# The chains of the bipolar montages in ACNS guideline 3. The first is the "double banana".
LONGITUDINAL_CHAINS = (
    ("Fp1", "F7", "T7", "P7", "O1"),
    ("Fp2", "F8", "T8", "P8", "O2"),
    ("Fp1", "F3", "C3", "P3", "O1"),
    ("Fp2", "F4", "C4", "P4", "O2"),
    ("Fz", "Cz", "Pz"),
)
TRANSVERSE_CHAINS = (
    ("F7", "Fp1", "Fp2", "F8"),
    ("F7", "F3", "Fz", "F4", "F8"),
    ("T7", "C3", "Cz", "C4", "T8"),
    ("P7", "P3", "Pz", "P4", "P8"),
    ("P7", "O1", "O2", "P8"),
)


def sites(label: str) -> tuple[str, ...]:
    """The 10-10 positions in a label: one if referential, two if bipolar, none if unknown.

    >>> sites("EEG FP1-Ref"), sites("T3-T5")
    (('Fp1',), ('T7', 'P7'))
    """
    found = []
    for word in re.findall(r"[a-z0-9]+", label.lower()):
        if match := _SITE.fullmatch(word.removeprefix("eeg")):
            row, column = match.groups()
            name = ("Fp" if row == "fp" else row.upper()) + column
            found.append(_OLD_NAMES.get(name, name))
    return tuple(found[:2])


def side(label: str) -> Literal["left", "right"] | None:
    """The hemisphere that a channel looks at; None on or across the midline, or if unknown."""
    odd = {int(site[-1]) % 2 for site in sites(label) if site[-1].isdigit()}
    if len(odd) != 1:
        return None
    return "left" if odd.pop() else "right"


def frontal_rank(label: str) -> int | None:
    """0 on the forehead, rising towards the F row; None if the channel is not frontal."""
    rows = [re.sub(r"z|\d+", "", site) for site in sites(label)]
    ranks = [_FRONTAL_ROWS.index(row) for row in rows if row in _FRONTAL_ROWS]
    if not ranks and re.search(r"forehead|frontal|\bBIS\W*EEG|sedline", label, re.IGNORECASE):
        return 0
    return min(ranks, default=None)


def head_positions(labels: Sequence[str]) -> list[tuple[float, float] | None]:
    """Where to draw each channel on a head of radius 1, seen from above; None if unknown.

    The nose is at (0, 1) and the right ear at (1, 0). A bipolar channel lies between its
    electrodes. Channels known only to be on the forehead go on the midline, which claims no side.
    Of several channels at one place only the first is placed, so that none hides another.
    """
    forehead = [label for label in labels if not sites(label) and frontal_rank(label) == 0]
    places: list[tuple[float, float] | None] = []
    for label in labels:
        points = [_site_position(site) for site in sites(label)]
        if label in forehead:
            points = [(0.0, 0.78 - forehead.index(label) / max(len(forehead), 2))]
        means = [round(sum(values) / len(points), 3) for values in zip(*points, strict=True)]
        place = (means[0], means[1]) if means else None
        places.append(None if place in places else place)
    return places


def _site_position(site: str) -> tuple[float, float]:
    """The ring through Fp1, T7 and O1 has radius 0.8, and each row runs from the midline to it."""
    row = site.rstrip("z0123456789")
    tenths = _ROW_TENTHS[row]
    middle_y = 1 - tenths / 5
    if site.endswith("z"):
        return 0.0, middle_y
    number = int(site.removeprefix(row))
    steps = (number + 1) // 2  # 7 and 8 are on the ring, and 9 and 10 below it.
    if row in ("N", "Fp", "O", "I"):
        radius, angle = abs(middle_y), math.radians(18 * steps)
        x, y = radius * math.sin(angle), math.copysign(radius * math.cos(angle), middle_y)
    else:
        radius, angle, share = 0.8 + 0.2 * (steps > 4), math.radians(18 * tenths), min(steps / 4, 1)
        x = share * radius * math.sin(angle)
        y = middle_y + share * (radius * math.cos(angle) - middle_y)
    return (-x if number % 2 else x), y


def bipolar_pairs(
    electrodes: Container[str], chains: Sequence[Sequence[str]] = LONGITUDINAL_CHAINS
) -> list[tuple[str, str]]:
    """The neighbouring pairs along the chains, passing over any electrode that is absent.

    >>> bipolar_pairs({"Fp1", "T7", "O1"})
    [('Fp1', 'T7'), ('T7', 'O1'), ('Fp1', 'O1')]
    """
    present = ([site for site in chain if site in electrodes] for chain in chains)
    return list(dict.fromkeys(pair for chain in present for pair in pairwise(chain)))
