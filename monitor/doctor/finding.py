"""One line of `doctor`'s report."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Finding:
    """A part, its state, and a sentence. Further lines of `text` give the remedy."""

    part: str
    verdict: Literal["ok", "warning", "FAILED"]
    text: str
