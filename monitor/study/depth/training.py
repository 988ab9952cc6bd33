"""Build the verdict's and the depth's models, and measure them on people they have not seen."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from devices.protocol import InputError
from monitor.batch.cohort import Workers
from monitor.settings.schema import Settings
from monitor.sources.references import require_reference
from monitor.study.depth import agreement, examples
from monitor.study.depth.examples import Examples, Role
from monitor.study.depth.recordings import map_all, recordings_in
from monitor.study.depth.robustness import robustness
from monitor.study.depth.validation import DEPTH, Validation, validate
from monitor.study.findings import prepare_folder
from monitor.study.people import person_of
from monitor.support.outfile import replacing

# The clips that are taken from each folder, and the most from one recording.
CLIPS: dict[Role, int] = {"operation": 16_000, "awake": 1800, "induction": 200, "other": 500}
MOST_CLIPS: dict[Role, int] = {"operation": 1000, "awake": 200, "induction": 60, "other": 20}


@dataclass(frozen=True)
class Training:
    """A folder of operations with their references, and folders in the other roles."""

    folder: Path
    others: Mapping[Role, Sequence[Path]]
    seed: int
    workers: Workers

    def _groups(self) -> list[tuple[Role, Path, list[Path]]]:
        folders: dict[Role, Sequence[Path]] = {"operation": [self.folder], **self.others}
        return [(role, f, recordings_in(f)) for role, own in folders.items() for f in own]

    def examples(self) -> dict[Path, Examples]:
        """Run clips of every recording through the engine's signal chain."""
        for path in recordings_in(self.folder):
            require_reference(path)  # A missing one should fail now, not minutes from now.
        tasks = [
            examples.ClipTask(
                path, role, min(CLIPS[role] // len(paths) + 1, MOST_CLIPS[role]), self.seed
            )
            for role, _, paths in self._groups()
            for path in paths
        ]
        found = map_all(examples.examples_of, tasks, self.workers, "Taking features")
        return {task.path: some for task, some in zip(tasks, found, strict=True)}

    def write_models(self, found: Sequence[Examples], folder: Path) -> None:
        """Fit both models to these examples, and write their files."""
        from monitor.study.depth import fitting  # JAX is slow to import, and is an extra.

        prepare_folder(folder)
        people = {role: len({e.person for e in found if e.role == role}) for role in CLIPS}
        for name, recipe in fitting.RECIPES.items():
            text = fitting.fit_network(found, recipe, self.seed).text(
                {"seed": self.seed, "people": people}
            )
            with replacing(folder / name) as draft:
                draft.write_text(text, encoding="utf-8")

    def cross_validate(
        self, found: Mapping[Path, Examples], folds: int, folder: Path
    ) -> tuple[Validation, dict[str, Any]]:
        """Score each person with models of the others, which are written under `folder`."""
        groups = self._groups()
        fold_of = deal([paths for _, _, paths in groups], folds)
        for fold in range(folds):
            seen = [some for path, some in found.items() if fold_of[path] != fold]
            self.write_models(seen, folder / str(fold + 1))

        def settings_for(path: Path) -> Settings:
            return Settings(models=folder.absolute() / str(fold_of[path] + 1))

        operations = groups[0][2]
        tasks = [agreement.ScoringTask(path, settings_for(path)) for path in operations]
        validation = validate(DEPTH, self.folder, tasks, self.workers)
        awake = {folder: paths for role, folder, paths in groups if role == "awake"}
        figures = robustness(operations, awake, settings_for, self.seed, self.workers)
        return validation, {"folds": folds, **figures}


def deal(groups: Sequence[Sequence[Path]], folds: int) -> dict[Path, int]:
    """Each recording's fold. A person is in one, and each group is spread over all."""
    people = len({person_of(path) for path in groups[0]})
    if people < folds:
        raise InputError(f"--folds {folds}: there are operations of only {people}. Ask for fewer.")
    fold_of: dict[str, int] = {}
    for group in groups:
        for path in group:
            fold_of.setdefault(person_of(path), len(fold_of) % folds)
    return {path: fold_of[person_of(path)] for group in groups for path in group}
