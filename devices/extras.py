"""The command that adds an extra to this installation, however it was made."""

import json
import sys
import tomllib
from importlib import metadata
from pathlib import Path
from typing import Any

_PROJECT = "eeg-monitor"


def install_advice(extra: str) -> str:
    """A sentence with the command. The project is not on PyPI, so it names where ours came from."""
    try:
        installed = metadata.distribution(_PROJECT)
        origin = json.loads(installed.read_text("direct_url.json") or "")
        url = _requirement_url(origin)
    except (metadata.PackageNotFoundError, ValueError, KeyError):
        return f'In the project\'s folder, run: pip install ".[{extra}]"'
    if (kept := _extras_of_uv_tool()) is not None:
        # `uv tool install` replaces the environment, so it must name the other extras again.
        command, extra = "uv tool install", ",".join(sorted({*kept, extra}))
    elif (installed.read_text("INSTALLER") or "").strip() == "uv":
        command = f'uv pip install --python "{sys.executable}"'
    else:
        command = f'"{sys.executable}" -m pip install'
    editable = " -e" if origin.get("dir_info", {}).get("editable") else ""
    return f'To add it, run: {command}{editable} "{_PROJECT}[{extra}] @ {url}"'


def _requirement_url(origin: dict[str, Any]) -> str:
    """From the record that installers keep by PEP 610. It holds no password."""
    if checkout := origin.get("vcs_info"):
        return f"{checkout['vcs']}+{origin['url']}@{checkout['commit_id']}"
    return str(origin["url"])


def _extras_of_uv_tool() -> list[str] | None:
    """None unless `uv tool install` made this environment."""
    try:
        receipt = tomllib.loads(Path(sys.prefix, "uv-receipt.toml").read_text("utf-8"))
        own = next(each for each in receipt["tool"]["requirements"] if each["name"] == _PROJECT)
    except (OSError, ValueError, KeyError, TypeError, StopIteration):
        return None
    return list(own.get("extras", ()))
