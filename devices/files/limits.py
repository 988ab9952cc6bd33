"""The most that a file may ask of us. Each is checked before anything is allocated."""

from devices.protocol import MAX_GAP_S, InputError

MAX_SIGNALS = 1024  # of every kind; devices.protocol.MAX_CHANNELS of them may be EEG
MAX_HEADER_BYTES = 4 << 20  # also a line of text
MAX_RECORD_BYTES = 256 << 20  # one EDF record or XDF chunk
MAX_DATA_BYTES = 500 * 10**9
MAX_LOADED_BYTES = 2 << 30  # formats that cannot be read piece by piece
MAX_DURATION_S = 366 * 24 * 3600.0
MAX_MARKERS = 1_000_000
MIN_FILE_RATE_HZ = 88.0  # SedLine exports at 89 Hz when its screen sweeps slowly.


def check_limit(name: str, what: str, value: float, limit: float, remedy: str = "") -> None:
    """Refuse a file whose `what`, a plural such as "channels", are too many."""
    if not value <= limit:
        remedy = remedy or "If the file is not damaged, export a smaller part of it."
        raise InputError(f"{name}: {value:,.0f} {what}, above the limit of {limit:,.0f}. {remedy}")


def check_pause(name: str, pause_s: float) -> None:
    """Refuse a pause that is longer than a gap may be."""
    check_limit(name, "seconds of pause", pause_s, MAX_GAP_S, "Split the recording there.")
