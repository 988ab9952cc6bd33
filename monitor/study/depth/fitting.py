"""Fit the verdict's and the depth's networks, with JAX."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import optax
from jax import Array

from devices.protocol import InputError
from kernels.detection.averaging_network import LEAST_VARIANCE, LEAST_WEIGHT, MEMORIES_S
from kernels.detection.description import BANDS, FEATURES, FLOOR_QUANTILE, FLOOR_S
from kernels.jit import Floats
from monitor.engine.network import Weights
from monitor.study.depth.clips import ASLEEP_UP_TO, AWAKE_FROM, CLIP_S
from monitor.study.depth.examples import Examples, Role
from monitor.study.optimiser import optimiser

Layers = list[Array]  # Each is (inputs + 1) × units, with the biases last.

BATCH = 48
LEARNING_RATE = 8e-3
STRIDE_S = 4  # Neighbouring seconds teach nearly the same, so only some are scored.
FIRST_SCORED_S = 6
SPLICED_SHARE = 0.2  # These clips change abruptly to another: a third of them, to someone awake.
FOLLOWING_S = 6  # Nothing is scored this soon after a splice.
NOISE_WEIGHT = 2.0  # A number read from noise does more harm than a number withheld.
AWAKE_WEIGHT = 1.5  # The worst error is to read someone awake as anaesthetised.
OUTLIER = 3.0  # An error in depth beyond this pulls no harder.
GROSS_ERROR = 16.0  # This adds a squared term, as the wrong side of a limit is what matters most.
_LEVEL, _FLOOR = FEATURES.index("level"), FEATURES.index("noise floor")


@dataclass(frozen=True, eq=False)
class Recipe:
    """The size of a network, and how it is fitted."""

    units: tuple[int, int, int]  # Of the encoder's hidden layer, its code, and the head's layer.
    members: int
    steps: int
    shares: dict[Role, float]  # How often each kind of recording is drawn.
    loss: Callable[[Array, Array], Array]
    offsets: tuple[float, ...]  # The outputs are these plus `scales` times the last layer's.
    scales: tuple[float, ...]
    decay: float = 0.05
    dropout: float = 0.1
    tilt: float = 0.05  # The spread of a fresh, smooth change to each clip's log spectrum.
    treatment_weights: tuple[float, ...] = (1, 0.3, 0.6, 1.7)  # See examples.TREATMENTS.


def _mean(values: Array, weights: Array) -> Array:
    return (values * weights).sum() / (weights.sum() + 1)


def _verdict_loss(outputs: Array, targets: Array) -> Array:
    noise = targets[..., 2]
    losses = optax.sigmoid_binary_cross_entropy(outputs[..., 0], jnp.nan_to_num(noise))
    return _mean(losses, jnp.isfinite(noise) * jnp.where(noise == 1, NOISE_WEIGHT, 1))


def _depth_loss(outputs: Array, targets: Array) -> Array:
    """The distance from the right range, and how well the network foresees that distance."""
    level, expected_error = outputs[..., 0], outputs[..., 1]
    lowest, highest = jnp.nan_to_num(targets[..., 0]), jnp.nan_to_num(targets[..., 1])
    error = jnp.maximum(lowest - level, 0) + jnp.maximum(level - highest, 0)
    known, noise = jnp.isfinite(targets[..., 0]), targets[..., 2] == 1
    foresight = ((expected_error - jax.lax.stop_gradient(error)) / 20) ** 2
    weights = known * jnp.where(noise, 0.3, 1) * jnp.where(lowest >= AWAKE_FROM, AWAKE_WEIGHT, 1)
    losses = optax.huber_loss(error / OUTLIER) + (error / GROSS_ERROR) ** 2
    return _mean(losses, weights) + _mean(foresight, known)


VERDICT = Recipe(
    (48, 20, 32),
    members=1,
    steps=6000,
    shares={"operation": 0.35, "awake": 0.45, "induction": 0.01, "other": 0.2},
    loss=_verdict_loss,
    offsets=(-2.0,),
    scales=(3.0,),
)
DEPTH = Recipe(
    (48, 16, 48),
    members=3,
    steps=4500,
    shares={"operation": 0.72, "awake": 0.28, "induction": 0.005, "other": 0.0},
    loss=_depth_loss,
    offsets=(55.0, 6.0),
    scales=(20.0, 10.0),
    decay=0.15,
    dropout=0.05,
    tilt=0.02,
    treatment_weights=(5, 3, 2, 1.7),
)
RECIPES = {"verdict.json": VERDICT, "depth.json": DEPTH}


def _fading(scored: np.ndarray, seconds: int) -> np.ndarray:
    """Memories × scored seconds × seconds: the weight of each second in each average."""
    ages = scored[:, None] - np.arange(seconds)
    return np.array([(ages >= 0) * (1 - 1 / s) ** abs(ages) / s for s in MEMORIES_S], np.float32)


def _dense(layer: Array, x: Array) -> Array:
    return (x.reshape(-1, x.shape[-1]) @ layer[:-1] + layer[-1]).reshape(*x.shape[:-1], -1)


def forward(layers: Layers, features: Array, scored: np.ndarray, kept: Array | float = 1) -> Array:
    """What the kernel computes, at the scored seconds of seconds × clips × features."""
    seconds, clips, _ = features.shape
    encoded = _dense(layers[1], jax.nn.relu(_dense(layers[0], jnp.nan_to_num(features))))
    codes = encoded[..., :-1]
    weights = jax.nn.sigmoid(encoded[..., -1:]) * jnp.isfinite(features[..., :1])
    terms = jnp.concatenate([weights * codes, weights * codes**2, weights], axis=-1)
    sums = _fading(scored, seconds).reshape(-1, seconds) @ terms.reshape(seconds, -1)
    sums = sums.reshape(len(MEMORIES_S), scored.size, clips, -1)
    means, squares = jnp.split(sums[..., :-1] / (sums[..., -1:] + LEAST_WEIGHT), 2, axis=-1)
    spreads = jnp.sqrt(jnp.maximum(squares - means**2, 0) + LEAST_VARIANCE)
    summary = jnp.concatenate([*jnp.concatenate([means, spreads, sums[..., -1:]], -1)], axis=-1)
    return _dense(layers[3], jax.nn.relu(_dense(layers[2], summary)) * kept)


class _Batches:
    """Random batches of clips, in which every person counts alike."""

    def __init__(self, examples: Sequence[Examples], recipe: Recipe, seed: int) -> None:
        examples = [e for e in examples if recipe.shares[e.role]]
        self._rng = np.random.default_rng(seed)
        self._recipe = recipe
        self._features = np.concatenate([e.features for e in examples], dtype=np.float32)
        self._targets = np.concatenate([e.targets for e in examples], dtype=np.float32)
        self._awake = np.flatnonzero((self._targets[..., 0] > AWAKE_FROM).any(axis=1))
        if not (self._awake.size and (self._targets[..., 1] < ASLEEP_UP_TO).any()):
            raise InputError("Training needs both anaesthesia and waking EEG. Add recordings.")
        chances = []
        for e in examples:
            alike = [other for other in examples if other.role == e.role]
            weights = np.array(recipe.treatment_weights)[e.treatments]
            chances.append(weights * recipe.shares[e.role] / sum(len(o.features) for o in alike))
        self._chances = np.concatenate(chances).cumsum()
        sample = self._features[self._draw(400)]
        self.centres = np.nanmean(sample, axis=(0, 1))
        self.spreads = np.nanstd(sample, axis=(0, 1)) + 0.05
        places = np.linspace(0, np.pi, BANDS)
        self._tilts = np.cos(np.arange(1, 5)[:, None] * places) * recipe.tilt

    def _draw(self, count: int) -> np.ndarray:
        return np.searchsorted(self._chances, self._rng.uniform(0, self._chances[-1], count))

    def next(self) -> tuple[np.ndarray, np.ndarray]:
        """Standardised features and targets, each as clips × seconds × values."""
        rng, rows = self._rng, self._draw(BATCH)
        features, targets = self._features[rows], self._targets[rows]
        others = self._draw(round(SPLICED_SHARE * BATCH))
        others[::3] = rng.choice(self._awake, others[::3].size)
        for clip, other in enumerate(others):
            self._splice(features[clip], targets[clip], other)
        for clip, start_s in enumerate(rng.integers(0, 2 * STRIDE_S, BATCH)):
            features[clip, :start_s] = targets[clip, : start_s + FIRST_SCORED_S] = np.nan
        features[..., :BANDS] += (rng.normal(size=(BATCH, 1, 4)) @ self._tilts).astype(np.float32)
        return (features - self.centres) / self.spreads, targets

    def _splice(self, features: np.ndarray, targets: np.ndarray, other: int) -> None:
        at = self._rng.integers(FLOOR_S, CLIP_S - 20)
        floor = features[at - 1, _FLOOR] + features[at - 1, _LEVEL]
        features[at:], targets[at:] = self._features[other, at:], self._targets[other, at:]
        targets[at : at + FOLLOWING_S] = np.nan
        # The engine's noise floor falls soon after a change, but rises late.
        early = features[at : at + round(FLOOR_QUANTILE * FLOOR_S)]
        late = features[at : at + round((1 - FLOOR_QUANTILE) * FLOOR_S)]
        if np.isfinite(floor):
            late[:, _FLOOR] = np.minimum(late[:, _FLOOR], floor - late[:, _LEVEL])
            early[:, _FLOOR] = floor - early[:, _LEVEL]


def _optimiser(recipe: Recipe) -> optax.GradientTransformation:
    return optimiser(LEARNING_RATE, recipe.decay, recipe.steps, most=2.0)


@partial(jax.jit, static_argnums=0)
def _step(
    recipe: Recipe,
    layers: Layers,
    state: optax.OptState,
    features: Array,
    targets: Array,
    kept: Array,
) -> tuple[Layers, optax.OptState]:
    scored = np.arange(2 * STRIDE_S - 1, CLIP_S, STRIDE_S)

    def loss(layers: Layers) -> Array:
        outputs = forward(layers, features.swapaxes(0, 1), scored, kept)
        outputs = jnp.array(recipe.offsets) + jnp.array(recipe.scales) * outputs
        return recipe.loss(outputs, targets.swapaxes(0, 1)[scored])

    updates, state = _optimiser(recipe).update(jax.grad(loss)(layers), state, layers)
    return optax.apply_updates(layers, updates), state


def _fit_member(batches: _Batches, recipe: Recipe, rng: np.random.Generator) -> list[Floats]:
    hidden, codes, head = recipe.units
    summary = len(MEMORIES_S) * (2 * codes + 1)
    sizes = (
        (len(FEATURES), hidden),
        (hidden, codes + 1),
        (summary, head),
        (head, len(recipe.scales)),
    )
    layers = [jnp.asarray(rng.normal(0, n**-0.5, (n + 1, m)), jnp.float32) for n, m in sizes]
    state = _optimiser(recipe).init(layers)
    for _ in range(recipe.steps):
        kept = (rng.random((BATCH, head), np.float32) >= recipe.dropout) / np.float32(
            1 - recipe.dropout
        )
        layers, state = _step(recipe, layers, state, *batches.next(), kept)
    first, second, third, last = (np.array(layer, np.float64) for layer in layers)
    # The kernel takes the features as they are, and gives the outputs in their own units.
    first[:-1] /= batches.spreads[:, None]
    first[-1] -= batches.centres @ first[:-1]
    last *= recipe.scales
    last[-1] += recipe.offsets
    return [first.T, second.T, third.T, last.T]


def fit_network(examples: Sequence[Examples], recipe: Recipe, seed: int) -> Weights:
    """The same examples and seed give the same network, up to rounding on another machine."""
    batches, rng = _Batches(examples, recipe, seed), np.random.default_rng([seed, 1])
    members = [_fit_member(batches, recipe, rng) for _ in range(recipe.members)]
    return Weights(tuple(np.array(layer) for layer in zip(*members, strict=True)))
