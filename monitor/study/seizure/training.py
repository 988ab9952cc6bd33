"""Train the detector, and measure it on people and on data sets that it was not trained on."""

import tempfile
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from devices.protocol import InputError
from monitor.batch.cohort import Failure, Workers, map_tasks
from monitor.engine.seizure.model import LEVELS, Model
from monitor.study.findings import Findings
from monitor.study.seizure.fitting import fit_networks
from monitor.study.seizure.reading import CALM_BYTES, Excerpt, Store, read_excerpt
from monitor.study.seizure.report import findings_of, lines_of, summary_of
from monitor.study.seizure.running import Outcome, Trial
from monitor.study.seizure.stretches import Stretch
from monitor.study.seizure.thresholds import choose_thresholds, mean_thresholds
from monitor.study.seizure.validation import run_trials

FOLDS = 5
_NO_THRESHOLDS: dict[str, float] = dict.fromkeys(LEVELS, 1e9)

People = frozenset[str]


@dataclass(frozen=True)
class Plan:
    """How to train."""

    steps: int
    seed: int
    leave_out_folders: bool  # Whether to measure on each folder with all of its people left out.
    workers: Workers


def train(
    trials: Sequence[Trial], plan: Plan, tell: Callable[[str], None]
) -> tuple[Model, Findings]:
    """The model from everyone, and how models made without some people did on those people."""
    with tempfile.TemporaryDirectory(prefix="eeg-monitor-") as folder:
        store = Store(Path(folder, "eeg"))
        trials, failures = _read(trials, store, plan, tell)
        folds = deal_folds(store.outlines, plan.seed)
        folders = _people_by_folder(store.outlines) if plan.leave_out_folders else {}
        networks = _fit([People(), *folds, *folders.values()], store, plan)

    def run(models: Mapping[People, Model], level: Any, label: str) -> list[Outcome]:
        held_out = [
            replace(trial, model=model, options=replace(trial.options, seizure_sensitivity=level))
            for people, model in models.items()
            for trial in trials
            if trial.recording.person in people
        ]
        outcomes, failed = run_trials(held_out, plan.workers, label)
        failures.extend(message for message in failed if message not in failures)
        return outcomes

    curves = run({f: Model(networks[f], _NO_THRESHOLDS) for f in folds}, "medium", "Thresholds")

    def model_without(people: People) -> Model:
        others = [outcome for outcome in curves if outcome.recording.person not in people]
        return Model(networks[people], choose_thresholds(others))

    models = {fold: model_without(fold) for fold in folds}
    # The figures describe the folds' thresholds, so the final model takes the mean of those.
    final = Model(networks[People()], mean_thresholds([m.thresholds for m in models.values()]))
    levels = {level: run(models, level, f"Sensitivity {level}") for level in LEVELS}
    unseen = []
    for people in dict.fromkeys(folders.values()):
        outcomes = run({people: model_without(people)}, "medium", "A folder left out")
        unseen += [
            outcome for outcome in outcomes if folders.get(outcome.recording.group) == people
        ]

    findings = findings_of(levels["medium"], "default", failures)
    findings.summary.update(
        seed=plan.seed,
        steps=plan.steps,
        folds={person: number for number, fold in enumerate(folds) for person in sorted(fold)},
        fold_thresholds=[model.thresholds for model in models.values()],
        thresholds=final.thresholds,
        levels={level: summary_of(outcomes) for level, outcomes in levels.items()},
        folders_left_out=summary_of(unseen) if unseen else None,
    )
    lines = list(findings.lines)
    for title, outcomes in (
        ("At low sensitivity", levels["low"]),
        ("At high sensitivity", levels["high"]),
        ("With each folder left out of training, at medium sensitivity", unseen),
    ):
        lines += ["", f"{title}:", *lines_of(outcomes)] if outcomes else []
    return final, replace(findings, lines=lines)


def deal_folds(stretches: Sequence[Stretch], seed: int) -> list[People]:
    """Deal people out in turn, by folder and number of seizures, so that the folds are alike."""
    folder_of = {stretch.person: stretch.group for stretch in stretches}
    seizures = dict.fromkeys(folder_of, 0)
    for stretch in stretches:
        seizures[stretch.person] += 0 if stretch.referential else len(stretch.seizures)
    patients = sum(map(bool, seizures.values()))
    if patients < FOLDS:
        raise InputError(
            f"Training needs labelled seizures of at least {FOLDS} people, and found {patients}. "
            "Add a folder with NAME_events.tsv files or CHB-MIT summaries."
        )
    people = np.random.default_rng(seed).permutation(sorted(folder_of)).tolist()
    people.sort(key=lambda person: (not seizures[person], folder_of[person], -seizures[person]))
    return [People(people[fold::FOLDS]) for fold in range(FOLDS)]


def _people_by_folder(stretches: Sequence[Stretch]) -> dict[str, People]:
    """Folders that share a person are one data set. One that has every seizure must stay in."""
    people: dict[str, People] = defaultdict(People)
    for stretch in stretches:
        people[stretch.group] |= {stretch.person}
    for folder in people:
        sharing = [other for other in people if people[other] & people[folder]]
        people.update(dict.fromkeys(sharing, People().union(*(people[name] for name in sharing))))
    patients = {stretch.person for stretch in stretches if stretch.seizures}
    return {folder: found for folder, found in people.items() if patients - found}


def _read(
    trials: Sequence[Trial], store: Store, plan: Plan, tell: Callable[[str], None]
) -> tuple[list[Trial], list[str]]:
    """Fill the store. Gives the trials that could be read, and why the others could not."""
    excerpts = [Excerpt(t, CALM_BYTES / len(trials), (plan.seed, n)) for n, t in enumerate(trials)]
    readable, failures = [], []
    for excerpt, result in map_tasks(read_excerpt, excerpts, plan.workers, "Reading"):
        if isinstance(result, Failure):
            failures.append(result.message)
            tell(result.message)
        else:
            readable.append(excerpt.trial)
            for stretch in result:
                store.add(stretch)
    return readable, failures


@dataclass(frozen=True)
class _Fit:
    store: Store
    without: People
    steps: int
    seed: tuple[int, ...]

    def __str__(self) -> str:
        return "Fitting the networks"


def _fit(left_out: Sequence[People], store: Store, plan: Plan) -> dict[People, NDArray[np.void]]:
    """The networks without each set of people. The store is a local file, so no cluster is used."""
    fits = [
        _Fit(store, people, plan.steps, (plan.seed, number))
        for number, people in enumerate(dict.fromkeys(left_out))
    ]
    networks = {}
    for fit, result in map_tasks(_fit_one, fits, Workers(plan.workers.jobs), "Fitting"):
        if isinstance(result, Failure):
            raise InputError(result.message)
        networks[fit.without] = result
    return networks


def _fit_one(fit: _Fit) -> NDArray[np.void]:
    stretches = [stretch for stretch in fit.store.stretches() if stretch.person not in fit.without]
    return fit_networks(stretches, fit.steps, fit.seed)
