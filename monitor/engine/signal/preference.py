"""The order in which channels are preferred: the forehead first."""

from collections.abc import Sequence

from devices.labels import frontal_rank


def frontal_channels(labels: Sequence[str]) -> tuple[int, ...]:
    """The frontal channels, those nearest the forehead first."""
    ranked = ((frontal_rank(label), channel) for channel, label in enumerate(labels))
    return tuple(channel for _, channel in sorted(pair for pair in ranked if pair[0] is not None))


def by_preference(labels: Sequence[str]) -> tuple[int, ...]:
    """Every channel: the frontal ones, then the others in their own order."""
    frontal = frontal_channels(labels)
    return frontal + tuple(channel for channel in range(len(labels)) if channel not in frontal)
