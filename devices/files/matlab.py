"""MATLAB files, with FieldTrip's structures and the 24 public operations among them."""

import io
import re
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from devices.channels import Channel
from devices.files.limits import MAX_LOADED_BYTES, check_limit
from devices.files.matrix import Array
from devices.files.recording import Blocks, Recording, Reference, library_errors, require_extra
from devices.files.variables import variables_recording
from devices.protocol import InputError, Samples, SourceOptions

TOO_LARGE = 99  # an exit status of matlab_child

# "EEG and BIS raw data" (figshare 5589841) states none of these. One of its files holds the counts
# of a 12-bit converter instead of µV.
_OPERATIONS_RATE_HZ = 125.0
_OPERATIONS_BIS_STEP_S = 5.0
_OPERATIONS_TOP_COUNT = 4095
_OPERATIONS_RANGE_UV = 125.0


def read(path: Path, options: SourceOptions) -> Recording:
    """The file is loaded whole."""
    variables = load_variables(path)
    if _is_public_operation(path, variables):
        return _public_operation(variables["EEG"].ravel(), variables["bis"].ravel())
    return variables_recording(path.name, variables, options)


def is_hdf5(path: Path) -> bool:
    """Whether the file is of version 7.3, which SciPy does not read."""
    with path.open("rb") as file:
        return file.read(16).startswith((b"MATLAB 7.3", b"\x89HDF"))


def load_variables(path: Path, largest_array: int = MAX_LOADED_BYTES) -> dict[str, Array]:
    """The plain arrays of at most this many elements. A structure's fields are named `outer/inner`.

    SciPy's reader can crash the interpreter on a damaged file, so it runs in another one.
    """
    if is_hdf5(path):
        require_extra(path.name, "MATLAB's version 7.3", "pymatreader", "h5py")
    check_limit(path.name, "bytes to load", path.stat().st_size, MAX_LOADED_BYTES)
    command = [sys.executable, "-P", "-m", "devices.files.matlab_child"]
    command += [str(path.resolve()), str(largest_array)]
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


def _is_public_operation(path: Path, variables: dict[str, Array]) -> bool:
    """Each holds just the vectors `EEG` and `bis`. A renamed one is known by their lengths."""
    if set(variables) != {"EEG", "bis"} or not all(
        array.dtype.kind in "iuf" and array.squeeze().ndim == 1 and array.size
        for array in variables.values()
    ):
        return False
    step_s = variables["EEG"].size / _OPERATIONS_RATE_HZ / variables["bis"].size
    named = re.fullmatch(r"case\d\d?", path.stem)
    return bool(named) or abs(step_s / _OPERATIONS_BIS_STEP_S - 1) < 0.1


def _public_operation(eeg: Array, bis: Array) -> Recording:
    notes = [
        "This is laid out as one of the 24 public operations with BIS, so it is taken to be "
        f"EEG in µV at {_OPERATIONS_RATE_HZ:g} Hz."
    ]
    if eeg.min() >= 0 and _OPERATIONS_RANGE_UV * 2 < eeg.max() <= _OPERATIONS_TOP_COUNT:
        eeg = (eeg * (2 / _OPERATIONS_TOP_COUNT) - 1) * _OPERATIONS_RANGE_UV
        notes.append(f"Its 12-bit counts are scaled to ±{_OPERATIONS_RANGE_UV:g} µV.")
    time_s = np.arange(1, len(bis) + 1, dtype=np.float64) * _OPERATIONS_BIS_STEP_S
    during = time_s <= len(eeg) / _OPERATIONS_RATE_HZ
    reference = Reference(time_s[during], np.where((bis > 0) & (bis <= 100), bis, np.nan)[during])

    def blocks(columns: Sequence[int], rate_hz: float) -> Blocks:
        yield Samples(eeg[:, None])

    return Recording(
        [Channel("EEG", unit="µV", rate_hz=_OPERATIONS_RATE_HZ)],
        blocks,
        samples=len(eeg),
        notes=notes,
        read_reference=lambda: reference,
    )
