"""Seizure indices."""

from monitor.engine.indices.entry import Index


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
        standard=True,
        decimals=0 if unit else 2,
        bounded=bounded,
    )


def _optional(name: str, label: str, unit: str, top: float, help: str) -> Index:
    decimals = 0 if unit == "ms" else 2
    return Index(name, label, unit, (0, top), 8, help, decimals=decimals, bounded=False)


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
    _optional(
        "recurrence_time",
        "Recurrence time",
        "ms",
        2000,
        "Mean time between returns of the 3-12 Hz EEG to a neighbourhood (Gao and Hu's T2).",
    ),
    _optional(
        "recurrence_rise",
        "Recurrence time rise",
        "×",
        15,
        "Recurrence time against its last 3 min, sustained for 8 s. Over 4.5 suggests a seizure.",
    ),
    _optional(
        "stlmax",
        "STLmax",
        "bit/s",
        25,
        "Short-term largest Lyapunov exponent of the 3-12 Hz EEG.",
    ),
    _optional(
        "stlmax_fall",
        "STLmax fall",
        "×",
        2,
        "How many times STLmax is below its last 3 min, sustained for 8 s.",
    ),
)
