"""The published indices: three kernels against their peers, and Liang's fourteen together."""

import io
import time
from collections.abc import Callable
from contextlib import redirect_stdout
from typing import NamedTuple

import numpy as np

import kernels
from devices.protocol import SourceInfo
from kernels.dynamics.fluctuation import geometric_scales
from kernels.jit import Floats
from monitor.engine.engine import Engine
from monitor.engine.indices.literature import LIANG_INDICES
from monitor.engine.options import EngineOptions

SCALES = 20
_BUDGET_S = 0.3  # CPU time for each function, unless three calls take longer.
_ENGINE_S = 300


class Row(NamedTuple):
    """CPU seconds for one window, or for one second of EEG against the second itself."""

    name: str
    ours_s: float
    peer: str
    peer_s: float
    target: float


def measure(x: Floats, recording: Floats, rate_hz: float) -> list[Row]:
    """`x` is a window of EEG; `recording` is at least a minute of one channel, in µV."""
    return [*against_peers(x), all_fourteen(recording, rate_hz)]


def against_peers(x: Floats) -> list[Row]:
    """Each against the fastest library that has it, with the same parameters."""
    import antropy
    import EntropyHub
    import neurokit2

    tolerance = 0.2 * float(x.std())
    segments = geometric_scales(4, x.size / 10)
    sample_entropy = EntropyHub.MSobject("SampEn", m=2, r=tolerance)
    fuzzy = {
        # NeuroKit2 has only the exponential membership, which costs us the same as the Gaussian.
        "NeuroKit2": lambda: neurokit2.entropy_fuzzy(x, tolerance=tolerance),
        "EntropyHub": lambda: EntropyHub.FuzzEn(x, r=(tolerance**2, 2)),
    }
    multiscale = {
        "NeuroKit2": lambda: neurokit2.entropy_multiscale(x, range(1, SCALES + 1), 2, tolerance),
        "EntropyHub": lambda: EntropyHub.MSEn(x, sample_entropy, Scales=SCALES),
    }
    dfa = {
        "antropy": lambda: antropy.detrended_fluctuation(x),
        "NeuroKit2": lambda: neurokit2.fractal_dfa(x, scale=segments, overlap=False),
    }
    return [
        _race("Fuzzy entropy", lambda: kernels.fuzzy_entropy(x), fuzzy, 10),
        _race("Multiscale entropy", lambda: kernels.multiscale_entropy(x, SCALES), multiscale, 20),
        _race("DFA", lambda: kernels.dfa(x), dfa, 5),
    ]


def all_fourteen(recording: Floats, rate_hz: float) -> Row:
    """Through the engine, standard columns included. Only seconds that gave readings count."""
    info = SourceInfo("benchmark", "replay", rate_hz, ("Fp1",), (1.0,))
    samples = recording[: round(_ENGINE_S * rate_hz), None]
    options = EngineOptions(LIANG_INDICES)
    Engine(info, options).feed(samples[: round(40 * rate_hz)])
    engine = Engine(info, options)
    start = time.process_time()
    readings = engine.feed(samples)
    spent_s = time.process_time() - start
    full = sum(np.isfinite([r.values[name] for name in LIANG_INDICES]).all() for r in readings)
    if not full:
        raise ValueError("the recording gave no second with all fourteen readings")
    return Row("Liang's fourteen, one channel", spent_s / int(full), "real time", 1.0, 50)


def _race(
    name: str, ours: Callable[[], object], peers: dict[str, Callable[[], object]], target: float
) -> Row:
    peer_s, peer = min((_median_s(call), peer) for peer, call in peers.items())
    return Row(name, _median_s(ours), peer, peer_s, target)


def _median_s(call: Callable[[], object]) -> float:
    times: list[float] = []
    with redirect_stdout(io.StringIO()):  # EntropyHub prints its progress.
        call()
        while len(times) < 3 or sum(times) < _BUDGET_S:
            start = time.process_time()
            call()
            times.append(time.process_time() - start)
    return float(np.median(times))
