"""Run as a program: writes a MATLAB file's plain arrays to standard output, as an .npz."""

import io
import math
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import loadmat, whosmat

from devices.files.limits import MAX_LOADED_BYTES
from devices.files.matlab import TOO_LARGE
from devices.files.matrix import Array

_DEEPEST = 3  # structures within structures


def main(path: Path) -> int:
    """Any failure, a crash included, tells the parent that the file is damaged."""
    size = sum(8 * math.prod(shape) for _, shape, _ in whosmat(path, appendmat=False))
    if size > MAX_LOADED_BYTES:
        return TOO_LARGE
    loaded = loadmat(str(path), appendmat=False, simplify_cells=True)
    # The outermost variable of a name wins.
    found = sorted(_flatten(loaded, 0), key=lambda item: item[0], reverse=True)
    variables: dict[str, Any] = {f"_{key}": array for _, key, array in found}
    archive = io.BytesIO()
    np.savez(archive, **variables)  # the underscores keep names clear of savez's own arguments
    sys.stdout.buffer.write(archive.getbuffer())
    return 0


def _flatten(fields: dict[str, Any], depth: int) -> Iterator[tuple[int, str, Array]]:
    for key, value in fields.items():
        if key.startswith("__") or depth > _DEEPEST:
            continue
        if isinstance(value, dict):
            yield from _flatten(value, depth + 1)
            continue
        if key == "chanlocs" and isinstance(value, list):
            key, value = "labels", [place.get("labels") for place in value]
        if isinstance(value, list) or getattr(value, "dtype", None) == np.object_:
            if all(isinstance(item, str) for item in np.ravel(np.array(value, dtype=object))):
                yield depth, key, np.array(value, dtype=str)
        elif isinstance(value, np.ndarray | np.generic | str | int | float):
            yield depth, key, np.asarray(value)


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
