"""Opening a session's SQLite file, and saying what its errors mean."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePath

from devices.protocol import InputError

BUSY_TIMEOUT_S = 5.0  # How long to wait for another program's lock.
_BUSY = (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED, sqlite3.SQLITE_PROTOCOL)
_NOT_WRITABLE = (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_PERM)
_DISK_FAULTS = (sqlite3.SQLITE_IOERR, sqlite3.SQLITE_FULL)


class DamagedSessionError(InputError):
    """The file no longer holds what was recorded."""

    def __init__(self, path: Path, cause: str) -> None:
        super().__init__(f"{path}: the session is damaged ({cause}). Use another copy.")


def file_uri(path: PurePath) -> str:
    """An absolute path as SQLite takes it: a Windows server's name must not become the host."""
    uri = path.as_uri()
    return uri if uri.startswith("file:///") else uri.replace("file://", "file:////", 1)


def connect(
    path: Path, timeout_s: float | None = None, query: str = "mode=rw"
) -> sqlite3.Connection:
    """Connect to a file that exists. Any thread may use the connection."""
    return sqlite3.connect(
        f"{file_uri(path.absolute())}?{query}",
        timeout=BUSY_TIMEOUT_S if timeout_s is None else timeout_s,
        uri=True,
        check_same_thread=False,
    )


def connect_to_read(path: Path) -> sqlite3.Connection:
    """A connection that can change no row.

    The file is still opened for writing where that is allowed, because only then can SQLite mend
    what a kill left behind, and remove its side files afterwards.
    """
    database = connect(path)
    try:
        database.execute("PRAGMA query_only = ON")
        database.execute("PRAGMA user_version").fetchall()
    except sqlite3.Error as error:
        database.close()
        has_log = any(Path(f"{path}{ending}").exists() for ending in ("-wal", "-journal"))
        if _primary_code(error) not in _NOT_WRITABLE or has_log:
            raise
        # A session that was never closed needs side files, which a read-only drive cannot take.
        return connect(path, query="mode=ro&immutable=1")
    return database


@contextmanager
def session_errors(path: Path) -> Iterator[None]:
    """Turn a failure into an InputError that tells a busy or protected file from a damaged one."""
    try:
        yield
    except InputError:
        raise
    except (
        sqlite3.Error,
        ValueError,
        TypeError,
        LookupError,
        AttributeError,
        ArithmeticError,
    ) as error:
        code, cause = _primary_code(error), str(error).partition("\n")[0]
        if code in _BUSY:
            message = "another program has locked the session. Close that program, and try again."
        elif code in _NOT_WRITABLE:
            message = (
                "this needs permission to write to the session and its folder. Copy it elsewhere, "
                "with any files beside it whose names start with its own."
            )
        elif code in _DISK_FAULTS:
            message = f"the disk failed ({cause}). Check the drive and its free space."
        else:
            raise DamagedSessionError(path, cause) from None
        raise InputError(f"{path}: {message}") from None


def _primary_code(error: Exception) -> int:
    return getattr(error, "sqlite_errorcode", 0) & 0xFF
