"""Seizure indices."""

from monitor.engine.indices.entry import Index

_STAGE = "monitor.engine.seizure.stage:Seizure"


def _standard(
    name: str, label: str, unit: str, top: float, window_s: float, help: str, bounded: bool = True
) -> Index:
    return Index(
        name,
        label,
        unit,
        (0, top),
        window_s,
        help,
        _STAGE,
        standard=True,
        decimals=0 if unit else 2,
        order=50,
        bounded=bounded,
    )


ENTRIES = (
    _standard("seizure", "Seizure probability", "", 1, 10, "Probability of a seizure."),
    _standard(
        "seizure_burden", "Seizure burden", "%", 100, 300, "Share of the last 5 min in seizure."
    ),
    _standard(
        "seizure_burden_hour",
        "Seizure burden, 1 h",
        "%",
        100,
        3600,
        "Share of the last hour in seizure.",
    ),
    _standard(
        "seizure_duration",
        "Seizure duration",
        "s",
        600,
        10,
        "How long the present seizure has lasted; 0 without one.",
        bounded=False,
    ),
)
