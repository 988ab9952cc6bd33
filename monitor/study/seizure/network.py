"""The seizure network in JAX, over whole crops. kernels/detection/ictal_network.py streams it."""

from itertools import pairwise

import jax
import jax.numpy as jnp
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from kernels.detection.ictal_inputs import SPECTRUM, VIEWS, WAVEFORM
from kernels.detection.ictal_network import (
    FIRST_STRIDE,
    FIRST_TAPS,
    LAYERS,
    PERIODS_S,
    STRIDE,
    TAPS,
    WEIGHTS,
)

Layers = dict[str, tuple[jax.Array, jax.Array]]  # The weights and biases of each.


def initial_layers(rng: Generator) -> Layers:
    """He's random weights. The outputs start near zero."""
    layers = {}
    for name, (inputs, width) in LAYERS.items():
        size = 0.05 if width == 1 else (2 / inputs) ** 0.5
        weights = rng.normal(0, size, (inputs, width)).astype(np.float32)
        layers[name] = (jnp.asarray(weights), jnp.asarray(np.zeros(width, np.float32)))
    return layers


def packed(layers: Layers) -> NDArray[np.void]:
    """An array of one record of WEIGHTS, as the kernel takes it."""
    weights = np.zeros(1, WEIGHTS)
    for name, layer in layers.items():
        weights[name] = np.vstack(layer)
    return weights


def log_odds(
    layers: Layers, inputs: jax.Array, contrasts: jax.Array, dropout: jax.Array | float = 1.0
) -> jax.Array:
    """From the pattern alone and with the change from background: 2 × rows × seconds.

    The inputs are rows × seconds × values. `dropout` multiplies each second's features. The
    convolutions run through the rows as one signal, which is quicker, so the first 3 s of a row
    hold traces of the row before.
    """

    def linear(name: str, x: jax.Array) -> jax.Array:
        weights, biases = layers[name]
        return (x.reshape(-1, x.shape[-1]) @ weights + biases).reshape(*x.shape[:-1], -1)

    def layer(name: str, *parts: jax.Array) -> jax.Array:
        return jax.nn.relu(linear(name, jnp.concatenate(parts, -1)))

    x = inputs[..., :WAVEFORM].reshape(-1, FIRST_STRIDE * VIEWS)
    x = layer("convolution_1", *(_delayed(x, n) for n in range(FIRST_TAPS // FIRST_STRIDE)[::-1]))
    for n in range(2, 5):
        x = jax.nn.relu(_convolve(x, *layers[f"convolution_{n}"]))
    rhythm = inputs[..., WAVEFORM + SPECTRUM :]
    features = layer("features", x.reshape(*inputs.shape[:2], -1), rhythm) * dropout
    contrast = layer("contrast", features, contrasts)
    pattern = layer("pattern", *_period_means(features))
    change = layer("change", pattern, *_period_means(contrast))
    alone = linear("pattern_output", pattern)[..., 0]
    return jnp.stack([alone, alone + linear("change_output", change)[..., 0]])


def _convolve(x: jax.Array, weights: jax.Array, biases: jax.Array) -> jax.Array:
    """On a CPU, XLA's own convolution is much slower than these matrix products."""
    blocks = x.reshape(-1, STRIDE * x.shape[1])
    parts = jnp.split(weights, TAPS // STRIDE)[::-1]
    return sum((_delayed(blocks @ part, age) for age, part in enumerate(parts)), biases)


def _delayed(x: jax.Array, frames: int) -> jax.Array:
    return jnp.pad(x[: len(x) - frames], ((frames, 0), (0, 0)))


def _period_means(x: jax.Array) -> list[jax.Array]:
    ages = np.subtract.outer(np.arange(x.shape[1]), np.arange(x.shape[1]))
    means = [((a <= ages) & (ages < b)) / np.float32(b - a) for a, b in pairwise(PERIODS_S)]
    return [jnp.einsum("ts,rsw->rtw", mean, x) for mean in means]
