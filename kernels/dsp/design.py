"""Filter designs from scipy, as second-order sections.

Importing scipy.signal would add a second to every start, so the designs that the monitor needs at
once are stored in designs.json. After changing AT_START, run `python -m kernels.dsp.design`.
"""

import json
from functools import cache
from pathlib import Path
from typing import Any, Literal

import numpy as np

from kernels.jit import Floats

Design = tuple[Any, ...]  # The name of a scipy.signal function, the rate in Hz, then its arguments.

AT_START: tuple[Design, ...] = (
    ("ellip", 128, 10, 0.05, 80, 47),
    ("butter", 128, 2, 0.5, "high"),
    ("butter", 128, 2, 30, "low"),
    ("butter", 128, 4, 4.5, "high"),
    ("butter", 128, 4, 9, "high"),
    ("butter", 128, 6, 4.5, "high"),
    ("butter", 128, 6, 30, "high"),
)
_TABLE = Path(__file__).with_name("designs.json")


def butterworth(
    kind: Literal["low", "high"], order: int, corner_hz: float, rate_hz: float
) -> Floats:
    """A Butterworth low-pass or high-pass."""
    return sections_of(("butter", rate_hz, order, corner_hz, kind))


def elliptic_low_pass(
    order: int, ripple_db: float, attenuation_db: float, corner_hz: float, rate_hz: float
) -> Floats:
    """An elliptic low-pass."""
    return sections_of(("ellip", rate_hz, order, ripple_db, attenuation_db, corner_hz))


def notch(centre_hz: float, width_hz: float, rate_hz: float) -> Floats:
    """A notch of one section, `width_hz` wide at -3 dB."""
    return sections_of(("iirnotch", rate_hz, centre_hz, centre_hz / width_hz))


def sections_of(design: Design) -> Floats:
    """The stored design if there is one, and otherwise scipy's."""
    stored = _stored().get(design)
    return from_scipy(design) if stored is None else np.array(stored)


def from_scipy(design: Design) -> Floats:
    """Design a filter now."""
    from scipy import signal

    name, rate_hz, *arguments = design
    if name == "iirnotch":
        return np.concatenate(signal.iirnotch(*arguments, fs=rate_hz))[None]
    return np.ascontiguousarray(getattr(signal, name)(*arguments, fs=rate_hz, output="sos"))


@cache
def _stored() -> dict[Design, list[list[float]]]:
    return {tuple(design): sections for design, sections in json.loads(_TABLE.read_bytes())}


if __name__ == "__main__":
    _rows = ",\n".join(json.dumps([design, from_scipy(design).tolist()]) for design in AT_START)
    _TABLE.write_text(f"[\n{_rows}\n]\n")
