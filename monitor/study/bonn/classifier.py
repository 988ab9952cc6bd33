"""Gajic's classifier: scatter matrices reduce the features to two, and two quadrics divide them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import eigh

from kernels.jit import Floats, Ints

Mask = NDArray[np.bool_]

CLASSES = 3
_RIDGE = 1e-9  # The five relative wavelet powers sum to one, so the paper's S_W is singular.


def scatter_matrices(features: Floats, classes: Ints) -> tuple[Floats, Floats]:
    """The scatter of standardised features within and between classes (equations 32 and 33)."""
    features = (features - features.mean(axis=0)) / _deviations(features)
    centres = np.empty_like(features)
    for label in np.unique(classes):
        centres[classes == label] = features[classes == label].mean(axis=0)
    within = (features - centres).T @ (features - centres) / len(features)
    return within + _RIDGE * np.eye(len(within)), centres.T @ centres / len(features)


def separability(features: Floats, classes: Ints) -> float:
    """The paper's index J, the trace of S_W⁻¹ S_B."""
    return float(np.trace(np.linalg.solve(*scatter_matrices(features, classes))))


@dataclass(frozen=True, eq=False)
class Classifier:
    """The first quadric separates class 0 from the rest, and the second separates 1 from 2."""

    centre: Floats
    projection: Floats  # Shape (features, 2).
    first: Floats
    second: Floats

    def reduce(self, features: Floats) -> Floats:
        """Project each segment's features onto the plane of the two discriminants."""
        return (features - self.centre) @ self.projection

    def classify_plane(self, points: Floats) -> Ints:
        """The class of each point of the plane."""
        terms = _quadratic_terms(points)
        return np.where(terms @ self.first < 0, 0, np.where(terms @ self.second < 0, 1, 2))

    def classify(self, features: Floats) -> Ints:
        """The class of each segment."""
        return self.classify_plane(self.reduce(features))


def train(features: Floats, classes: Ints, equal_priors: bool = True) -> Classifier:
    """Design the reduction and both quadrics from these segments alone.

    The paper leaves the priors of a quadric's two sides open. With the segments' own shares, its
    equation 43 moves the border towards the larger side, which is the wrong way.
    """
    within, between = scatter_matrices(features, classes)
    projection = eigh(between, within)[1][:, :-3:-1] / _deviations(features)[:, None]
    centre = features.mean(axis=0)
    terms = _quadratic_terms((features - centre) @ projection)
    rest = classes > 0
    first = _quadric(terms, rest, 0.5 if equal_priors else rest.mean())
    return Classifier(centre, projection, first, _quadric(terms[rest], classes[rest] == 2, 0.5))


def evaluate(
    features: Floats, classes: Ints, repeats: int, seed: int, equal_priors: bool = True
) -> dict[str, Any]:
    """Test accuracy on the paper's split, on random halves, and by five-fold cross-validation."""

    def predict(test: Mask) -> Ints:
        return train(features[~test], classes[~test], equal_priors).classify(features[test])

    def correct(test: Mask) -> Mask:
        return np.equal(predict(test), classes[test])

    test = ~first_halves(classes)
    predicted = predict(test)
    confusion = np.bincount(CLASSES * classes[test] + predicted, minlength=CLASSES**2)
    random = np.random.default_rng(seed)
    halves, folds = [], []
    for _ in range(repeats):
        shares = _positions_in_class(classes, random.permutation(classes.size))
        halves.append(correct(shares >= 0.5).mean())
        fold = (shares * 5).astype(int)
        folds.append(sum(correct(fold == k).sum() for k in range(5)))
    return {
        "accuracy": np.mean(predicted == classes[test]),
        "confusion": confusion.reshape(CLASSES, CLASSES),
        "random_halves": {
            "repeats": repeats,
            "mean": np.mean(halves),
            "sd": np.std(halves),
            "central_95": np.quantile(halves, [0.025, 0.975]),
            "accuracies": halves,
        },
        "five_fold_accuracy": np.mean(folds) / classes.size,
    }


def first_halves(classes: Ints) -> Mask:
    """The paper's design set: half of each class. It does not say which, so we take the first."""
    return _positions_in_class(classes, np.arange(classes.size)) < 0.5


def _positions_in_class(classes: Ints, order: Ints) -> Floats:
    """Each segment's position within its own class, from 0 to 1, when taken in this order."""
    shares = np.empty(classes.size)
    for label in range(CLASSES):
        members = order[classes[order] == label]
        shares[members] = (np.arange(members.size) + 0.5) / members.size
    return shares


def _deviations(features: Floats) -> Floats:
    deviations = features.std(axis=0)
    return np.where(deviations > 0, deviations, 1.0)


def _quadratic_terms(points: Floats) -> Floats:
    """Equation 38, with a last term for the constant."""
    a, b = points.T
    return np.column_stack([a * a, 2 * a * b, b * b, a, b, np.ones_like(a)])


def _quadric(terms: Floats, positive: Mask, prior: float) -> Floats:
    """Equations 42 and 43: weights that give the `positive` segments a positive sum."""
    above, below = terms[positive, :-1], terms[~positive, :-1]
    scatter = prior * np.cov(above.T) + (1 - prior) * np.cov(below.T)
    weights = np.linalg.lstsq(scatter, above.mean(axis=0) - below.mean(axis=0))[0]
    border = prior * above.mean(axis=0) + (1 - prior) * below.mean(axis=0)
    return np.r_[weights, -weights @ border]
