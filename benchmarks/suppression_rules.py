"""Compare rules for suppression on real bursts, with made suppressions cut in between them.

    python benchmarks/suppression_rules.py DATA/anaesthesia

Ten minutes from the middle of each operation get suppressions of 1-15 s that hold noise, slow
waves and ECG. The rivals are given the threshold that suits all these recordings best.
"""

import sys
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from kernels.jit import Floats
from monitor import analyze
from monitor.study.depth.interference import heartbeat
from monitor.study.depth.recordings import read_signals, recordings_in

RATE_HZ = 128
SECONDS = 600


def band(x: Floats, low_hz: float, high_hz: float) -> Floats:
    sections = signal.butter(4, (low_hz, high_hz), "bandpass", fs=RATE_HZ, output="sos")
    return signal.sosfilt(sections, x - x[0])


def made_case(path: Path, rng: np.random.Generator) -> tuple[Floats, NDArray[np.bool_]]:
    signals = read_signals(path)
    x = signal.resample_poly(signals.rows_uv[0], RATE_HZ, round(signals.rate_hz))
    x = x[x.size // 2 :][: SECONDS * RATE_HZ]
    lengths_s = np.column_stack([rng.uniform(1, 7, SECONDS), rng.uniform(1, 15, SECONDS)]).ravel()
    quiet = np.searchsorted(lengths_s.cumsum(), np.arange(x.size) / RATE_HZ) % 2 == 1
    slow = band(rng.normal(size=x.size), 0.3, 1.5)
    x = x * ~quiet + rng.normal(0, rng.uniform(0.5, 2), x.size) + 10 * slow / slow.std()
    return x + heartbeat(x.size, RATE_HZ, rng) - 120, most_of_each_second(quiet)


def most_of_each_second(flags: NDArray[np.bool_]) -> NDArray[np.bool_]:
    return flags.reshape(-1, RATE_HZ).mean(axis=1) >= 0.5


def half_second_mean(x: Floats) -> Floats:
    return np.convolve(x, np.ones(RATE_HZ // 2) / (RATE_HZ // 2), "same")


def energy_operator(x: Floats) -> Floats:
    """Särkelä's, as Liang et al. (2015) give it."""
    return half_second_mean(np.pad(abs(x[2:-1] * x[1:-2] - x[3:] * x[:-3]), (3, 0)))


def f1(flagged: NDArray[np.bool_], true: NDArray[np.bool_]) -> float:
    return float(2 * (flagged & true).sum() / (flagged.sum() + true.sum()))


def main(folder: Path) -> None:
    rng = np.random.default_rng(0)
    cases = [made_case(path, rng) for path in recordings_in(folder)]
    true = np.concatenate([labels for _, labels in cases])
    for name, envelope in {
        "energy operator, 0.5-16 Hz": lambda x: energy_operator(band(x, 0.5, 16)),
        "energy operator, 4-30 Hz": lambda x: energy_operator(band(x, 4, 30)),
        "RMS, 4-30 Hz": lambda x: np.sqrt(half_second_mean(band(x, 4, 30) ** 2)),
    }.items():
        levels = np.concatenate([envelope(x) for x, _ in cases])
        limits = np.geomspace(0.3, 100, 80)
        score, limit = max((f1(most_of_each_second(levels < t), true), t) for t in limits)
        print(f"{name}: F1 {score:.3f} at a threshold of {limit:.1f}")
    flagged = np.concatenate([analyze(x, RATE_HZ)["suppressed"] >= 0.5 for x, _ in cases])
    print(f"the engine: F1 {f1(flagged, true):.3f}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
