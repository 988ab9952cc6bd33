"""Writes a run to its session file."""

import errno
import json
import secrets
import sqlite3
import time
from contextlib import closing, suppress
from datetime import datetime
from pathlib import Path

from devices.protocol import End, InputError, SourceInfo
from monitor.engine.indices import INDICES
from monitor.pipeline.pipeline import Update
from monitor.session.checksums import add_to_checksum
from monitor.session.pending import PendingRows
from monitor.session.provenance import current_provenance
from monitor.session.schema import APPLICATION_ID, FORMAT, SUFFIX, TABLES
from monitor.session.writer import SessionWriter
from monitor.settings.folders import data_folder
from monitor.settings.schema import Settings

COMMIT_EVERY_S = 0.2  # A kill then costs under a second, even on a busy computer.
KEPT_BYTES = 64 << 20  # So much waits in memory for a failing disk before samples are given up.
_COMMIT_BYTES = 1 << 20
_DISK_TROUBLE = (errno.ENOSPC, errno.EDQUOT, errno.EIO, errno.EFBIG)


def sessions_folder() -> Path:
    """Where sessions go unless a file is named."""
    return data_folder() / "sessions"


class Recorder:
    """Stores the updates that it is called with.

    While the disk fails, each call returns a sentence that says so, keeps what it can and tries
    again.
    """

    def __init__(self, path: Path | None, settings: Settings, kept_bytes: int = KEPT_BYTES) -> None:
        now = datetime.now().astimezone()
        name = f"{now:%Y-%m-%d_%H-%M-%S}_{secrets.token_hex(2)}{SUFFIX}"
        self.path = (path or sessions_folder() / name).absolute()
        self._named = path is not None
        self._blank = _blank_session(now, settings)
        self._kept_bytes = kept_bytes
        self._pending = PendingRows()
        self._writer = SessionWriter(self.path)
        self._worth_keeping = self._ended = False
        self._trouble: str | None = None
        self._committed_at = 0.0
        try:
            self._create()
        except OSError as error:
            if isinstance(error, FileExistsError) and self._named:
                raise InputError(
                    f"{path} exists, and is never overwritten. Name another with --record."
                ) from None
            if self._named and error.errno not in _DISK_TROUBLE:
                raise InputError(
                    f"{path}: cannot be created: {error.strerror}. Check --record."
                ) from None

    def __call__(self, updates: list[Update]) -> str | None:
        for update in updates:
            if not self._ended:  # A replay that seeks backwards is recorded up to that moment.
                self._pending.add(update)
                self._worth_keeping |= isinstance(update.input, SourceInfo) or bool(update.changes)
                self._ended = isinstance(update.input, End)
        due = time.monotonic() - self._committed_at >= COMMIT_EVERY_S
        if due or (not self._trouble and (self._ended or self._pending.bytes > _COMMIT_BYTES)):
            self._commit()
        return self._trouble

    def close(self) -> str | None:
        """Write what is left. A session that never had a source or an alarm leaves no file."""
        self._commit()
        if not self._writer.created:
            return self._trouble
        if not self._worth_keeping:
            self._writer.discard()
            return None
        self._writer.close()
        return self._trouble

    def _commit(self) -> None:
        self._committed_at = time.monotonic()
        try:
            if not self._writer.created:
                self._create()
            if self._pending.bytes or self._trouble:
                self._pending.write(self._writer.connection())
            self._trouble = None
        except (sqlite3.Error, OSError) as error:
            cause = getattr(error, "strerror", None) or error
            self._trouble = f"Recording to {self.path} fails: {cause}"
            self._writer.disconnect()
            if self._pending.bytes > self._kept_bytes:
                self._pending.shed()

    def _create(self) -> None:
        if not self._named:
            self.path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        self._writer.create(self._blank)
        with suppress(sqlite3.Error):  # The first commit tries again, and reports.
            self._writer.connection()  # The log must start before any reader comes.


def _blank_session(now: datetime, settings: Settings) -> bytes:
    provenance = current_provenance(settings.models)
    meta = {
        "created": now.isoformat(timespec="seconds"),
        "software": provenance.release,
        "models": provenance.models,
        "indices": list(INDICES),
        "settings": settings.model_dump(mode="json"),
    }
    rows = [(key, json.dumps(value)) for key, value in meta.items()]
    with closing(sqlite3.connect(":memory:")) as database:
        database.executescript(
            f"PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {FORMAT}; {TABLES}"
        )
        with database:
            database.executemany("INSERT INTO meta VALUES (?, ?)", rows)
            add_to_checksum(database, "meta", rows)
        return database.serialize()
