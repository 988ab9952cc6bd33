"""Fit the detector's network to labelled features."""

import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.special import expit
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier
from threadpoolctl import threadpool_limits

from kernels.jit import Floats
from monitor.engine.seizure.features import NAMES, PATTERN_FEATURES
from monitor.study.seizure.examples import Seen, Singles, involved, within

_ICTAL_AFTER_S = 4  # sooner after the onset, the features are mostly of the EEG before it
_ICTAL_UNTIL_S = 100
_DOUBTFUL_BEFORE_S = 5
_DOUBTFUL_AFTER_S = {"real": 60, "referential": 60, "hosted": 8, "textbook": 8}
_TEXTBOOK_WEIGHT = 0.5
_ICTAL_SHARE = 0.2
_DRAWN = 80_000  # seconds that each network learns from
_HIDDEN = 16
_MEMBERS = 3  # networks averaged for each output
_PENALTY = 1.2
_HARD_WEIGHT = 15  # a second that looks ictal and is not is drawn up to this much more often
_DIGITS = 5


@dataclass(frozen=True, eq=False)
class Table:
    """One row for each second of each derivation whose label is not in doubt."""

    features: Singles
    ictal: NDArray[np.bool_]
    weight: Floats
    under_way: NDArray[np.bool_]  # its background is itself ictal

    @staticmethod
    def join(tables: Sequence["Table"]) -> "Table":
        """All their rows."""
        columns = zip(*(vars(table).values() for table in tables), strict=True)
        return Table(*(np.concatenate(column) for column in columns))


def tabulate(examples: Sequence[Seen]) -> Table:
    """Each seizure weighs the same however long, but less where its patient has many."""
    seizures = Counter(e.person for e in examples if e.kind == "real" for _ in e.seizures)
    tables = []

    def add(rows: Singles, ictal: bool, weight: float, kind: str) -> None:
        columns = (np.full(len(rows), value) for value in (ictal, weight, kind == "under way"))
        tables.append(Table(rows, *columns))

    for example in examples:
        features, spans, kind = example.features, example.seizures, example.kind
        judged = np.isfinite(features[:, :, 0])
        doubtful = within(spans, len(judged), -_DOUBTFUL_BEFORE_S, _DOUBTFUL_AFTER_S.get(kind, 60))
        # Neighbouring derivations say much the same; patients' own background is scarce.
        weight = (4 if example.person in seizures and kind == "real" else 1) / len(judged[0]) ** 0.5
        add(features[judged & ~doubtful[:, None]], False, weight, kind)
        for start_s, end_s in spans:
            span = (start_s, min(end_s, start_s + _ICTAL_UNTIL_S))
            chosen = np.zeros_like(judged)
            chosen[:, involved(features, span)] = True
            rows = features[judged & chosen & within((span,), len(judged), _ICTAL_AFTER_S)[:, None]]
            weight = (4 if kind == "real" else 1) / max(seizures[example.person], 1) ** 0.5
            weight = _TEXTBOOK_WEIGHT if kind == "textbook" else weight
            add(rows, True, weight / max(len(rows), 1), kind)
    return Table.join(tables)


def fit_network(table: Table, seed: int) -> tuple[Floats, Floats]:
    """The units and biases that kernels.detection.ictal_evidence.evaluate takes."""
    rng = np.random.default_rng(seed)
    # The change output would learn to ignore a background that is sometimes ictal.
    outputs = ((len(NAMES), table.weight * ~table.under_way), (PATTERN_FEATURES, table.weight))
    units, biases = [], np.zeros(2)
    with threadpool_limits(1):  # so that the result does not depend on the number of cores
        for output, (width, weight) in enumerate(outputs):
            features = table.features[:, :width]
            scout = _fit_member(features, table.ictal, weight, rng)
            likely = expit(scout.log_odds(features))
            harder = weight * (1 + _HARD_WEIGHT * likely * ~table.ictal)
            for _ in range(_MEMBERS):
                member = _fit_member(features, table.ictal, harder, rng)
                rows = np.zeros((_HIDDEN, len(NAMES) + 3))
                rows[:, :width], rows[:, len(NAMES)] = member.weights.T, member.offsets
                rows[:, len(NAMES) + 1 + output] = member.votes / _MEMBERS
                units.append(rows)
                biases[output] += member.bias / _MEMBERS
    rounded = np.vstack(units).round(_DIGITS)
    return rounded[np.abs(rounded[:, -2:]).sum(axis=1) > 1e-3], biases.round(_DIGITS)


@dataclass(frozen=True, eq=False)
class _Member:
    weights: Singles
    offsets: Singles
    votes: Singles
    bias: float

    def log_odds(self, features: Singles) -> Singles:
        return np.maximum(features @ self.weights + self.offsets, 0) @ self.votes + self.bias


def _fit_member(
    features: Singles, ictal: NDArray[np.bool_], weight: Floats, rng: Generator
) -> _Member:
    drawn = np.concatenate(
        [
            rng.choice(len(weight), int(_DRAWN * share), p=weight * side / (weight * side).sum())
            for side, share in ((ictal, _ICTAL_SHARE), (~ictal, 1 - _ICTAL_SHARE))
        ]
    )
    x = features[drawn]
    centre, spread = x.mean(axis=0), x.std(axis=0) + np.float32(1e-3)
    network = MLPClassifier(
        (_HIDDEN,),
        alpha=_PENALTY,
        batch_size=512,
        learning_rate_init=0.003,
        max_iter=5,
        random_state=int(rng.integers(2**31)),
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # stopping early is the intent
        network.fit((x - centre) / spread, ictal[drawn])
    weights = network.coefs_[0] / spread[:, None]
    offsets = network.intercepts_[0] - centre @ weights
    return _Member(weights, offsets, network.coefs_[1][:, 0], float(network.intercepts_[1][0]))
