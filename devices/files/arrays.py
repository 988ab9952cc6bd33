"""NumPy's .npy and .npz. Nothing is ever unpickled."""

import math
import warnings
import zipfile
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy

from devices.channels import Channel
from devices.files.limits import MAX_DATA_BYTES, MAX_LOADED_BYTES, check_limit
from devices.files.matrix import Array, matrix_recording, samples_by_channels
from devices.files.recording import Recording, library_errors
from devices.files.variables import variables_recording
from devices.protocol import InputError, SourceOptions


def read(path: Path, options: SourceOptions) -> Recording:
    """An .npy file is read piece by piece, an .npz file whole."""
    with path.open("rb") as file:
        magic = file.read(6)
    if magic.startswith(b"PK"):
        return variables_recording(path.name, _unzip(path), options)
    if magic != npy.MAGIC_PREFIX:
        raise InputError(
            f"{path.name}: not a NumPy file, whatever its name says. Save it with numpy.save."
        )
    with library_errors(path.name, "NumPy"), path.open("rb") as file:
        shape, fortran, dtype = _header(path.name, file, MAX_DATA_BYTES)
        offset = file.tell()
    if dtype.hasobject:
        raise InputError(
            f"{path.name}: it holds pickled objects, which are unsafe to load. "
            "Save a plain array of numbers."
        )
    notes = []
    present = (path.stat().st_size - offset) // max(dtype.itemsize, 1)
    if present < math.prod(shape):
        shape, notes = (
            _cut_short(path.name, shape, fortran, present),
            ["The file is cut short; what is there is read."],
        )
    if not math.prod(shape) * dtype.itemsize:
        raise InputError(f"{path.name}: its array is empty. Export it again.")

    def matrix() -> Array:
        mapped = np.memmap(path, dtype, "r", offset, shape or (1,), "F" if fortran else "C")
        return samples_by_channels(path.name, mapped)

    recording = matrix_recording(path.name, matrix, [Channel("")] * matrix().shape[1], options)
    return replace(recording, notes=[*notes, *recording.notes])


def _cut_short(name: str, shape: tuple[int, ...], fortran: bool, present: int) -> tuple[int, ...]:
    """The shape of what is left, if the cut took the last samples and not the last channels."""
    outer, *inner = shape[::-1] if fortran else shape or (1,)
    rows = present // math.prod(inner)
    if outer < max(inner, default=0) or rows < max(inner, default=1):
        raise InputError(f"{name}: the file is cut short, and channels are missing. Copy it again.")
    return (*inner[::-1], rows) if fortran else (rows, *inner)


def _header(name: str, file: IO[bytes], limit: int) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    old = npy.read_magic(file) == (1, 0)
    with warnings.catch_warnings(action="ignore"):
        shape, fortran, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(
            file
        )
    if min(shape, default=0) < 0:
        raise ValueError("negative shape")
    check_limit(name, "bytes promised by the header", math.prod(shape) * dtype.itemsize, limit)
    return shape, fortran, dtype


def _unzip(path: Path) -> dict[str, Array]:
    variables = {}
    with library_errors(path.name, "NumPy"), zipfile.ZipFile(path) as archive:
        members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
        check_limit(path.name, "bytes to load", sum(m.file_size for m in members), MAX_LOADED_BYTES)
        for member in members:
            with archive.open(member) as file:
                if not _header(path.name, file, MAX_LOADED_BYTES)[2].hasobject:
                    file.seek(0)
                    variables[member.filename[:-4]] = npy.read_array(file, allow_pickle=False)
    if members and not variables:
        raise InputError(
            f"{path.name}: it holds only pickled objects, which are unsafe to load. "
            "Save plain arrays of numbers."
        )
    return variables
