"""Which recordings there are, and the folder that each one's results go to."""

import hashlib
import json
import os
import re
import shutil
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from devices.files import find_recordings
from devices.protocol import InputError
from monitor.batch.analysis import DRAFT, OUTPUTS, STAMP, Task, draft_prefix
from monitor.session.provenance import current_provenance
from monitor.session.schema import find_sessions


def plan(
    inputs: Sequence[str],
    out: Path,
    settings: Mapping[str, Any] | None,
    overrides: Mapping[str, Any],
    duration_s: float | None,
    as_recorded: bool = False,
) -> list[Task]:
    """A task for each recording. No two share a folder, in this run or with an earlier one."""
    out = out.absolute()
    sources = list(
        dict.fromkeys(source for text in inputs for source in _expand(text, as_recorded))
    )
    models = overrides.get("models") or (settings or {}).get("models")
    recipe = _digest(
        [settings, overrides, duration_s, as_recorded, str(current_provenance(models))]
    )
    stems = Counter(_names(source)[0].casefold() for source in sources)
    tasks, taken = [], set()
    for source in sources:
        stamp = {"source": _digest(source), "content": _fingerprint(source), "recipe": recipe}
        names = _names(source)
        for name in names[stems[names[0].casefold()] > 1 :]:
            is_taken = name.casefold() in taken or (name != names[0] and name.casefold() in stems)
            if not is_taken and not _belongs_to_another(out / name, stamp):
                break
        taken.add(name.casefold())
        tasks.append(
            Task(
                source, out / name, json.dumps(stamp), settings, overrides, duration_s, as_recorded
            )
        )
    return tasks


def is_done(task: Task) -> bool:
    """Whether its folder holds results of the same file, settings, release and models."""
    complete = all((task.folder / name).is_file() for name in OUTPUTS)
    return complete and _stamp_in(task.folder) == json.loads(task.stamp)


def remove_drafts(out: Path, tasks: Iterable[Task]) -> None:
    """Clear away what killed workers left of these tasks."""
    prefixes = {draft_prefix(task.folder) for task in tasks}
    for draft in out.glob(f"{DRAFT}*"):
        if draft.name.rstrip("0123456789abcdef") in prefixes:
            shutil.rmtree(draft, ignore_errors=True)


def _expand(text: str, only_sessions: bool) -> list[str]:
    path = Path(text)
    if not path.exists() and re.match("sim:|lsl(:|$)", text):
        return [text]
    if not path.is_dir():
        return [os.path.abspath(path)]
    sessions = find_sessions(path)
    found = sorted(sessions if only_sessions else {*find_recordings(path), *sessions})
    if not found:
        wanted = "session" if only_sessions else "recording"
        raise InputError(f"{text}: there is no {wanted} in this folder.")
    return [os.path.abspath(recording) for recording in found]


def _names(source: str) -> list[str]:
    """Names for a source's folder, from the plainest to one that no other source can have."""
    path = Path(source)
    if not path.is_absolute():
        stem = re.sub(r"\W+", "-", source)[:100]
        return [stem, f"{stem}-{_digest(source)[:8]}"]
    stem = path.stem if path.stem.strip(".") else path.name
    placed = f"{stem[:100]}-{path.parent.name[:40]}"
    return [stem, placed, f"{placed}-{path.suffix[1:9]}", f"{stem[:100]}-{_digest(source)[:8]}"]


def _belongs_to_another(folder: Path, stamp: Mapping[str, str]) -> bool:
    if folder.exists() and not folder.is_dir():
        return True
    found = _stamp_in(folder)
    return bool(found) and all(found.get(key) != stamp[key] for key in ("source", "content"))


def _stamp_in(folder: Path) -> dict[str, str]:
    try:
        return dict(json.loads((folder / STAMP).read_text()))
    except (OSError, ValueError, TypeError):
        return {}


def _fingerprint(source: str) -> str:
    with suppress(OSError):
        status = os.stat(source)
        return _digest([status.st_size, status.st_mtime_ns, status.st_ino])
    return _digest(source)


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()[:16]
