"""Whether depth holds up at 89 Hz, the rate of a SedLine whose screen sweeps slowly.

    python -m benchmarks.slow_rate OPERATIONS AWAKE...

Each recording's most frontal channel is saved at 178 Hz and at 89 Hz, and read back as a file. It
is not known whether a SedLine filters before it halves its rate, so both ways are tried.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

from kernels.jit import Floats
from monitor.settings.schema import Settings
from monitor.sources.references import require_reference
from monitor.study.depth.agreement import ANAESTHETISED, each_second
from monitor.study.depth.recordings import read_signals, recordings_in, resampled
from monitor.study.depth.traces import trace_of

WAYS = ("178 Hz", "89 Hz, filtered first", "89 Hz, every second sample")


def depths(path: Path) -> Floats:
    """Ways × seconds."""
    signals = read_signals(path)
    fast = resampled(np.nan_to_num(signals.rows_uv[0]), signals.rate_hz, 178)
    found = []
    with tempfile.TemporaryDirectory() as folder:
        for samples, rate_hz in ((fast, 178), (resampled(fast, 178, 89), 89), (fast[::2], 89)):
            np.savez(copy := Path(folder, "copy.npz"), eeg=samples, fs=rate_hz, labels=["Fp1"])
            found.append(trace_of(copy, Settings(unit="uV")).depth)
    return np.array([depth[: min(map(len, found))] for depth in found])


def row(name: str, values: Floats, form: str) -> None:
    print(f"| {name} | {' | '.join(format(value, form) for value in values)} |", flush=True)


def main(operations: Path, *awake_folders: Path) -> None:
    print(f"| | {' | '.join(WAYS)} |\n|---|---|---|---|")
    errors, changes, coverage = [], [], []
    for path in recordings_in(operations):
        depth = depths(path)
        bis = each_second(require_reference(path), depth.shape[1])
        errors.append(np.nanmean(np.abs(depth - bis), axis=1))
        changes.append(np.nanmean(np.abs(depth - depth[0]), axis=1))
        coverage.append(np.isfinite(depth).mean(axis=1))
    row(f"Mean error against BIS, {len(errors)} operations", np.mean(errors, axis=0), ".1f")
    row("Mean difference from the depth at 178 Hz", np.mean(changes, axis=0), ".1f")
    row("Seconds with a reading", np.mean(coverage, axis=0), ".0%")
    for folder in awake_folders:
        depth = np.hstack([depths(path) for path in recordings_in(folder)])
        read = np.isfinite(depth).sum(axis=1)
        row(f"{folder.name}: seconds with a reading", read / depth.shape[1], ".0%")
        row(f"{folder.name}: readings under 60", (depth < ANAESTHETISED).sum(axis=1) / read, ".1%")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
