"""Train the detector, and measure it by nested cross-validation over people."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from devices.protocol import InputError, SourceOptions
from kernels.jit import Floats
from monitor.batch.cohort import Failure, Workers, map_tasks
from monitor.engine.options import EngineOptions
from monitor.engine.seizure.features import NAMES
from monitor.engine.seizure.model import LEVELS, Model
from monitor.engine.seizure.montage import derivations
from monitor.study.findings import Findings
from monitor.study.seizure.examples import Example, Seen, see
from monitor.study.seizure.fitting import Table, fit_network, tabulate
from monitor.study.seizure.labels import Recording, seizures_of
from monitor.study.seizure.report import findings_of, table
from monitor.study.seizure.running import Trial, check_labels, readings_of
from monitor.study.seizure.scoring import total
from monitor.study.seizure.thresholds import choose_thresholds, trace
from monitor.study.seizure.validation import run_trials
from monitor.study.seizure.variants import variants

FOLDS = 5
SHORTEST_S = 20
# Forehead strips and headbands are judged as recorded, so these sites are also learnt that way.
_HEADBAND = re.compile(r"Fp[12]|F[78]|T[3478]", re.IGNORECASE)
_BLANK = Model(np.zeros((0, len(NAMES) + 3)), np.zeros(2), dict.fromkeys(LEVELS, 1.0))


def load_examples(trial: Trial) -> list[Example]:
    """A recording as the detector derives it and, if that pairs channels, as a headband sees it."""
    recording = trial.recording
    seizures = seizures_of(recording.path) or ()
    labels: tuple[str, ...] = ()
    seconds, judged_s = [], 0
    for engine, reading in readings_of(replace(trial, model=_BLANK), keep_eeg=True):
        assert reading.eeg is not None
        labels = engine.info.labels
        seconds.append(reading.eeg)
        judged_s += "seizure" not in reading.reasons
    if judged_s < SHORTEST_S:
        raise InputError(f"{recording}: training needs {SHORTEST_S} s of EEG in a known unit.")
    check_labels(recording, seizures, len(seconds))
    eeg = np.hstack(seconds)
    pairs = derivations(labels)
    derived = np.array([eeg[d.plus] - (eeg[d.minus] if d.minus >= 0 else 0) for d in pairs])
    examples = [Example(recording.person, "real", derived, seizures)]
    headband = [c for c, label in enumerate(labels) if _HEADBAND.search(label)]
    if headband and all(d.minus >= 0 for d in pairs):
        examples.append(Example(recording.person, "referential", eeg[headband], seizures))
    return examples


def deal_folds(examples: Sequence[Example], seed: int) -> dict[str, int]:
    """Deal people out in turn, sorted by the kind of their recordings, so that folds are alike."""
    kinds: dict[str, tuple[bool, int]] = {}
    for example in examples:
        if example.kind == "real":
            kind = (bool(example.seizures), len(example.eeg))
            kinds[example.person] = max(kind, kinds.get(example.person, kind))
    patients = sum(seizing for seizing, _ in kinds.values())
    if patients < FOLDS:
        raise InputError(
            f"Training needs labelled seizures of at least {FOLDS} people, and found {patients}. "
            "Add a folder with NAME_events.tsv files or CHB-MIT summaries."
        )
    shuffled = np.random.default_rng(seed).permutation(sorted(kinds)).tolist()
    return {p: turn % FOLDS for turn, p in enumerate(sorted(shuffled, key=kinds.__getitem__))}


def train(
    recordings: Sequence[Recording],
    source: SourceOptions,
    seed: int,
    workers: Workers,
    tell: Callable[[str], None],
) -> tuple[Model, Findings]:
    """The model from everyone, and how models and thresholds made without each fold did on it."""
    trials, examples, failures = [], [], []
    wanted = [Trial(recording, source) for recording in recordings]
    for trial, result in map_tasks(load_examples, wanted, workers, "Reading"):
        if isinstance(result, Failure):
            failures.append(result.message)
            tell(result.message)
        else:
            trials.append(trial)
            examples += result
    fold_of = deal_folds(examples, seed)
    folds: list[list[Seen]] = []
    for fold in range(FOLDS):
        tell(f"Features of fold {fold + 1} of {FOLDS}")
        real = [example for example in examples if fold_of[example.person] == fold]
        made = variants(real, np.random.default_rng([seed, fold]))
        folds.append([*map(see, real), *map(see, made)])
    tables = [tabulate(fold) for fold in folds]

    @cache
    def network(without: frozenset[int]) -> tuple[Floats, Floats]:
        kept = [fold for fold in range(FOLDS) if fold not in without]
        tell(f"Fitting folds {', '.join(str(fold + 1) for fold in kept)}")
        return fit_network(Table.join([tables[fold] for fold in kept]), seed)

    def model(without: frozenset[int]) -> Model:
        traces = [
            trace(seen, *network(without | {fold}))
            for fold in range(FOLDS)
            for seen in folds[fold]
            if fold not in without and seen.kind == "real"
        ]
        return Model(*network(without), choose_thresholds(traces))

    models = [model(frozenset({fold})) for fold in range(FOLDS)]
    final = model(frozenset())
    tell("Running each person through the model that was made without them")
    held_out = [replace(t, model=models[fold_of[t.recording.person]]) for t in trials]
    findings = _cross_validate(held_out, workers, failures)
    findings.summary.update(
        seed=seed,
        folds=fold_of,
        fold_thresholds=[m.thresholds for m in models],
        thresholds=final.thresholds,
        variants=_on_variants(folds, models),
    )
    return final, findings


def _cross_validate(trials: list[Trial], workers: Workers, failures: list[str]) -> Findings:
    """The medium level in full, and the gist of each."""
    outcomes, rows, levels = {}, [], {}
    for level in LEVELS:
        options = EngineOptions(seizure_sensitivity=level)
        set_up = [replace(trial, options=options) for trial in trials]
        outcomes[level], failed = run_trials(set_up, workers, f"Sensitivity {level}")
        failures = list(dict.fromkeys(failures + failed))
        clips, calm = (
            total(o.tally for o in outcomes[level] if bool(o.seizures) == seizing)
            for seizing in (True, False)
        )
        rows += [(f"{level}, with seizures", clips), (f"{level}, seizure-free", calm)]
        levels[level] = {"with_seizures": clips.figures(), "seizure_free": calm.figures()}
    findings = findings_of(outcomes["medium"], "default", failures)
    findings.summary["levels"] = levels
    return replace(findings, lines=[*findings.lines, "", *table(rows)])


def _on_variants(folds: list[list[Seen]], models: list[Model]) -> dict[str, dict[str, Any]]:
    """How many held-out variants of each kind alarmed, at the medium level."""
    alarmed = defaultdict(list)
    for fold, model in zip(folds, models, strict=True):
        for seen in fold:
            if seen.kind != "real":
                tally = trace(seen, model.units, model.biases).tally(model.thresholds["medium"])
                name = f"{seen.kind}, {'seizure' if seen.seizures else 'no seizure'}"
                alarmed[name].append(bool(tally.caught if seen.seizures else tally.false_alarms))
    return {k: {"alarmed": sum(v), "of": len(v)} for k, v in sorted(alarmed.items())}
