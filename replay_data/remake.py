"""Remake the recordings in this folder from the simulator: python replay_data/remake.py [FOLDER]"""

import sys
from pathlib import Path

import edfio
import numpy as np

from devices.protocol import Samples, SourceOptions
from devices.simulator import Simulator

RATE_HZ = 128
REFERENCE_STEP_S = 5
# Folder, name, scenario, seed and channels: few channels keep the files small.
RECORDINGS = (
    ("anaesthesia", "operation1", "anaesthesia", 1, ("Fp1",)),
    ("anaesthesia", "operation2", "anaesthesia", 2, ("Fp2",)),
    ("seizure", "seizure", "seizure", 1, ("Fp1", "Fp2", "F7", "F8")),
    ("seizure", "awake", "awake", 2, ("F7",)),
)


def remake(root: Path) -> None:
    for folder, name, scenario, seed, channels in RECORDINGS:
        simulator = Simulator(scenario, seed, SourceOptions(channels, rate_hz=RATE_HZ))
        (root / folder).mkdir(parents=True, exist_ok=True)
        write_edf(simulator, root / folder / f"{name}.edf")

        truth = simulator.truth
        events = [(e.onset_s, e.duration_s, e.event_type) for e in truth.episodes]
        write_table(root / folder / f"{name}_events.tsv", "onset\tduration\teventType", events)
        if scenario == "anaesthesia":
            times_s = range(REFERENCE_STEP_S, int(truth.duration_s) + 1, REFERENCE_STEP_S)
            depths = [(time_s, round(float(truth.depth_at(time_s)))) for time_s in times_s]
            write_table(root / folder / f"{name}_reference.tsv", "time_s\tbis", depths)


def write_edf(simulator: Simulator, path: Path) -> None:
    info = simulator.open()
    assert info.rails_uv
    parts = []
    while isinstance(packet := simulator.read(), Samples):
        parts.append(packet.data)
    signals = [
        edfio.EdfSignal(uv, RATE_HZ, label=label, physical_dimension="uV", physical_range=rails)
        for uv, label, rails in zip(
            np.concatenate(parts).T.astype(float), info.labels, info.rails_uv, strict=True
        )
    ]
    annotations = [edfio.EdfAnnotation(p.onset_s, None, p.name) for p in simulator.truth.phases]
    recording = edfio.Recording(equipment_code="eeg-monitor-simulator")
    edfio.Edf(signals, recording=recording, annotations=annotations, data_record_duration=10).write(
        path
    )


def write_table(path: Path, header: str, rows: list[tuple]) -> None:
    lines = [header, *("\t".join(map(str, row)) for row in rows)]
    path.write_text("\n".join(lines) + "\n", newline="\n")


if __name__ == "__main__":
    remake(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
