"""Seizure indices."""

from monitor.engine.indices.entry import Index

_STAGE = "monitor.engine.seizure:Seizure"

ENTRIES = (
    Index(
        "seizure",
        "Seizure probability",
        "",
        (0, 1),
        10,
        "Probability of a seizure.",
        _STAGE,
        standard=True,
        order=50,
    ),
    Index(
        "seizure_burden",
        "Seizure burden",
        "%",
        (0, 100),
        300,
        "Share of the last 5 min in seizure.",
        _STAGE,
        standard=True,
        decimals=0,
        order=50,
    ),
    Index(
        "seizure_burden_hour",
        "Seizure burden, 1 h",
        "%",
        (0, 100),
        3600,
        "Share of the last hour in seizure.",
        _STAGE,
        standard=True,
        decimals=0,
        order=50,
    ),
)
