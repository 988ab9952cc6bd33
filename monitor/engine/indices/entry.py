"""What the table says of one index."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Index:
    """An index's column, plot, limits and help all follow from its entry."""

    name: str  # the column, and the stem of its alarms
    label: str
    unit: str
    range: tuple[float, float]  # the axis of its plot
    window_s: float  # of EEG behind one value
    help: str
    stage: str  # "module:Class" of the stage that computes it, imported only when needed
    standard: bool = False  # always computed
    channels: int = 1  # the fewest that it needs
    decimals: int = 2  # on screen and in alarm messages
    order: int = 100  # stages with a lower one run first
    bounded: bool = True  # no value lies outside `range`, so no limit may
