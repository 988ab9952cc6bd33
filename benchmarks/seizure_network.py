"""The seizure network's kernel against onnxruntime, with the same weights and on one thread.

onnxruntime is given the same streaming form: it takes one second of every derivation, with the
frames that it kept from the second before, so neither side computes anything twice.
"""

import re
from collections import Counter
from itertools import pairwise
from typing import Any

import numpy as np
import onnxruntime
from numpy.typing import NDArray
from onnx import TensorProto, helper, numpy_helper

from benchmarks.common import Material, compiled_anew, race, row
from kernels.detection.dense import LANES, Singles, dense
from kernels.detection.ictal_inputs import INPUTS, SPECTRUM, VIEWS, WAVEFORM, described
from kernels.detection.ictal_network import (
    CONTRAST,
    FIRST_STRIDE,
    FIRST_TAPS,
    MEMORY,
    PERIODS_S,
    STRIDE,
    TAPS,
    WORK,
    advance,
)
from kernels.jit import kernel
from kernels.memory import clear
from monitor.engine.seizure.model import Model, load_model

TARGET = 3


def run(material: Material) -> None:
    model = load_model()
    assert isinstance(model, Model)
    eeg = np.diff(material.montage(128)[1][: 40 * 128], axis=1).T
    for rows in (1, 18):
        inputs = described(eeg[:rows]).transpose(1, 0, 2).copy()
        contrasts = np.random.default_rng(0).normal(0, 0.3, (*inputs.shape[:2], CONTRAST))
        seconds = list(zip(inputs, contrasts.astype(np.float32), strict=True))
        ours, peer = _Kernel(model.networks, rows), _Onnx(model.networks, rows)
        for second in seconds:
            np.testing.assert_allclose(ours.step(*second), peer.step(*second), atol=1e-3)
        ours_s, peer_s = race(*(lambda e=e, s=seconds[-1]: e.step(*s) for e in (ours, peer)))
        row(
            f"Seizure networks, a second of {rows} derivation{'s' * (rows > 1)}",
            f"{ours_s * 1e6:.0f} µs; onnxruntime {peer_s * 1e6:.0f} µs; {peer_s / ours_s:.1f}×",
            f"{TARGET}×",
            peer_s / ours_s >= TARGET,
        )
    row("Multiplications in a layer's machine code", _multiplications())


def _multiplications() -> str:
    """Count them by instruction and register."""
    x, weights, out = (np.zeros(shape, np.float32) for shape in [(4, 8), (9, LANES), (4, LANES)])
    fresh = compiled_anew(dense, x, 0, weights, 0.0, out)
    assembly = fresh.inspect_asm(fresh.signatures[0])
    found = Counter(re.findall(r"(v?(?:fmadd|mul))\d*([ps]s)\s.*%([xyz]mm)\d+$", assembly, re.M))
    listed = (f"{count} {name}{kind} on {on}" for (name, kind, on), count in found.most_common())
    return ", ".join(listed) or "none that are x86's"


class _Kernel:
    def __init__(self, networks: NDArray[np.void], rows: int) -> None:
        self._seconds, self._out = np.full(rows, -1), np.zeros((rows, 2))
        self._state = networks, np.zeros((rows, networks.size), MEMORY), np.zeros(rows, WORK)

    def step(self, inputs: Singles, contrasts: Singles) -> NDArray[np.float64]:
        _advance_all(inputs, contrasts, self._seconds, *self._state, self._out)
        return self._out[:, 1]


@kernel
def _advance_all(
    inputs: Singles, contrasts: Singles, seconds: Any, nets: Any, memories: Any, work: Any, out: Any
) -> None:
    for r in range(len(out)):
        seconds[r] += 1
    clear(out)
    for n in range(nets.size):
        advance(inputs, contrasts, seconds, nets[n], memories[:, n], work, out)


