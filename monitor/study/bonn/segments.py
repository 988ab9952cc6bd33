"""Read the Bonn sets from their zip file, or from a folder that holds them unpacked."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import IO

import numpy as np

from devices.protocol import InputError
from devices.text import decode_text
from kernels.jit import Floats, Ints

RATE_HZ = 173.61
SAMPLES = 4096  # Each file has 4,097, and the last is dropped.
MIN_SEGMENTS = 30  # Per set, so that the training half has more segments than the 30 features.

GROUPS = ("healthy", "between seizures", "seizure")  # As in Gajic's and Gao's papers.
COLOURS = ("#009e73", "#0072b2", "#d55e00")

_NAME = re.compile(r"([ZONFS])(\d{3})\.txt", re.IGNORECASE)
_MAX_FILE_BYTES = 1 << 20


def read_sets(path: Path, letters: str) -> dict[str, Floats]:
    """Each named set as segments × samples, in the order of the files' numbers."""
    found: dict[str, dict[str, Floats]] = {letter: {} for letter in letters}
    try:
        for name, file in _files(path):
            match = _NAME.fullmatch(name)
            if match and match[1].upper() in found:
                segments = found[match[1].upper()]
                if match[2] in segments:
                    raise InputError(f"{path}: it holds {name} twice. Remove one.")
                segments[match[2]] = _segment(f"{path}: {name}", file.read(_MAX_FILE_BYTES))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}. Check the path.") from None
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(
            f"{path}: not a readable zip file ({error}). Give the Bonn sets as a zip or a folder."
        ) from None
    for letter, segments in found.items():
        if len(segments) < MIN_SEGMENTS:
            raise InputError(
                f"{path}: {len(segments)} segments of set {letter}; at least {MIN_SEGMENTS} are "
                f"needed, in files named like {letter}001.txt."
            )
    return {letter: np.array([s[n] for n in sorted(s)]) for letter, s in found.items()}


def _files(path: Path) -> Iterator[tuple[str, IO[bytes]]]:
    if path.is_dir():
        for member in sorted(path.rglob("*.[tT][xX][tT]")):
            with member.open("rb") as file:
                yield member.name, file
        return
    with zipfile.ZipFile(path) as archive:
        for entry in archive.infolist():
            with archive.open(entry) as packed:
                yield PurePosixPath(entry.filename).name, packed


def _segment(name: str, content: bytes) -> Floats:
    try:
        x = np.array(decode_text(content, name).split()[:SAMPLES], dtype=np.float64)
    except ValueError:
        raise InputError(f"{name} must hold one number a line, and nothing else.") from None
    if x.size < SAMPLES:
        raise InputError(f"{name} has {x.size} samples; {SAMPLES} are needed.")
    if not np.isfinite(x).all() or np.ptp(x) == 0:
        raise InputError(f"{name} is constant or has missing values. Remove it.")
    return x


def read_groups(path: Path, letters: str) -> tuple[Floats, Ints]:
    """The segments of one set for each of GROUPS, and each segment's group."""
    if not re.fullmatch("[ZO][NF]S", letters):
        raise InputError(
            f"--sets {letters}: name a healthy set (Z or O), one between seizures (N or F), "
            "then S, as in ZFS."
        )
    sets = list(read_sets(path, letters).values())
    return np.concatenate(sets), np.repeat(np.arange(len(sets)), [len(s) for s in sets])
