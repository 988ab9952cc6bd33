"""Checksums, by which `verify` tells a damaged session from one that other models recorded.

SQLite keeps none, so it would not notice a changed sample. They catch accidents, not forgery.
"""

import math
import sqlite3
import struct
import zlib
from collections.abc import Iterable, Sequence

_MODULUS = 1 << 48


def checksum(rows: Iterable[Sequence[object]]) -> int:
    """The sum of the rows' CRC-32s, so that a commit can add its own rows to the stored sum."""
    total = 0
    for row in rows:
        crc = 0
        for cell in row:
            crc = zlib.crc32(_as_bytes(cell), crc)
        total += crc
    return total % _MODULUS


def add_to_checksum(
    database: sqlite3.Connection, name: str, rows: Sequence[Sequence[object]]
) -> None:
    """Count these new rows, in the transaction that inserts them."""
    if rows:
        database.execute(
            "INSERT INTO checksums VALUES (?, ?) "
            f"ON CONFLICT (name) DO UPDATE SET value = (value + excluded.value) % {_MODULUS}",
            (name, checksum(rows)),
        )


def _as_bytes(cell: object) -> bytes:
    """Alike for a value and for what SQLite gives back: 1 for 1.0, 0 for -0.0, NULL for NaN."""
    if isinstance(cell, bytes):
        return cell
    if isinstance(cell, str):
        return cell.encode()
    number = math.nan if cell is None else float(cell)  # type: ignore[arg-type]
    return b"\0" if math.isnan(number) else struct.pack("<d", number + 0.0)
