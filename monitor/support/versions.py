"""Which release is running."""

from importlib import metadata


def software_version() -> str:
    """The installed release."""
    try:
        return metadata.version("eeg-monitor")
    except metadata.PackageNotFoundError:
        return "unknown"
