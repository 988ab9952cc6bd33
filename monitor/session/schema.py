"""The session file: one SQLite database. docs/sessions.md explains each table."""

from pathlib import Path

# PRAGMA user_version. Raise it for anything that an earlier release could not read.
FORMAT = 2
APPLICATION_ID = 0x4545474D  # "EEGM"
SUFFIX = ".eegsession"
SIDE_FILES = ("-wal", "-shm", "-journal")  # SQLite adds these to the name while it writes.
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
    WHERE kind = 'source' OR kind = 'indices' OR kind = 'lost' OR kind = 'reference';
CREATE TABLE readings (time_s INTEGER PRIMARY KEY, indices TEXT NOT NULL);
CREATE TABLE reading_details (time_s INTEGER PRIMARY KEY, detail TEXT NOT NULL);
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
CREATE TABLE checksums (name TEXT PRIMARY KEY, value INTEGER NOT NULL);
"""

# The first verdict adds this table, to a session of any format.
REVIEWS_TABLE = "CREATE TABLE IF NOT EXISTS reviews (seq INTEGER PRIMARY KEY, line TEXT NOT NULL)"


def is_session(path: Path) -> bool:
    """Sessions are known by their content, whatever they are called."""
    try:
        if not path.is_file() or _is_side_file(path):
            return False
        with path.open("rb") as file:
            header = file.read(72)
    except (OSError, ValueError):
        return False
    return header.startswith(_SQLITE) and header[68:] == APPLICATION_ID.to_bytes(4)


def find_sessions(folder: Path) -> list[Path]:
    """Every session in a folder and those below it, sorted. Hidden drafts are left out."""
    return sorted(p for p in folder.rglob("*") if not p.name.startswith(".") and is_session(p))


def _is_side_file(path: Path) -> bool:
    """These must not be opened here: closing any handle drops the process's POSIX locks on it."""
    name = str(path)
    return name.endswith(SIDE_FILES) and Path(name.rpartition("-")[0]).is_file()
