"""A restart in mid-case comes back armed, even if the patient has grown light meanwhile."""

import hashlib
import time
from contextlib import suppress

from monitor.settings.folders import data_folder

SAME_CASE_S = 15 * 60.0
_REFRESH_S = 30.0


class ArmedFlag:
    """A file for each stream, kept fresh while its depth alarm is armed."""

    def __init__(self, stream: str) -> None:
        name = hashlib.sha256(stream.encode(errors="replace")).hexdigest()[:16]
        self._path = data_folder() / "armed" / name
        self._touched_at: float | None = None

    def was_armed(self) -> bool:
        """Whether this stream was being watched, armed, a short while ago."""
        try:
            return time.time() - self._path.stat().st_mtime < SAME_CASE_S
        except OSError:
            return False

    def set(self, armed: bool) -> None:
        """Call it often; it seldom writes. Without a writable folder, depth alone arms again."""
        now = time.monotonic()
        with suppress(OSError):
            if not armed:
                self._touched_at = None
                self._path.unlink(missing_ok=True)
            elif self._touched_at is None or now - self._touched_at > _REFRESH_S:
                self._touched_at = now
                self._path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
                self._path.touch()