class _Onnx:
    """One graph for all the networks, whose kept frames go out and come in again."""

    def __init__(self, networks: NDArray[np.void], rows: int) -> None:
        self._rows = rows
        self._nodes: list[Any] = []
        self._constants: list[Any] = []
        self._kept: dict[str, Singles] = {}
        self._results: list[str] = []
        self._results.insert(0, self._node("Sum", *map(self._network, networks)))
        shapes = {name: kept.shape for name, kept in self._kept.items()}
        shapes |= {"inputs": (rows, None), "contrasts": (rows, CONTRAST)}
        graph = helper.make_graph(
            self._nodes,
            "seizure",
            [helper.make_tensor_value_info(n, TensorProto.FLOAT, s) for n, s in shapes.items()],
            [helper.make_tensor_value_info(n, TensorProto.FLOAT, None) for n in self._results],
            self._constants,
        )
        model = helper.make_model(graph, ir_version=9, opset_imports=[helper.make_opsetid("", 17)])
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        self._session = onnxruntime.InferenceSession(model.SerializeToString(), options)

    def step(self, inputs: Singles, contrasts: Singles) -> Singles:
        given = {"inputs": inputs, "contrasts": contrasts, **self._kept}
        log_odds, *kept = self._session.run(None, given)
        self._kept = dict(zip(self._kept, kept, strict=True))
        return log_odds[:, 0]

    def _network(self, weights: Any) -> str:
        def linear(name: str, *parts: str) -> str:
            x = self._node("Concat", *parts, axis=1) if len(parts) > 1 else parts[0]
            return self._node("Gemm", x, weights[name][:-1], weights[name][-1])

        def layer(name: str, *parts: str) -> str:
            return self._node("Relu", linear(name, *parts))

        x = self._node("Reshape", self._slice("inputs", 0, WAVEFORM, 1), [self._rows, -1, VIEWS])
        x = self._node("Transpose", x, perm=[0, 2, 1])
        for n, (taps, stride) in enumerate([(FIRST_TAPS, FIRST_STRIDE), *[(TAPS, STRIDE)] * 3], 1):
            own = weights[f"convolution_{n}"]
            filters = own[:-1].reshape(taps, -1, own.shape[1]).T
            frames = self._with_past(x, filters.shape[1], taps - stride)
            x = self._node("Relu", self._node("Conv", frames, filters, own[-1], strides=[stride]))
        rhythm = self._slice("inputs", WAVEFORM + SPECTRUM, INPUTS, 1)
        features = layer("features", self._node("Flatten", x), rhythm)
        contrast = layer("contrast", features, "contrasts")
        pattern = layer("pattern", self._period_means(features, weights["features"].shape[1]))
        change = layer(
            "change", pattern, self._period_means(contrast, weights["contrast"].shape[1])
        )
        return self._node("Add", linear("pattern_output", pattern), linear("change_output", change))

    def _period_means(self, x: str, width: int) -> str:
        ages = np.arange(PERIODS_S[-1])[::-1]
        means = np.float32([((a <= ages) & (ages < b)) / (b - a) for a, b in pairwise(PERIODS_S)])
        frames = self._with_past(self._node("Unsqueeze", x, [2]), width, ages.size - 1)
        periods = self._node("Transpose", self._node("MatMul", frames, means.T), perm=[0, 2, 1])
        return self._node("Flatten", periods)

    def _with_past(self, x: str, width: int, frames: int) -> str:
        name = f"kept_{len(self._kept)}"
        self._kept[name] = np.zeros((self._rows, width, frames), np.float32)
        joined = self._node("Concat", name, x, axis=2)
        self._results.append(self._slice(joined, -frames, 10**6, 2))
        return joined

    def _slice(self, x: str, start: int, end: int, axis: int) -> str:
        return self._node("Slice", x, [start], [end], [axis])

    def _node(self, kind: str, *inputs: Any, **attributes: Any) -> str:
        names = [x if isinstance(x, str) else self._constant(x) for x in inputs]
        self._nodes.append(helper.make_node(kind, names, [f"n{len(self._nodes)}"], **attributes))
        return str(self._nodes[-1].output[0])

    def _constant(self, value: Any) -> str:
        name = f"c{len(self._constants)}"
        self._constants.append(numpy_helper.from_array(np.ascontiguousarray(value), name))
        return name
