"""Fit the networks of one model."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import optax
from numpy.typing import NDArray

from kernels.detection.ictal_network import WIDE
from monitor.study.optimiser import optimiser
from monitor.study.seizure.network import Layers, initial_layers, log_odds, packed
from monitor.study.seizure.sampling import Sampler
from monitor.study.seizure.stretches import CALM, ICTAL, Stretch

MEMBERS = 3
BATCH = 32
LEARNING_RATE = 8e-3
WEIGHT_DECAY = 0.3
DROPOUT = 0.15
REVIEWS = (0.2, 0.5)  # After these shares of the steps, false alarms are mined.
UNSEEN = 0.02  # A derivation shows nothing in many of the seconds that are labelled ictal.
PEAK_WEIGHT = 0.5
PATTERN_WEIGHT = 0.4
_AVERAGED_S = 5


def fit_networks(stretches: Sequence[Stretch], steps: int, seed: Sequence[int]) -> NDArray[np.void]:
    """MEMBERS records of WEIGHTS. They share their crops, which cost more to make than to learn."""
    rng = np.random.default_rng(seed)
    sampler = Sampler(stretches, rng)
    start, update = _learning(steps)
    members = [(layers, start(layers)) for layers in map(initial_layers, [rng] * MEMBERS)]
    reviewers = {int(share * steps): turn % MEMBERS for turn, share in enumerate(REVIEWS)}
    for step in range(steps):
        if step in reviewers:
            sampler.review(packed(members[reviewers[step]][0]))
        batch = sampler.batch(BATCH)
        for number, member in enumerate(members):
            dropout = (rng.random((BATCH, 1, WIDE)) > DROPOUT) / np.float32(1 - DROPOUT)
            members[number] = update(*member, batch.inputs, batch.contrasts, batch.targets, dropout)
    return np.concatenate([packed(layers) for layers, _ in members])


@cache
def _learning(steps: int) -> tuple[Any, Any]:
    """The functions that start an optimiser, and that take one step with it."""
    method = optimiser(LEARNING_RATE, WEIGHT_DECAY, steps, most=1.0)

    def update(layers: Layers, state: Any, *batch: jax.Array) -> tuple[Layers, Any]:
        changes, state = method.update(jax.grad(_loss)(layers, *batch), state, layers)
        return optax.apply_updates(layers, changes), state

    return method.init, jax.jit(update)


def _loss(
    layers: Layers, inputs: jax.Array, contrasts: jax.Array, targets: jax.Array, dropout: jax.Array
) -> jax.Array:
    """Each second should be right. So should each crop's peak, which is what raises an alarm."""
    outputs = log_odds(layers, inputs, contrasts, dropout)
    ages = np.subtract.outer(np.arange(targets.shape[1]), np.arange(targets.shape[1]))
    averaged = outputs @ (((ages >= 0) & (ages < _AVERAGED_S)).T / np.float32(_AVERAGED_S))
    losses = jnp.zeros(2)
    for target, cost in ((CALM, jax.nn.softplus), (ICTAL, _miss)):
        chosen = targets == target
        losses += (cost(outputs) * chosen).mean(axis=(1, 2))
        weights = jax.lax.stop_gradient(jax.nn.softmax(jnp.where(chosen, averaged, -99.0)))
        peaks = (weights * averaged).sum(axis=2)
        losses += PEAK_WEIGHT * (cost(peaks) * (chosen.sum(axis=1) >= 3)).mean(axis=1)
    return PATTERN_WEIGHT * losses[0] + losses[1]


def _miss(log_odds: jax.Array) -> jax.Array:
    return -jnp.log(UNSEEN + (1 - UNSEEN) * jax.nn.sigmoid(log_odds))
