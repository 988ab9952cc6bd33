"""What the table says of one index."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Index:
    """An index's column, plot, limits and help all follow from its entry."""

    name: str  # The column's name, which its alarms extend with _high and _low.
    label: str
    unit: str
    range: tuple[float, float]  # The axis of its plot.
    window_s: float  # How much EEG lies behind one value.
    help: str
    standard: bool = False  # Standard indices are always computed.
    channels: int = 1  # The fewest channels that it needs.
    decimals: int = 2  # On screen and in alarm messages.
    bounded: bool = True  # No value lies outside `range`, so no limit may.
