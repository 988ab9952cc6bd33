"""Keeps each bed's last message on disk, so that a restarted ward still shows a lost bed."""

import hashlib
from pathlib import Path

from monitor.outputs.bed_state import MAX_MESSAGE_BYTES, BedState
from monitor.settings.folders import data_folder
from monitor.support.outfile import replacing
from monitor.ward.registry import Registry

_REFRESH_S = 60  # While no alarm changes, a bed's file is rewritten this often.


class Memory:
    """A file for each bed that has not ended.

    Deleting the file of a lost bed makes a running ward forget it.
    """

    def __init__(self, feed_name: str) -> None:
        self.problem: str | None = None
        self._folder = data_folder() / "ward" / hashlib.sha256(feed_name.encode()).hexdigest()[:12]
        self._written: dict[str, tuple[object, ...] | None] = {}

    def recall(self, registry: Registry) -> None:
        """Give the registry the patients of the last run, but not its replays and simulations."""
        try:
            for path in sorted(self._folder.glob("*.json")):
                with path.open("rb") as file:
                    registry.receive(path.stem, file.read(MAX_MESSAGE_BYTES + 1), stored=True)
                self._written[path.stem] = None
        except OSError as error:
            self._fail(error)
        with registry.beds() as beds:
            for bed_id in [bed_id for bed_id, bed in beds.items() if bed.state.kind != "live"]:
                registry.forget(bed_id)

    def save(self, registry: Registry) -> None:
        """Bring the files and the registry into agreement. Call it about once a second."""
        with registry.beds() as beds:
            current = {
                bed_id: (bed.state, bed.status)
                for bed_id, bed in beds.items()
                if bed.status != "ended"
            }
        try:
            for bed_id in self._written.keys() - current.keys():
                self.forget(bed_id)
            for bed_id, (state, status) in current.items():
                deleted = bed_id in self._written and not self._path(bed_id).exists()
                if deleted and status == "lost":
                    registry.forget(bed_id)
                elif deleted or self._written.get(bed_id) != _version(state):
                    with replacing(self._path(bed_id), 0o600) as draft:
                        draft.write_text(state.model_dump_json(), encoding="utf-8")
                    self._written[bed_id] = _version(state)
            self.problem = None
        except OSError as error:
            self._fail(error)

    def forget(self, bed_id: str) -> bool:
        """Delete a bed's file. Returns whether there was one."""
        existed = self._path(bed_id).exists()
        self._path(bed_id).unlink(missing_ok=True)
        self._written.pop(bed_id, None)
        return existed

    def _path(self, bed_id: str) -> Path:
        return self._folder / f"{bed_id}.json"

    def _fail(self, error: OSError) -> None:
        self.problem = f"A restart of the ward would forget its lost beds: {error.strerror}"


def _version(state: BedState) -> tuple[object, ...]:
    return state.case, state.state, state.log_total, state.sent_at // _REFRESH_S
