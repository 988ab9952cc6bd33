"""The session's file while it is being recorded."""

import os
import sqlite3
import time
from contextlib import closing, suppress
from pathlib import Path

from monitor.session.database import connect
from monitor.session.schema import SIDE_FILES
from monitor.support.outfile import draft_beside

_LOCK_TIMEOUT_S = 2.0
_LONGEST_COPY_S = 2.5  # Closing must be over before the recorder counts as stalled.
_COPIED_PAGES = 1024  # The copy looks at the time after each such step.
_KEPT_LOG_BYTES = 4 << 20  # A log that a reader made grow is cut back to this.
_NO_SHARED_MEMORY = ("SQLITE_IOERR_SHMOPEN", "SQLITE_IOERR_SHMMAP", "SQLITE_IOERR_SHMLOCK")


class SessionWriter:
    """Writes through SQLite's write-ahead log, so that no reader can hold up a commit.

    Each commit is copied on into the file itself, as far as the readers allow. After a kill the
    file is therefore of use even to someone who copies it without its log.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.created = False
        self._log_path = Path(f"{path}-wal")
        self._database: sqlite3.Connection | None = None
        self._connected_to: tuple[int | None, ...] = ()

    def create(self, content: bytes) -> None:
        """The file appears whole or not at all, for its owner alone, and replaces nothing."""
        with draft_beside(self.path, 0o600) as draft:
            draft.write_bytes(content)
            try:
                os.link(draft, self.path)
            except FileExistsError:
                raise
            except OSError:  # FAT and some network drives have no links.
                _write_new(self.path, content)
        # SQLite would apply the log of a deleted session of the same name to this one.
        self._remove_side_files()
        self.created = True

    def connection(self) -> sqlite3.Connection:
        """The connection to write with. It raises if the file is gone."""
        if self._connected_to != self._inodes():  # SQLite would write on into a deleted file.
            self.disconnect()
        if self._database is None:
            self._database = connect(self.path, _LOCK_TIMEOUT_S)
            try:
                _start_log(self._database)
            except sqlite3.Error as error:
                self.disconnect()
                if error.sqlite_errorname not in _NO_SHARED_MEMORY:
                    raise
                self._database = _connect_without_log(self.path)
            self._connected_to = self._inodes()
        return self._database

    def disconnect(self) -> None:
        """Drop the connection; the next commit makes a new one."""
        if self._database:
            with suppress(sqlite3.Error):
                self._database.close()
        self._database = None

    def close(self) -> None:
        """Leave one plain file. Failing that, the last program to close it removes the log."""
        with suppress(sqlite3.Error, OSError):
            database = self.connection()
            database.execute("PRAGMA busy_timeout = 0")
            try:
                database.execute("PRAGMA journal_mode = DELETE")
            except sqlite3.OperationalError as error:
                if error.sqlite_errorcode == sqlite3.SQLITE_BUSY and os.name == "posix":
                    self._replace_by_copy(database)
        self.disconnect()

    def discard(self) -> None:
        """Remove the file."""
        self.disconnect()
        self.path.unlink(missing_ok=True)
        self._remove_side_files()

    def _replace_by_copy(self, database: sqlite3.Connection) -> None:
        """Leave the old file to its readers. One that may not write could never tidy it up."""
        deadline = time.monotonic() + _LONGEST_COPY_S

        def check_time(*_: int) -> None:
            if time.monotonic() > deadline:
                raise TimeoutError

        with draft_beside(self.path, self.path.stat().st_mode & 0o777) as draft:
            with closing(connect(draft)) as copy:
                database.backup(copy, pages=_COPIED_PAGES, progress=check_time)
                copy.execute("PRAGMA journal_mode = DELETE")
            draft.replace(self.path)
        self._remove_side_files()

    def _inodes(self) -> tuple[int | None, ...]:
        return _inode(self.path), _inode(self._log_path)

    def _remove_side_files(self) -> None:
        for ending in SIDE_FILES:
            with suppress(OSError):
                os.unlink(f"{self.path}{ending}")


def _start_log(database: sqlite3.Connection) -> None:
    for setting in (
        "journal_mode = WAL",
        "synchronous = FULL",
        "wal_autocheckpoint = 1",
        f"journal_size_limit = {_KEPT_LOG_BYTES}",
    ):
        database.execute(f"PRAGMA {setting}").fetchall()
    database.execute("SELECT count(*) FROM meta").fetchall()  # The first read opens the log.


def _connect_without_log(path: Path) -> sqlite3.Connection:
    """For a drive that cannot map files into memory. There, a reader does hold up commits."""
    with closing(connect(path, _LOCK_TIMEOUT_S)) as database:
        database.execute("PRAGMA locking_mode = EXCLUSIVE")
        database.execute("PRAGMA journal_mode = DELETE")
    return connect(path, _LOCK_TIMEOUT_S)


def _inode(path: Path) -> int | None:
    try:
        return path.stat().st_ino
    except OSError:
        return None


def _write_new(path: Path, content: bytes) -> None:
    with open(path, "xb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
        file.write(content)
