import json

import numpy as np
import pytest

from devices.protocol import InputError
from kernels.detection.averaging_network import advance
from kernels.detection.description import FEATURES
from monitor.engine.model_files import model_path
from monitor.engine.network import Network, Weights, load_weights
from tests.allocations import assert_allocation_free


def random_weights(members):
    rng = np.random.default_rng(0)
    sizes = ((9, len(FEATURES)), (5, 9), (7, 27), (2, 7))
    return Weights(tuple(rng.normal(0, 0.4, (members, units, n + 1)) for units, n in sizes))


def test_the_kernel_computes_what_the_training_library_does():
    from monitor.study.depth.fitting import forward

    weights, seconds = random_weights(members=2), 30
    features = np.random.default_rng(1).normal(size=(seconds, 3, len(FEATURES)))
    features[:2, 0] = features[10:15, 1] = np.nan
    network, outputs = Network(weights, 3), []
    for second in features:
        network.step(second)
        outputs.append(network.outputs.copy())
    members = [[layer[member].T for layer in weights.layers] for member in range(2)]
    expected = np.mean([forward(m, features, np.arange(seconds)) for m in members], axis=0)
    np.testing.assert_allclose(outputs, expected, atol=2e-3)


def test_the_kernel_allocates_nothing():
    sums, scratch, outputs = np.zeros((1, 2, 3, 9)), np.zeros((2, 40)), np.zeros((1, 2))
    features = np.ones((1, len(FEATURES)))
    assert_allocation_free(advance, *random_weights(2).layers, features, sums, scratch, outputs)


def test_a_model_is_read_back_as_it_was_written(tmp_path):
    weights = random_weights(members=2)
    (tmp_path / "depth.json").write_text(weights.text({"seed": 1}))
    for read, written in zip(
        load_weights("depth.json", tmp_path).layers, weights.layers, strict=True
    ):
        np.testing.assert_allclose(read, written, rtol=1e-3)


@pytest.mark.parametrize(
    "damage",
    [
        lambda model: model["head_in"][0].pop(),
        lambda model: model["inputs"].reverse(),
        lambda model: model.pop("encoder_in"),
        lambda model: model.update(head_out=[[[None]]]),
        lambda model: model.update(encoder_out=3),
    ],
)
def test_a_damaged_model_is_refused_by_name(tmp_path, damage):
    model = json.loads(model_path("depth.json").read_text())
    damage(model)
    (tmp_path / "depth.json").write_text(json.dumps(model))
    with pytest.raises(InputError, match=r"depth\.json.*damaged"):
        load_weights("depth.json", tmp_path)
