"""Which release and which models made a result."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path, PurePath

from monitor.engine.model_files import model_names, model_path
from monitor.support.versions import software_version


@dataclass(frozen=True)
class Provenance:
    """Two are equal if the release and the models' contents are, wherever the files lay."""

    release: str
    models: Mapping[str, str]  # The start of each model file's SHA-256, by the file's name.
    folder: Path | None = field(default=None, compare=False)  # The user's own, from --models.

    def __str__(self) -> str:
        where = f"the models in {self.folder}" if self.folder else "its own models"
        digests = ", ".join(
            f"{PurePath(name).stem} {digest[:8]}" for name, digest in self.models.items()
        )
        return f"eeg-monitor {self.release} with {where} ({digests})"


def current_provenance(folder: Path | None = None) -> Provenance:
    """This release, with the models that it would use given `--models folder`."""
    models = {
        name: hashlib.sha256(model_path(name, folder).read_bytes()).hexdigest()[:12]
        for name in model_names()
    }
    return Provenance(software_version(), models, folder)
