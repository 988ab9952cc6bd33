"""The output of a study: its numbers as JSON, and a plot."""

import json
import math
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from devices.protocol import InputError
from monitor.support.outfile import replacing


@dataclass(frozen=True, eq=False)
class Findings:
    """`lines` are a summary for the terminal. `failures` name the inputs that were left out."""

    summary: dict[str, Any]
    figure: Figure
    lines: Sequence[str]
    failures: Sequence[str] = ()


def prepare_folder(folder: Path) -> None:
    """Make the folder now, so that a long study does not fail at its end."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(
            f"--out {folder}: cannot write there ({error.strerror}). Name another folder."
        ) from None


def write_findings(folder: Path, name: str, findings: Findings) -> list[Path]:
    """Write NAME.json and NAME.png, each whole or not at all. NaN becomes null."""
    paths = [folder / f"{name}.json", folder / f"{name}.png"]
    text = json.dumps(to_json_types(findings.summary), indent=2, allow_nan=False)
    with replacing(paths[0]) as summary, replacing(paths[1]) as picture:
        summary.write_text(text + "\n", encoding="utf-8")
        findings.figure.savefig(picture, format="png", dpi=110)
    return paths


def to_json_types(value: Any, digits: int = 6) -> Any:
    """Convert to JSON's types, with `digits` significant digits and None for what is not finite."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): to_json_types(item, digits) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [to_json_types(item, digits) for item in value]
    if isinstance(value, float):
        return float(f"{value:.{digits}g}") if math.isfinite(value) else None
    return value
