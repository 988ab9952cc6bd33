"""Puts the pages together, and writes the file whole or not at all."""

import io
import warnings
from pathlib import Path

import matplotlib.style
from matplotlib.backends.backend_pdf import PdfPages

from devices.protocol import InputError
from monitor.presentation.overlay import Overlay
from monitor.presentation.words import DISCLAIMER
from monitor.report.collect import Collected
from monitor.report.details import details
from monitor.report.overview import overview
from monitor.report.paper import BOTTOM_MM, LEFT_MM, MUTED, RIGHT_MM
from monitor.report.seizures import seizures
from monitor.support.outfile import draft_beside, replacing
from monitor.support.versions import software_version

# Text that can be searched and copied, and that is never taken for mathematics.
_STYLE = {"pdf.fonttype": 42, "text.parse_math": False}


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


def write_report(case: Collected, overlay: Overlay, path: Path) -> int:
    """Gives the number of pages. A failure leaves any earlier file as it was."""
    content, maker = io.BytesIO(), f"eeg-monitor {software_version()}"
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # it is drawn as a box
        papers = [overview(case.history, overlay), details(case.history, overlay)]
        if case.strips:
            papers.append(seizures(case))
        with PdfPages(content, metadata={"Title": "EEG case report", "Creator": maker}) as pdf:
            for number, paper in enumerate(papers, 1):
                foot = f"{DISCLAIMER}." if number == 1 else case.history.info.name
                paper.text(LEFT_MM, BOTTOM_MM + 6, foot, 7.5, 115, color=MUTED)
                page = f"{maker} · page {number} of {len(papers)}"
                paper.text(RIGHT_MM, BOTTOM_MM + 6, page, 7, 60, color=MUTED, ha="right")
                pdf.savefig(paper.figure)
    with replacing(path) as draft:
        draft.write_bytes(content.getvalue())
    return len(papers)


def _replaceable(path: Path) -> bool:
    """A slip of --out must not cost a recording."""
    if not path.is_file():
        return False
    if path.suffix.lower() == ".pdf":
        return True
    with path.open("rb") as file:
        return file.read(4) in (b"", b"%PDF")
