"""The id of a bed: the same after a restart, and different for two beds with one label."""

import hashlib
import re
import secrets
import socket
import sqlite3
import unicodedata
from itertools import count
from pathlib import Path

from monitor.settings.folders import data_folder


class BedIdClaim:
    """Holds an id until `release` or the end of the process, however that comes.

    Each id is a small file that its monitor keeps locked. A restarted monitor finds the file free
    and takes over its tile on the ward. A second one with the same label and source takes the next.
    """

    def __init__(self, label: str, source: str) -> None:
        self._lock: sqlite3.Connection | None = None
        stem = _digest(label, source)
        try:
            folder = data_folder() / "bed-ids"
            folder.mkdir(parents=True, exist_ok=True)
            secret = next(filter(None, (self._claim(folder / f"{stem}-{n}") for n in count(1))))
        except (OSError, sqlite3.Error):
            # The bed is still shown, but a restart gives it a new tile.
            secret = secrets.token_hex(16)
        # The host's name tells apart machines that were cloned with these files on them.
        self.id = f"{_slug(label)}-{_digest(secret, socket.gethostname())}"

    def release(self) -> None:
        """Let the next monitor of this bed have the id."""
        if self._lock:
            self._lock.close()

    def _claim(self, path: Path) -> str | None:
        """The random secret in this file, or None if another monitor holds it."""
        # SQLite, because its file locks work alike on every system and within one process.
        database = sqlite3.connect(path, timeout=0, isolation_level=None, check_same_thread=False)
        try:
            database.execute("PRAGMA locking_mode = EXCLUSIVE")
            database.execute("BEGIN EXCLUSIVE")
            database.execute("CREATE TABLE IF NOT EXISTS bed AS SELECT hex(randomblob(16)) secret")
            database.execute("COMMIT")
            (secret,) = database.execute("SELECT secret FROM bed").fetchone()
        except sqlite3.Error as error:
            database.close()
            if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
                return None
            raise
        self._lock = database
        return secret


def _digest(*parts: str) -> str:
    return hashlib.sha256(ascii(parts).encode()).hexdigest()[:10]


def _slug(label: str) -> str:
    """The label's letters and digits, so that it can never add a level or a wildcard to a topic."""
    letters = unicodedata.normalize("NFKD", label).encode("ascii", "ignore").decode().lower()
    return "-".join(re.findall(r"[a-z0-9]+", letters))[:24].rstrip("-") or "bed"
