"""Which software and which models made a result."""

import hashlib
from importlib import metadata, resources


def software_version() -> str:
    """The installed release."""
    try:
        return metadata.version("eeg-monitor")
    except metadata.PackageNotFoundError:
        return "unknown"


def model_versions() -> dict[str, str]:
    """A digest of each shipped model."""
    folder = resources.files("monitor.engine") / "models"
    files = sorted(folder.iterdir(), key=lambda file: file.name) if folder.is_dir() else []
    return {
        file.name: hashlib.sha256(file.read_bytes()).hexdigest()[:12]
        for file in files
        if file.is_file() and not file.name.endswith(".py")
    }
