"""`analyze` on one core beside the first release, and how the engine's cost grows."""

import tempfile
import time
from pathlib import Path

import edfio
import numpy as np

import kernels
from benchmarks.common import Material, race, row
from benchmarks.first_release import race_releases, unpack_first_release
from devices.protocol import SourceInfo
from kernels.jit import Floats
from monitor.engine.engine import Engine


def run(material: Material) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        recordings = {
            "one channel": material.operation,
            "19 channels at 256 Hz": _montage_file(material, folder / "montage.edf"),
        }
        costs = race_releases(list(recordings.values()), unpack_first_release(folder / "first"))
    for what, (ours_s, first_s, ratio) in zip(recordings, costs, strict=True):
        measured = (
            f"{1 / ours_s:,.0f}× real time; {ratio:.2f}× the first release ({1 / first_s:,.0f}×)"
        )
        row(f"`analyze`, {what}", measured, "1×, aiming at 1.5×", ratio >= 1)


def _montage_file(material: Material, path: Path) -> Path:
    labels, samples = material.montage(256)
    samples = np.tile(samples[: len(samples) // 256 * 256], (4, 1))
    signals = [
        edfio.EdfSignal(x, 256, label=label, physical_dimension="uV")
        for label, x in zip(labels, samples.T, strict=True)
    ]
    edfio.Edf(signals).write(path)
    return path


def scaling(material: Material) -> None:
    labels, samples = material.montage(256)
    costs = {n: _engine_us(labels, np.tile(samples, 4)[:, :n], 256) for n in (1, 4, 19, 64)}
    row("Engine at 256 Hz, µs a second, by channels", _listed(costs))
    costs = {
        hz: _engine_us(labels, material.montage(hz)[1][:, :4], hz) for hz in (128, 512, 2048, 5000)
    }
    row("Engine on 4 channels, µs a second, by rate", _listed(costs))
    x = material.channel()[0]
    for what, function in (
        ("Sample entropy", kernels.sample_entropy),
        ("Permutation entropy (m=6)", lambda window: kernels.permutation_entropy(window, 6)),
    ):
        sizes = (320, 1280, 5120, 20480)
        times = race(*(lambda n=n, f=function: f(x[:n]) for n in sizes), rounds=5)
        row(
            f"{what}, µs, by samples", _listed(dict(zip(sizes, np.array(times) * 1e6, strict=True)))
        )


def _engine_us(labels: tuple[str, ...], samples: Floats, rate_hz: int) -> float:
    count = samples.shape[1]
    names = (*labels, *(f"E{n}" for n in range(count)))[:count]
    engine = Engine(SourceInfo("", "replay", float(rate_hz), names, (1.0,) * count))
    samples = np.ascontiguousarray(samples[: 60 * rate_hz])
    times = []
    for _ in range(6):
        started = time.perf_counter()
        engine.feed(samples)
        times.append(time.perf_counter() - started)
    return float(np.median(times[1:])) / 60 * 1e6


def _listed(costs: dict[int, float]) -> str:
    return "; ".join(f"{size:,}: {cost:,.{int(cost < 10)}f}" for size, cost in costs.items())
