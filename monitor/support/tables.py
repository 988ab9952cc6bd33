"""Tab-separated tables in the manner of BIDS."""

import csv
from collections.abc import Callable, Sequence
from typing import TextIO

from monitor.support.terminal import printable

NO_VALUE = "n/a"


def tsv_writer(file: TextIO, columns: Sequence[str]) -> Callable[[Sequence[str]], object]:
    """Write the header, and give the function that writes a row. An empty cell becomes n/a."""
    table = csv.writer(file, delimiter="\t", lineterminator="\n")
    table.writerow(columns)
    return lambda cells: table.writerow([cell or NO_VALUE for cell in cells])


def text_cell(text: str) -> str:
    """Text that a spreadsheet will not take for a formula."""
    text = printable(text)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def number_cell(value: float | None) -> str:
    """A number to three decimals, without trailing zeros."""
    return "" if value is None else f"{value:.3f}".rstrip("0").rstrip(".")
