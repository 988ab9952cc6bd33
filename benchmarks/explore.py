"""What `eeg-monitor explore` says of known systems and, given a data folder, of real EEG.

python -m benchmarks.explore [DATA]
"""

import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np

from devices.protocol import SourceOptions
from kernels.jit import Floats
from monitor.study.dynamics import find_transitions, fit_oscillator
from monitor.study.dynamics.analysis import analyse
from monitor.study.dynamics.loading import load_stretch
from monitor.study.dynamics.series import Unsuitable
from tests.monitor.study.dynamics import systems

SEEDS = range(100, 108)  # The thresholds were set on other seeds.
KEYS = ("lag", "embedding_dimension", "surrogate_z", "correlation_dimension", "k2", "lyapunov")
# Each with the time between its samples, so that a flow's rates are per unit of time.
SYSTEMS: dict[str, tuple[Callable[[int], Floats], float]] = {
    "Hénon, 5,000": (lambda seed: systems.henon(5000, seed), 1),
    "Hénon, 1,000": (lambda seed: systems.henon(1000, seed), 1),
    "Logistic, 5,000": (lambda seed: systems.logistic(5000, seed), 1),
    "Sine, 3,000": (lambda seed: systems.sine(3000, 9.7 * (seed - 99)), 1),
    "Lorenz, 10,000 at 0.02": (lambda seed: systems.lorenz(10_000, 0.02, seed), 0.02),
    "Rössler, 10,000 at 0.2": (lambda seed: systems.rossler(10_000, 0.2, seed), 0.2),
    "White noise, 3,000": (lambda seed: systems.white(3000, seed), 1),
    "AR(1) noise, 3,000": (lambda seed: systems.autoregressive(3000, seed), 1),
    "Resonant noise, 3,000": (lambda seed: systems.autoregressive(3000, seed, (1, -1.8, 0.98)), 1),
    "1/f noise, 3,000": (lambda seed: systems.power_law(3000, 1, seed), 1),
}


def report(name: str, series: list[Floats], step: float = 1) -> None:
    """The range of each estimate over the series, and how many gave one."""
    found = [analyse(x) for x in series]
    print(name)
    for key in KEYS:
        values = [v for a in found if (v := a.estimates[key].value) is not None]
        scale = step if key in ("k2", "lyapunov") else 1
        extent = f"{min(values) / scale:.3f} to {max(values) / scale:.3f}" if values else ""
        rejected = f", {sum(v > 1.96 for v in values)} over 1.96" if key == "surrogate_z" else ""
        print(f"  {key:22}{len(values)} of {len(found)}  {extent}{rejected}")
    scans = [a.transitions for a in found if not isinstance(a.transitions, Unsuitable)]
    print(f"  {'with transitions':22}{sum(scan.samples.size > 0 for scan in scans)}", flush=True)


def real_eeg(data: Path) -> None:
    """Resting and anaesthetised EEG, the oscillator's fit, and transitions at seizure onsets."""
    awake = [
        load_stretch(path, SourceOptions(("O1",)), 10, 40).samples[0]
        for path in sorted(data.glob("awake/*.edf"))[:8]
    ]
    report("Awake, O1, 40 s", awake)
    cases = sorted(data.glob("anaesthesia/*.edf"))[:8]
    report(
        "Anaesthesia, 40 s", [load_stretch(p, SourceOptions(), 900, 40).samples[0] for p in cases]
    )
    fits = [fit_oscillator(x, 128) for x in awake]
    print("Oscillator cost", np.percentile([fit.cost for fit in fits], [0, 50, 100]).round(3))
    for side in ("eeg", "model"):
        features = [getattr(fit, side) for fit in fits]
        rows = [(f.shannon_entropy, f.sample_entropy, f.band_powers[2]) for f in features]
        print(f"  {side}: Shannon, sample entropy, alpha share", np.mean(rows, axis=0).round(2))
    for folder in ("seizure-chbmit", "seizure-siena"):
        errors_s = []
        for path in sorted(data.glob(f"{folder}/*_events.tsv")):
            events = [line.split("\t") for line in path.read_text().splitlines()[1:]]
            onsets_s = [float(event[0]) for event in events if event[2].startswith("sz")]
            if onsets_s:
                recording = path.with_name(path.name.replace("_events.tsv", ".edf"))
                stretch = load_stretch(recording, SourceOptions())
                times_s = stretch.time_s(find_transitions(stretch.samples[0]).samples)
                errors_s.append(abs(times_s[0] - onsets_s[0]) if times_s.size else np.inf)
        near = sum(error <= 15 for error in errors_s)
        print(f"{folder}: strongest transition within 15 s of onset in {near} of {len(errors_s)}")


if __name__ == "__main__":
    for name, (make, step) in SYSTEMS.items():
        report(name, [make(seed) for seed in SEEDS], step)
    if len(sys.argv) > 1:
        real_eeg(Path(sys.argv[1]))
