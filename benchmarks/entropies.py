"""The public functions against their peers, on one window."""

import re
from functools import partial

import antropy
import numba

import kernels
from benchmarks import literature
from benchmarks.common import WINDOW, Material, race, row
from kernels.dsp import moments, resampling
from kernels.entropy import ordinal, templates


def run(material: Material) -> None:
    recording, rate_hz = material.channel()
    x = recording[:WINDOW]
    permutation = partial(antropy.perm_entropy, x, normalize=True)
    for what, ours, peer, target in (
        (
            "Sample entropy",
            lambda: kernels.sample_entropy(x),
            lambda: antropy.sample_entropy(x),
            40,
        ),
        (
            "Approximate entropy",
            lambda: kernels.approximate_entropy(x),
            lambda: antropy.app_entropy(x),
            30,
        ),
        (
            "Permutation entropy, m=6",
            lambda: kernels.permutation_entropy(x, 6),
            lambda: permutation(6),
            50,
        ),
        (
            "Permutation entropy, m=3",
            lambda: kernels.permutation_entropy(x, 3),
            lambda: permutation(3),
            15,
        ),
    ):
        assert abs(ours() - peer()) < 1e-9, what
        ours_s, peer_s = race(ours, peer)
        _report(what, ours_s, "antropy", peer_s, target)
    for result in literature.measure(x, recording, rate_hz):
        _report(result.name, result.ours_s, result.peer, result.peer_s, result.target)
    row("Widest vectors in the inner loops", _vector_widths())


def _report(what: str, ours_s: float, peer: str, peer_s: float, target: float) -> None:
    against = peer if peer == "real time" else f"{peer} ({peer_s * 1e6:,.0f} µs)"
    ratio = peer_s / ours_s
    row(what, f"{ours_s * 1e6:,.1f} µs, {ratio:,.0f}× {against}", f"{target:g}×", ratio >= target)


def _vector_widths() -> str:
    """Compiles each again, as a cached kernel cannot be inspected, and reads its LLVM code."""
    x = resampling.resampling_weights(256)
    line, counts = x.ravel()[:WINDOW].copy(), ordinal.ordinal_workspace(WINDOW, 6)
    found = []
    for name, kernel, arguments in (
        (
            "template counts",
            templates._count_matches,
            (line, 2, 0.1, templates.template_workspace(WINDOW)),
        ),
        ("ordinal patterns", ordinal._count_sixes, (line, counts.view("u2"), counts[-720:])),
        ("resampling", resampling.resample_block, (x, line, 100.0, 2.0, line[:128].copy())),
        ("moments", moments.deviation, (line,)),
    ):
        fresh = numba.njit(fastmath=kernel.targetoptions["fastmath"])(kernel.py_func)
        fresh(*arguments)
        lanes = re.findall(r"<(\d+) x (?:double|i64)>", fresh.inspect_llvm(fresh.signatures[0]))
        found.append(f"{name} {max(map(int, lanes), default=1)} lanes")
    return ", ".join(found)
