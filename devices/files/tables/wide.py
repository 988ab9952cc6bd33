"""Text with one channel a row, as numpy.savetxt writes an array of channels × samples."""

import re
from contextlib import closing
from pathlib import Path

import numpy as np

from devices.channels import Channel
from devices.files.limits import MAX_LOADED_BYTES, MAX_SIGNALS, check_limit
from devices.files.matrix import matrix_recording
from devices.files.recording import Recording
from devices.files.tables.cells import is_number, to_numbers
from devices.files.tables.table import read_lines
from devices.protocol import InputError, SourceOptions


def read_wide(path: Path, encoding: str, options: SourceOptions) -> Recording | None:
    """None unless the first line holds more numbers than there can be channels."""
    rows: list[np.ndarray] = []
    headings = []
    with closing(read_lines(path, encoding)) as blocks:
        for line in (line.strip() for block in blocks for line in block):
            if not line or line.startswith(("#", "%")):
                continue
            separator = next((mark for mark in "\t;," if mark in line), None)
            texts = [text.strip(' "') for text in line.split(separator)]
            if not rows and (len(texts) <= MAX_SIGNALS or not is_number(texts[1])):
                return None
            named = re.match(r"(?!nan|inf)[a-z]", texts[0], re.IGNORECASE)
            headings.append(Channel(texts.pop(0) if named else ""))
            rows.append(to_numbers(texts, "," if separator != "," and "," in line else "."))
            check_limit(path.name, "channels", min(len(rows), len(texts)), MAX_SIGNALS)
            check_limit(path.name, "bytes to load", len(rows) * rows[0].nbytes, MAX_LOADED_BYTES)
            if len(rows[-1]) != len(rows[0]):
                raise InputError(
                    f"{path.name}: its rows of channels differ in length. Export it again."
                )
    if not rows:
        return None
    matrix = np.column_stack(rows)
    return matrix_recording(path.name, lambda: matrix, headings, options)
