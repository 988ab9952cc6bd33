"""Fit the depth model's two networks.

They are fitted here, not by scikit-learn, whose networks offer no loss that resists outliers, and
the reference has many.
"""

from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np
from scipy.special import expit

from devices.protocol import InputError
from kernels.jit import Floats
from monitor.engine.depth.model import Model
from monitor.study.depth.examples import Examples

UNITS = 16
MEMBERS = 3  # networks from different seeds, averaged
STEPS = 4000
BATCH = 256
LEARNING_RATE = 0.01
LEVEL_DECAY, WAKING_DECAY = 0.004, 0.001
DISTURBED_SHARE = 0.45
AWAKE_WEIGHT = 0.35  # of all the volunteers, against 1 for all the operations
SHORT_SHARE = 0.3  # of the examples of waking come from the short window
LEVEL_CENTRE, LEVEL_SPREAD = 50.0, 20.0
OUTLIER = 5.0  # an error beyond this pulls no harder (Huber)
_DRAWS = 150_000

Slope = Callable[[Floats, Floats], Floats]  # of the loss, at these outputs for these targets


def fit_model(examples: Sequence[Examples], seed: int) -> Model:
    """Every person counts alike, however long they were recorded."""
    rng = np.random.default_rng(seed)
    features = np.concatenate([e.features for e in examples])
    level = np.concatenate([e.level for e in examples])
    waking = np.concatenate([e.waking for e in examples])
    if not ((waking == 0).any() and (waking == 1).any() and np.isfinite(level).any()):
        raise InputError("Training needs both anaesthesia and waking EEG. Add recordings.")
    weights = _weights(examples)

    def draw(chances: Floats) -> np.ndarray:
        return rng.choice(chances.size, _DRAWS, p=chances / chances.sum())

    rows = draw(weights * np.isfinite(level))
    targets = (level[rows] - LEVEL_CENTRE) / LEVEL_SPREAD
    level_net = _ensemble(
        features[rows, 0], targets, _huber, LEVEL_DECAY, rng, LEVEL_CENTRE, LEVEL_SPREAD
    )
    # Patients are awake for only a few minutes of an operation, so those minutes count double.
    rows = draw(weights * np.isfinite(waking) * np.where(np.isfinite(level) & (waking == 1), 2, 1))
    windows = (rng.random(_DRAWS) < SHORT_SHARE).astype(int)
    return Model(
        level_net, _ensemble(features[rows, windows], waking[rows], _logistic, WAKING_DECAY, rng)
    )


def _weights(examples: Sequence[Examples]) -> Floats:
    recordings = Counter((e.awake, e.person) for e in examples)
    people = Counter(awake for awake, _ in recordings)
    parts = []
    for e in examples:
        weight = (AWAKE_WEIGHT if e.awake else 1) / people[e.awake] / recordings[e.awake, e.person]
        shares = np.where(e.disturbed, DISTURBED_SHARE, 1 - DISTURBED_SHARE)
        counts = np.where(e.disturbed, e.disturbed.sum(), (~e.disturbed).sum())
        parts.append(weight * shares / counts)
    return np.concatenate(parts)


def _huber(outputs: Floats, targets: Floats) -> Floats:
    return np.clip((outputs - targets) * (LEVEL_SPREAD / OUTLIER), -1, 1)


def _logistic(outputs: Floats, targets: Floats) -> Floats:
    return expit(outputs) - targets


def _ensemble(
    x: np.ndarray,
    targets: Floats,
    slope: Slope,
    decay: float,
    rng: np.random.Generator,
    centre: float = 0.0,
    spread: float = 1.0,
) -> Floats:
    """The members' mean as one network, which takes the features unscaled."""
    means, scales = x.mean(axis=0, dtype=float), x.std(axis=0, dtype=float) + 1e-6
    z = (x - means) / scales
    units, offset = [], centre
    for _ in range(MEMBERS):
        inner, biases, outer, bias = _descend(z, targets, slope, decay, rng)
        inner = inner.T / scales
        units.append(np.column_stack([inner, biases - inner @ means, outer * spread / MEMBERS]))
        offset += bias[0] * spread / MEMBERS
    # A unit with no inputs and a large bias is always 1, and carries the output's offset.
    return np.vstack([*units, [*np.zeros(means.size), 20.0, offset]])


def _descend(
    z: Floats, targets: Floats, slope: Slope, decay: float, rng: np.random.Generator
) -> list[Floats]:
    """Adam, with a rate that falls to zero."""
    inputs = z.shape[1]
    inner, outer = rng.normal(0, 0.5 / inputs**0.5, (inputs, UNITS)), rng.normal(0, 0.1, UNITS)
    biases, bias = np.zeros(UNITS), np.zeros(1)
    parameters = [inner, biases, outer, bias]
    moments = [np.zeros((2, *p.shape)) for p in parameters]
    for step, start in enumerate(rng.integers(len(z) - BATCH, size=STEPS).tolist()):
        batch = z[start : start + BATCH]
        hidden = np.tanh(batch @ inner + biases)
        error = slope(hidden @ outer + bias, targets[start : start + BATCH]) / BATCH
        back = error[:, None] * outer * (1 - hidden**2)
        gradients = (
            batch.T @ back + decay * inner,
            back.sum(axis=0),
            error @ hidden + decay * outer,
            error.sum(keepdims=True),
        )
        rate = LEARNING_RATE * (1 - step / STEPS)
        for parameter, (mean, square), gradient in zip(parameters, moments, gradients, strict=True):
            mean += 0.1 * (gradient - mean)
            square += 0.01 * (gradient**2 - square)
            parameter -= rate * mean / (np.sqrt(square) + 1e-7)
    return parameters
