"""The quantile of a few values, for which NumPy's would cost far more than the sorting."""

from collections.abc import Collection


def quantile(values: Collection[float], share: float) -> float:
    """The value that this share of the values lie below, or 0 if there are none."""
    return sorted(values)[int(share * len(values))] if values else 0.0
