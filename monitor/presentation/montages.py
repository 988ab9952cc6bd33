"""The ways in which a source's channels can be combined for display."""

import math
import re
from collections import Counter
from dataclasses import dataclass
from os.path import commonprefix

import numpy as np

from devices.labels import (
    LONGITUDINAL_CHAINS,
    TRANSVERSE_CHAINS,
    bipolar_pairs,
    frontal_rank,
    side,
    sites,
)
from monitor.presentation.series import Values

AS_RECORDED = "As recorded"
FRONTAL = "Frontal"
BIPOLAR = "Bipolar"
MOST_ROWS = 24  # More rows than this are shown a page at a time.
_FRONTAL_ROWS = 4


@dataclass(frozen=True)
class Row:
    """One trace: a channel, less the mean of those others that have samples."""

    label: str
    channel: int
    less: tuple[int, ...] = ()

    @property
    def electrodes(self) -> tuple[int, ...]:
        """The channels that spoil this trace if they are bad. One of an average hardly does."""
        return (self.channel, *self.less) if len(self.less) == 1 else (self.channel,)

    def of(self, eeg: Values) -> Values:
        """The trace, from channels × samples."""
        if len(self.less) < 2:
            return eeg[self.channel] - eeg[self.less[0]] if self.less else eeg[self.channel]
        return eeg[self.channel] - _mean(eeg[list(self.less)])


@dataclass(frozen=True)
class Montage:
    """Traces, from the top down."""

    name: str
    rows: tuple[Row, ...]

    def of(self, eeg: Values) -> Values:
        """Rows × samples, from channels × samples."""
        less = self.rows[0].less
        if len(less) > 1 and all(row.less == less for row in self.rows):
            return eeg[[row.channel for row in self.rows]] - _mean(eeg[list(less)])
        return np.array([row.of(eeg) for row in self.rows])


def montages(labels: tuple[str, ...]) -> dict[str, Montage]:
    """Every montage that these channels allow, by name; the first is as recorded."""
    names = _shortened(labels)
    recorded = [Row(name, channel) for channel, name in enumerate(names)]
    found = _pages(AS_RECORDED, recorded)
    if len(labels) > _FRONTAL_ROWS and (frontal := _frontal_channels(labels)):
        found.append(Montage(FRONTAL, tuple(recorded[channel] for channel in frontal)))
    places = referential(labels)
    for name, chains in ((BIPOLAR, LONGITUDINAL_CHAINS), ("Transverse", TRANSVERSE_CHAINS)):
        pairs = bipolar_pairs(places, chains)
        if rows := tuple(_difference(labels, places[a], places[b]) for a, b in pairs):
            found.append(Montage(name, rows))
    single = tuple(c for c, label in enumerate(labels) if len(sites(label)) < 2)
    if len(single) > 2:
        found += _pages("Average", [Row(f"{names[c]}-avg", c, single) for c in single])
    return {montage.name: montage for montage in found}


def usual_montage(choices: dict[str, Montage], profile: str) -> Montage:
    """The forehead in theatre; elsewhere the bipolar chains, if they leave little out."""
    first = next(iter(choices.values()))
    if profile == "theatre":
        return choices.get(FRONTAL, first)
    bipolar = choices.get(BIPOLAR)
    return bipolar if bipolar and len(bipolar.rows) >= max(4, 0.6 * len(first.rows)) else first


def _frontal_channels(labels: tuple[str, ...]) -> list[int]:
    """Those nearest the forehead. Left and right take turns, so that they can be compared."""
    ranked = [(r, c) for c, label in enumerate(labels) if (r := frontal_rank(label)) is not None]
    taken: Counter[tuple[int, str | None]] = Counter()
    order = []
    for rank, channel in ranked:
        hemisphere = side(labels[channel])
        order.append((rank, hemisphere is None, taken[rank, hemisphere], channel))
        taken[rank, hemisphere] += 1
    return [channel for *_, channel in sorted(order)[:_FRONTAL_ROWS]]


def referential(labels: tuple[str, ...]) -> dict[str, int]:
    """The channel at each position, of those recorded against a common reference."""
    named = [sites(label) for label in labels]
    references = {found[1:] for found in named if found}
    shared = len(references) == 1 and len(labels) > 2  # All are against one site, such as Cz.
    places: dict[str, int] = {}
    for channel, found in enumerate(named):
        if len(found) == 1 or (found and shared):
            places.setdefault(found[0], channel)
    return places


def channels_by_side(labels: tuple[str, ...]) -> dict[str, list[int]]:
    """Left and right, mirror images only if there are any; empty unless both sides are there."""
    by_side = {
        name: [c for c, label in enumerate(labels) if side(label) == name]
        for name in ("left", "right")
    }
    shapes = [tuple(map(_as_left, sites(label))) for label in labels]
    mirrored = {shapes[c] for c in by_side["left"]} & {shapes[c] for c in by_side["right"]}
    if mirrored:
        return {name: [c for c in cs if shapes[c] in mirrored] for name, cs in by_side.items()}
    return by_side if all(by_side.values()) else {}


def _difference(labels: tuple[str, ...], plus: int, minus: int) -> Row:
    return Row(f"{_electrode(labels[plus])}-{_electrode(labels[minus])}", plus, (minus,))


def _electrode(label: str) -> str:
    """The electrode as the source names it, which is how the alarms name it: T5 stays T5."""
    spellings = re.findall(r"(?i)(?:eeg)?([a-z0-9]+)", label)
    return next((word for word in spellings if sites(word)), sites(label)[0])


def _shortened(labels: tuple[str, ...]) -> list[str]:
    """Without the words that they all share, which would crowd out what tells them apart."""
    alike = commonprefix(labels) if len(labels) > 1 else "EEG "  # noqa: RUF071 (not paths)
    shared = re.sub(r"[^ _]*$", "", alike)
    names = [re.sub(r"(?i)-ref$", "", label.removeprefix(shared)) or label for label in labels]
    return [f"Ch{name}" if name.isdigit() else name for name in names]


def _as_left(site: str) -> str:
    row = site.rstrip("0123456789")
    number = int(site[len(row) :] or 1)
    return f"{row}{number - 1 + number % 2}"


def _pages(name: str, rows: list[Row]) -> list[Montage]:
    if len(rows) <= MOST_ROWS:
        return [Montage(name, tuple(rows))]
    size = math.ceil(len(rows) / math.ceil(len(rows) / MOST_ROWS))
    return [
        Montage(f"{name} {at + 1}–{min(at + size, len(rows))}", tuple(rows[at : at + size]))
        for at in range(0, len(rows), size)
    ]


def _mean(eeg: Values) -> Values:
    present = np.isfinite(eeg)
    return np.where(present, eeg, 0).sum(axis=0) / np.maximum(present.sum(axis=0, dtype="f4"), 1)
