"""The session file: one SQLite database. docs/sessions.md explains each table."""

from pathlib import Path

FORMAT = 1  # PRAGMA user_version. A change to the schema raises it and adds a migration.
APPLICATION_ID = 0x4545474D  # "EEGM"
SUFFIX = ".eegsession"
_SQLITE = b"SQLite format 3\0"

TABLES = """
CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE inputs (
    seq INTEGER PRIMARY KEY,
    time_s REAL NOT NULL,
    position INTEGER NOT NULL,
    kind TEXT NOT NULL,
    detail TEXT NOT NULL,
    samples BLOB,
    timestamps BLOB
);
CREATE INDEX rare_inputs ON inputs (kind)
    WHERE kind = 'source' OR kind = 'indices' OR kind = 'lost';
CREATE TABLE readings (time_s INTEGER PRIMARY KEY, indices TEXT NOT NULL);
CREATE TABLE events (
    onset_s REAL NOT NULL,
    duration_s REAL NOT NULL,
    type TEXT NOT NULL,
    confidence REAL,
    channels TEXT NOT NULL,
    detected_at_s REAL NOT NULL,
    text TEXT NOT NULL,
    open INTEGER NOT NULL
);
CREATE INDEX open_events ON events (open) WHERE open;
CREATE TABLE alarms (seq INTEGER PRIMARY KEY, time_s REAL NOT NULL, line TEXT NOT NULL);
"""


def is_session(path: Path) -> bool:
    """Sessions are known by their content, whatever they are called."""
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            header = file.read(72)
    except (OSError, ValueError):
        return False
    return header.startswith(_SQLITE) and header[68:] == APPLICATION_ID.to_bytes(4)
