"""Puts the pages together, and writes the file whole or not at all."""

import io
import logging
from pathlib import Path
from typing import NamedTuple

import matplotlib.style
from matplotlib.backends.backend_pdf import PdfPages

from devices.protocol import InputError
from monitor.presentation.origin import Origin
from monitor.presentation.words import DISCLAIMER
from monitor.report.collect import Collected
from monitor.report.details import details
from monitor.report.overview import overview
from monitor.report.paper import BOTTOM_MM, LEFT_MM, MUTED, RIGHT_MM, Paper
from monitor.report.seizures import seizures
from monitor.support.outfile import draft_beside, replacing
from monitor.support.versions import software_version

_TRUETYPE, _OUTLINES = 42, 3  # The PDF font types. Outlines suit any font, but are less searchable.
_NO_FONT = (
    "No font on this computer has {count} of the letters, which are written as codes such as "
    "[U+{code:04X}]. Install one that does, such as Noto Sans, and write the report again."
)

# It would otherwise tell the terminal whenever a borrowed font has no bold weight.
logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)


class Written(NamedTuple):
    """What came of writing a report."""

    pages: int
    warnings: list[str]


def check_destination(path: Path, source: Path) -> None:
    """Refuse now what could not, or must not, be written after the long work."""
    if path.is_dir():
        raise InputError(f"{path}: this is a folder. Give --out a file name, such as case.pdf.")
    if path.exists() and source.exists() and path.samefile(source):
        raise InputError(f"{path}: this is the source itself. Give --out another name.")
    try:
        if path.exists() and not _replaceable(path):
            raise InputError(f"{path}: it exists and is not a PDF. Give --out another name.")
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft_beside(path):
            pass
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}. Check --out.") from None


def write_report(case: Collected, origin: Origin, path: Path) -> Written:
    """A failure leaves any earlier file as it was."""
    content, paper = io.BytesIO(), Paper()
    metadata = {"Title": "EEG case report", "Creator": f"eeg-monitor {software_version()}"}
    with matplotlib.style.context(["default", {"text.parse_math": False}]):
        overview(paper, case, origin)
        details(paper, case)
        seizures(paper, case)
        _footers(paper, case, origin)
        font_type = _TRUETYPE if paper.lettering.all_truetype else _OUTLINES
        with (
            matplotlib.rc_context({"pdf.fonttype": font_type}),
            PdfPages(content, metadata=metadata) as pdf,
        ):
            for page in paper.pages:
                pdf.savefig(page)
    with replacing(path) as draft:
        draft.write_bytes(content.getvalue())
    missing = paper.lettering.missing
    warnings = [_NO_FONT.format(count=len(missing), code=ord(min(missing)))] if missing else []
    return Written(len(paper.pages), warnings)


def _footers(paper: Paper, case: Collected, origin: Origin) -> None:
    """Each page says which case it belongs to, in case the pages are separated."""
    history = case.history
    began = history.moment(0)
    whose = (history.settings.bed, f"{began:%Y-%m-%d %H:%M}" if began else "", history.info.name)
    for number, figure in enumerate(paper.pages, 1):
        paper.figure = figure
        foot = f"{DISCLAIMER}." if number == 1 else " · ".join(filter(None, whose))
        paper.text(LEFT_MM, BOTTOM_MM + 6, foot, 7.5, 125, color=MUTED)
        page = " · ".join(filter(None, (origin.mark, f"page {number} of {len(paper.pages)}")))
        paper.text(RIGHT_MM, BOTTOM_MM + 6, page, 7, 50, color=MUTED, ha="right")


def _replaceable(path: Path) -> bool:
    """A slip of --out must not cost a recording."""
    if not path.is_file():
        return False
    if path.suffix.lower() == ".pdf":
        return True
    with path.open("rb") as file:
        return file.read(4) in (b"", b"%PDF")
