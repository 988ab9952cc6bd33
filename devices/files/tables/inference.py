"""The layout of a table that no known program wrote, from its headings and its opening values."""

import math
import re
from collections import defaultdict
from dataclasses import replace

import numpy as np

from devices.channels import Channel, is_eeg
from devices.files.tables.headings import CHANNEL_LIKE, COUNTER_HEADING, stated_rate_hz
from devices.files.tables.layout import Layout
from devices.files.tables.sheet import Sheet
from devices.files.timing.columns import climbs_steadily
from devices.files.timing.losses import find_counter
from devices.files.timing.pace import Floats
from devices.labels import sites

MARKER_HEADING = re.compile(
    r"(markers?|events?|annotations?|triggers?|elements|comments?|notes?|stim(ulus)?)"
    r"([ _]?(channel|id|code|value|label|name|text))?\d*",
    re.IGNORECASE,
)
_SAMPLE_NUMBER = re.compile(r"[\s_.\[(-]*\d+[\])]?$")
_PLAIN_ELECTRODE = re.compile(r"([\W_]*(eeg|raw|ref|avg|le|[a-z]{1,3}(\d\d?|z)h?|\d+))+\W*", re.I)


def inferred_layout(sheet: Sheet) -> Layout:
    """A column is a channel unless it holds times, a count or words."""
    counts = [
        column
        for column in sheet.numeric
        if len(sheet.opening) > 1
        and not sites(sheet.labels[column])
        and climbs_steadily(sheet.opening[column])
    ]
    signals = [c for c in sheet.numeric if c not in counts and not sheet.holds_time(c)]
    channels = signal_channels(sheet, signals)
    candidates = [c for c, channel in channels.items() if is_eeg(channel) is not False]
    if groups := _successive_samples(sheet, candidates):
        channels = {
            columns[0]: replace(channels[columns[0]], label=_unrolled_label(stem))
            for stem, columns in groups.items()
        }
    return Layout(
        list(channels.values()),
        list(groups.values()) or [(column,) for column in channels],
        times=[column for column in sheet.opening if column not in signals],
        counter=_counter_column(sheet, counts),
        markers=[c for c, label in enumerate(sheet.labels) if MARKER_HEADING.fullmatch(label)],
        stated_hz=stated_rate_hz(sheet.table),
    )


def signal_channels(sheet: Sheet, signals: list[int]) -> dict[int, Channel]:
    """These columns as channels, with what is no EEG marked so. --channels can still choose it.

    That is a column with no heading among headed ones, and one that holds each value for many
    rows, as a battery level or a contact quality does. A plain electrode stays even if it is flat.
    """
    changes = {column: _share_of_changes(sheet.opening[column]) for column in signals}
    some_vary = max(changes.values(), default=0) > 0.5
    some_headed = any(sheet.labels[column] for column in signals)
    channels = {}
    for column in signals:
        label = sheet.labels[column]
        plain = (len(label) < 20 and _PLAIN_ELECTRODE.fullmatch(label)) or CHANNEL_LIKE.fullmatch(
            label
        )
        held = some_vary and changes[column] < 0.15 and not plain
        other = held or (some_headed and not label)
        channels[column] = replace(sheet.headings[column], kind="other" if other else "")
    return channels


def _share_of_changes(values: Floats) -> float:
    steps = np.diff(values[np.abs(values) < 1e100])
    return float(np.mean(steps != 0)) if len(steps) else 0.0


def _successive_samples(sheet: Sheet, columns: list[int]) -> dict[str, tuple[int, ...]]:
    """The columns of each channel, by their headings' stem, if a row holds several samples."""
    groups = defaultdict(list)
    for column in columns:
        groups[_SAMPLE_NUMBER.sub("", sheet.labels[column])].append(column)
    longest = max(map(len, groups.values()), default=0)
    packets = {stem: tuple(group) for stem, group in groups.items() if len(group) == longest}
    blocks = (np.column_stack([sheet.opening[c] for c in group]) for group in packets.values())
    return packets if longest > 1 and any(map(_runs_along_rows, blocks)) else {}


def _runs_along_rows(block: Floats) -> bool:
    """Whether each row goes on where the row before ended.

    Among true channels, no channel's next value is nearer to another's last than to its own. A
    difference of offset between the columns rules a packet out at once.
    """
    block = block[(np.abs(block) < 1e100).all(axis=1)]
    if len(block) < 32:
        return False

    def usual(steps: Floats) -> float:
        return float(np.minimum(np.abs(steps), np.quantile(np.abs(steps), 0.9)).mean())

    across_rows = usual(block[1:, 0] - block[:-1, -1])
    along_row = usual(np.diff(block, axis=1))
    down_column = min(usual(np.diff(block[:, 0])), usual(np.diff(block[:, -1])))
    margin = 0.95 - 2 / math.sqrt(len(block))
    return across_rows < margin * down_column and 0.6 * across_rows < along_row < 1.6 * across_rows


def _unrolled_label(stem: str) -> str:
    if sites(stem) or "eeg" in stem.lower():
        return stem
    return f"EEG {stem}" if re.search(r"\d", stem) else "EEG"


def _counter_column(sheet: Sheet, counts: list[int]) -> int | None:
    """A device's counter wraps at a power of two. A mere row number can show losses too."""
    for column in counts:
        label = sheet.labels[column]
        if label and not COUNTER_HEADING.fullmatch(label) and not sheet.holds_time(column):
            continue
        counter = find_counter(sheet.opening[column])
        if counter and (counter.wrap == math.inf or math.log2(counter.wrap).is_integer()):
            return column
    return None
