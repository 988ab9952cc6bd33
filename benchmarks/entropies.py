"""The public entropies against their peers, and what the engine's two cost each second."""

import re
from collections.abc import Callable
from functools import partial

import antropy
import numpy as np
from scipy.signal import resample_poly

import kernels
from benchmarks import literature
from benchmarks.common import WINDOW, Material, compiled_anew, race, row
from kernels.dsp import moments, resampling
from kernels.entropy import ordinal, ordinal_common, templates
from kernels.entropy.sliding import SlidingEntropies
from kernels.jit import Floats
from monitor.engine.entropies import PATTERN, TEMPLATE, TOLERANCE
from monitor.engine.results import RATE_HZ

Entropy = Callable[[Floats], object]

_PERMUTATION = partial(antropy.perm_entropy, normalize=True)
# Our function, antropy's, and the target for the ratio of their speeds.
_CONTESTS: dict[str, tuple[Entropy, Entropy, int]] = {
    "Sample entropy": (kernels.sample_entropy, antropy.sample_entropy, 40),
    "Approximate entropy": (kernels.approximate_entropy, antropy.app_entropy, 30),
    "Permutation entropy, m=6": (
        lambda x: kernels.permutation_entropy(x, 6),
        lambda x: _PERMUTATION(x, 6),
        50,
    ),
    "Permutation entropy, m=3": (
        lambda x: kernels.permutation_entropy(x, 3),
        lambda x: _PERMUTATION(x, 3),
        15,
    ),
}
# Repeating one window would let the processor learn its branches, which flatters both sides.
_WINDOWS = 12


def run(material: Material) -> None:
    recording, rate_hz = material.channel()
    # Recorded samples are quantised and full of ties. Resampling removes them, as in the engine.
    resampled = resample_poly(recording, RATE_HZ, round(rate_hz))
    for form, eeg in (("as recorded", recording), ("without ties", resampled)):
        windows = list(eeg[: _WINDOWS * WINDOW].reshape(_WINDOWS, WINDOW))
        for what, (ours, peer, target) in _CONTESTS.items():
            assert abs(ours(windows[0]) - peer(windows[0])) < 1e-9, what
            ours_s, peer_s = _per_window(windows, ours, peer)
            _report(f"{what}, {form}", ours_s, "antropy", peer_s, target)
    _each_second(resampled)
    for result in literature.measure(recording[:WINDOW], recording, rate_hz):
        _report(result.name, result.ours_s, result.peer, result.peer_s, result.target)
    row("Widest vectors in the inner loops", _vector_widths(resampled[:WINDOW]))


def _per_window(windows: list[Floats], *functions: Entropy) -> list[float]:
    """Each function's time for one window, in seconds, averaged over the windows."""
    times = race(*(lambda f=function: list(map(f, windows)) for function in functions))
    return [seconds / len(windows) for seconds in times]


def _each_second(eeg: Floats) -> None:
    """The engine's two entropies on windows one second apart, with and without their overlap."""
    windows = list(np.lib.stride_tricks.sliding_window_view(eeg, WINDOW, writeable=True)[::RATE_HZ])
    sliding = SlidingEntropies(WINDOW, RATE_HZ, PATTERN, TEMPLATE, TOLERANCE)
    pattern_work = ordinal.ordinal_workspace(WINDOW, PATTERN)
    template_work = templates.template_workspace(WINDOW, TEMPLATE)

    def afresh(x: Floats) -> tuple[float, float]:
        return (
            ordinal.permutation_entropy_of(x, PATTERN, 1, 1.0, pattern_work),
            templates.sample_entropy_of(x, TEMPLATE, TOLERANCE, template_work),
        )

    np.testing.assert_equal(list(map(sliding.update, windows)), list(map(afresh, windows)))
    sliding_s, afresh_s = _per_window(windows, sliding.update, afresh)
    measured = f"{sliding_s * 1e6:.1f} µs; {afresh_s * 1e6:.1f} µs without reusing the overlap"
    row("The engine's permutation and sample entropy, each second", measured)


def _report(what: str, ours_s: float, peer: str, peer_s: float, target: float) -> None:
    against = peer if peer == "real time" else f"{peer} ({peer_s * 1e6:,.0f} µs)"
    ratio = peer_s / ours_s
    row(what, f"{ours_s * 1e6:,.1f} µs, {ratio:,.0f}× {against}", f"{target:g}×", ratio >= target)


def _vector_widths(x: Floats) -> str:
    """Read the widths from each kernel's LLVM code."""
    table = templates.rank_table(x.size, 2)
    templates.sample_entropy_from_order(x, np.argsort(x), 2, 0.2 * x.std(), table)
    weights, found = resampling.resampling_weights(256), []
    for name, kernel, arguments in (
        ("template counts", templates._count_matches, (x.size, 2, True, table)),
        ("ordinal patterns", ordinal_common._count_runs, (x, 1, np.zeros(720, np.uint32))),
        ("resampling", resampling.resample_block, (weights, x, 100.0, 2.0, np.empty(RATE_HZ))),
        ("moments", moments.deviation, (x,)),
    ):
        fresh = compiled_anew(kernel, *arguments)
        code = fresh.inspect_llvm(fresh.signatures[0])
        lanes = re.findall(r"<(\d+) x (?:double|i16)>", code)
        found.append(f"{name} {max(map(int, lanes), default=1)} lanes")
    return ", ".join(found)
