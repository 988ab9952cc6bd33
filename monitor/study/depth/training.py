"""Build the depth model, and measure it on people whom it has not seen."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any, TypeVar

from devices.protocol import InputError
from monitor.batch.cohort import Failure, Workers, map_tasks
from monitor.engine.depth.model import Model
from monitor.settings.schema import Settings
from monitor.sources.references import beside, read_reference
from monitor.study.depth import agreement, examples, stress
from monitor.study.depth.examples import Examples
from monitor.study.depth.fitting import fit_model
from monitor.study.depth.recordings import recordings_in
from monitor.study.depth.validation import DEPTH, Validation, validate
from monitor.study.people import person_of
from monitor.study.scores import finite_mean

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


def _all(
    function: Callable[[_Item], _Result], items: Sequence[_Item], workers: Workers, label: str
) -> list[_Result]:
    """A model from some of the recordings would pass for the whole one, so any failure ends it."""
    results = []
    for _, result in map_tasks(function, items, workers, label):
        if isinstance(result, Failure):
            raise (InputError if result.bad_input else RuntimeError)(result.message)
        results.append(result)
    return results


@dataclass(frozen=True)
class Training:
    """Operations with their references, and folders of people who are awake throughout."""

    folder: Path
    awake_folders: Sequence[Path]
    seed: int
    workers: Workers

    def examples(self) -> dict[Path, Examples]:
        """Run every recording through the engine."""
        tasks = [examples.Task(path, False, self.seed) for path in recordings_in(self.folder)]
        for task in tasks:
            read_reference(beside(task.path).reference)  # fail now, not minutes from now
        for folder in self.awake_folders:
            tasks += [examples.Task(path, True, self.seed) for path in recordings_in(folder)]
        found = _all(examples.examples_of, tasks, self.workers, "Taking features")
        return {task.path: some for task, some in zip(tasks, found, strict=True)}

    def model_text(self, found: dict[Path, Examples]) -> str:
        """The file of a model fitted to everybody."""
        people = {(e.awake, e.person) for e in found.values()}
        awake = sum(awake for awake, _ in people)
        origin = {"seed": self.seed, "operations": len(people) - awake, "people_awake": awake}
        return fit_model(list(found.values()), self.seed).text(dict(origin))

    def cross_validate(
        self, found: dict[Path, Examples], folds: int
    ) -> tuple[Validation, dict[str, Any]]:
        """The operations' scores and the figures of stress.py, each person by a model of others."""
        operations = recordings_in(self.folder)
        awake = {folder: recordings_in(folder) for folder in self.awake_folders}
        fold_of = deal([operations, *awake.values()], folds)
        models = [
            fit_model([e for path, e in found.items() if fold_of[path] != fold], self.seed)
            for fold in range(folds)
        ]
        unseen: dict[Path, Model] = {path: models[fold] for path, fold in fold_of.items()}
        tasks = [agreement.Task(path, Settings(), unseen[path]) for path in operations]
        validation = validate(DEPTH, self.folder, tasks, self.workers)

        stressed = [stress.Task(path, unseen[path]) for path in operations]
        errors = _all(stress.on_other_amplifiers, stressed, self.workers, "Other amplifiers")
        more: dict[str, Any] = {
            "folds": folds,
            "error_by_amplifier": {n: finite_mean([e[n] for e in errors]) for n in errors[0]},
            "awake": {},
        }
        for folder, paths in awake.items():
            stressed = []
            for number, path in enumerate(paths):
                same = [other for other in operations if fold_of[other] == fold_of[path]]
                stressed.append(stress.Task(path, unseen[path], same[number // folds % len(same)]))
            rows = _all(stress.when_awake, stressed, self.workers, "Awake")
            delays_s = [row["waking_s"] for row in rows if math.isfinite(row["waking_s"])]
            more["awake"][str(folder)] = {
                "read_awake": finite_mean([row["read_awake"] for row in rows]),
                "read_anaesthetised": finite_mean([row["read_anaesthetised"] for row in rows]),
                "median_waking_s": median(delays_s or [math.nan]),
                "recordings": {path.name: row for path, row in zip(paths, rows, strict=True)},
            }
        return validation, more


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


def stress_lines(more: dict[str, Any]) -> list[str]:
    """The second part of what `cross_validate` gives, for a terminal."""
    lines = [f"Error, {name}: {error:.2f}" for name, error in more["error_by_amplifier"].items()]
    return lines + [
        f"{folder}: {row['read_awake']:.1%} of readings are 80 or more, "
        f"{row['read_anaesthetised']:.1%} under 60; after a splice from anaesthesia depth passes "
        f"60 in {row['median_waking_s']:g} s (median)"
        for folder, row in more["awake"].items()
    ]
