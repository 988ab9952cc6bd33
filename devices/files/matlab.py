"""MATLAB files up to version 7, with EEGLAB's and FieldTrip's structures among them."""

import io
import subprocess
import sys
from pathlib import Path

import numpy as np

from devices.files.limits import MAX_LOADED_BYTES, check_limit
from devices.files.matrix import Array, variables_recording
from devices.files.recording import Recording, library_errors
from devices.protocol import InputError, SourceOptions

TOO_LARGE = 99  # an exit status of matlab_child


def read(path: Path, options: SourceOptions) -> Recording:
    """The file is loaded whole."""
    with path.open("rb") as file:
        opening = file.read(16)
    if opening.startswith((b"MATLAB 7.3", b"\x89HDF")):
        raise InputError(
            f"{path.name}: MATLAB's version 7.3 (HDF5) is not read. "
            "Save it again with save(..., '-v7'), or export EDF."
        )
    check_limit(path.name, "bytes to load", path.stat().st_size, MAX_LOADED_BYTES)
    variables = _load(path)
    if "srate" in variables and variables.get("data", np.zeros(0)).dtype.kind == "U":
        raise InputError(
            f"{path.name}: EEGLAB kept the samples in a separate .fdt file, which is not read. "
            "Save the data set as one file, or export EDF."
        )
    return variables_recording(path.name, variables, options)


def _load(path: Path) -> dict[str, Array]:
    """SciPy's reader can crash the interpreter on a damaged file, so it runs in another one."""
    command = [sys.executable, "-P", "-m", "devices.files.matlab_child", str(path.resolve())]
    child = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, check=False)
    if child.returncode == TOO_LARGE:
        raise InputError(
            f"{path.name}: its arrays are above the limit of {MAX_LOADED_BYTES:,} bytes. "
            "Export a part of it, or EDF."
        )
    with library_errors(path.name, "MATLAB"):
        child.check_returncode()
        with np.load(io.BytesIO(child.stdout), allow_pickle=False) as archive:
            return {key[1:]: archive[key] for key in archive.files}
