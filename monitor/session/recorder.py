"""Writes a run to its session file."""

import errno
import json
import os
import secrets
import sqlite3
import time
from contextlib import closing, suppress
from datetime import datetime
from pathlib import Path

from devices.protocol import End, InputError, SourceInfo
from monitor.engine.indices import INDICES
from monitor.pipeline.pipeline import Update
from monitor.session.batch import Batch
from monitor.session.schema import APPLICATION_ID, FORMAT, SUFFIX, TABLES
from monitor.settings.folders import data_folder
from monitor.settings.schema import Settings
from monitor.support.outfile import draft_beside
from monitor.support.versions import model_versions, software_version

COMMIT_EVERY_S = 0.5
KEPT_BYTES = 64 << 20  # wait in memory for a failing disk; past that, samples are given up
_COMMIT_BYTES = 1 << 20
_DISK_TROUBLE = (errno.ENOSPC, errno.EDQUOT, errno.EIO, errno.EFBIG)


def sessions_folder() -> Path:
    """Where sessions go unless a file is named."""
    return data_folder() / "sessions"


class Recorder:
    """The handler of an Outlet. While the disk fails it says so, keeps what it can and tries again.

    The rollback journal, unlike a write-ahead log, leaves every commit in the one file.
    """

    def __init__(self, path: Path | None, settings: Settings, kept_bytes: int = KEPT_BYTES) -> None:
        now = datetime.now().astimezone()
        name = f"{now:%Y-%m-%d_%H-%M-%S}_{secrets.token_hex(2)}{SUFFIX}"
        self.path = (path or sessions_folder() / name).absolute()
        self._named = path is not None
        self._blank = _blank_session(now, settings)
        self._kept_bytes = kept_bytes
        self._batch = Batch()
        self._database: sqlite3.Connection | None = None
        self._created = self._has_source = self._ended = self._has_alarms = False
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
            if not self._ended:  # a replay that is wound back is recorded up to then
                self._batch.add(update)
                self._has_source |= isinstance(update.input, SourceInfo)
                self._has_alarms |= bool(update.changes)
                self._ended = isinstance(update.input, End)
        due = time.monotonic() - self._committed_at >= COMMIT_EVERY_S
        if due or (not self._trouble and (self._ended or self._batch.bytes > _COMMIT_BYTES)):
            self._commit()
        return self._trouble

    def close(self) -> str | None:
        """Write what is left. A session that never had a source or an alarm leaves no file."""
        self._commit()
        self._disconnect()
        if self._created and not (self._has_source or self._has_alarms):
            self.path.unlink(missing_ok=True)
            return None
        return self._trouble

    def _commit(self) -> None:
        self._committed_at = time.monotonic()
        try:
            if not self._created:
                self._create()
            if self._batch.bytes or self._trouble:
                self._batch.write(self._connect())
            self._trouble = None
        except (sqlite3.Error, OSError) as error:
            self._trouble = (
                f"Recording to {self.path} fails: {getattr(error, 'strerror', None) or error}"
            )
            self._disconnect()
            if self._batch.bytes > self._kept_bytes:
                self._batch.shed()

    def _connect(self) -> sqlite3.Connection:
        if self._database is None:
            self._database = sqlite3.connect(f"{self.path.as_uri()}?mode=rw", timeout=2.0, uri=True)
        return self._database

    def _disconnect(self) -> None:
        if self._database:
            with suppress(sqlite3.Error):
                self._database.close()
        self._database = None

    def _create(self) -> None:
        """The file appears whole or not at all, for its owner alone, and replaces nothing."""
        if not self._named:
            self.path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with draft_beside(self.path, 0o600) as draft:
            draft.write_bytes(self._blank)
            try:
                os.link(draft, self.path)
            except FileExistsError:
                raise
            except OSError:  # FAT and some network drives have no links
                _write_new(self.path, self._blank)
        self._created = True


def _write_new(path: Path, content: bytes) -> None:
    with open(path, "xb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
        file.write(content)


def _blank_session(now: datetime, settings: Settings) -> bytes:
    meta = {
        "created": now.isoformat(timespec="seconds"),
        "software": software_version(),
        "models": model_versions(),
        "indices": list(INDICES),
        "settings": settings.model_dump(mode="json"),
    }
    with closing(sqlite3.connect(":memory:")) as database:
        database.executescript(
            f"PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {FORMAT}; {TABLES}"
        )
        with database:
            database.executemany(
                "INSERT INTO meta VALUES (?, ?)", [(k, json.dumps(v)) for k, v in meta.items()]
            )
        return database.serialize()
