"""Where the user's sessions and settings live. EEG_MONITOR_HOME puts both in one place."""

import os
from pathlib import Path

from platformdirs import user_config_path, user_data_path


def data_folder() -> Path:
    """For sessions."""
    return _home() or user_data_path("eeg-monitor", appauthor=False)


def config_folder() -> Path:
    """For saved settings and the window's layout."""
    return _home() or user_config_path("eeg-monitor", appauthor=False)


def _home() -> Path | None:
    home = os.environ.get("EEG_MONITOR_HOME")
    return Path(home) if home else None
