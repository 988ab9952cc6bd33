"""Depth, suppression, signal quality and the spectrum."""

from functools import partial

from monitor.engine.indices.entry import Index

DOUBTFUL_QUALITY = 60.0  # below it, depth is drawn hollow
BANDS_HZ = {"delta": (0.5, 4.0), "theta": (4.0, 8.0), "alpha": (8.0, 13.0), "beta": (13.0, 30.0)}

_standard = partial(Index, standard=True, decimals=0)
_spectrum = partial(_standard, bounded=False)

ENTRIES = (
    _standard(
        "depth", "Depth", "", (0, 100), 45, "0 isoelectric, 40-60 general anaesthesia, 100 awake."
    ),
    _standard(
        "suppressed",
        "Suppressed",
        "",
        (0, 1),
        1,
        "Share of the second that looked suppressed.",
        decimals=2,
    ),
    _standard(
        "suppression_ratio",
        "Suppression ratio",
        "%",
        (0, 100),
        63,
        "Share of the usable EEG that was suppressed.",
    ),
    _standard("quality", "Signal quality", "", (0, 100), 30, "How much of the EEG is usable."),
    _standard(
        "bursts_per_minute",
        "Bursts",
        "/min",
        (0, 30),
        63,
        "Bursts that ended a suppression.",
        bounded=False,
    ),
    _spectrum("muscle_power", "Muscle", "dB", (-10, 30), 2, "Power at 30-47 Hz, re 1 µV²."),
    _spectrum(
        "spectral_edge",
        "Spectral edge",
        "Hz",
        (0, 30),
        10,
        "95% of the 0.5-30 Hz power lies below it.",
        decimals=1,
        bounded=True,
    ),
    *(
        _spectrum(
            f"{band}_power",
            f"{band.capitalize()} power",
            "dB",
            (-10, 40),
            10,
            f"Power at {low_hz:g}-{high_hz:g} Hz, re 1 µV².",
            decimals=1,
        )
        for band, (low_hz, high_hz) in BANDS_HZ.items()
    ),
)
