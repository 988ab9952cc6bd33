"""Time and memory of reading each format, at a usual length and at ten times that.

Run from the project's root: python -m benchmarks.long_files
"""

import multiprocessing
import os
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import psutil
from scipy.io import savemat

from devices.files import open_file
from devices.protocol import End, Samples, SourceOptions
from tests.devices.files import making
from tests.devices.files.making import RATE

MINUTE = making.eeg(60)  # two channels
OPERATION_MIN = 120
TEXT_MIN = 20


def write_edf(folder: Path, minutes: int, channels: int = 2, paused: bool = False) -> Path:
    signals = [
        making.signal(label, np.tile(MINUTE[:, 0], minutes)) for label in ("Fp1", "Fp2")[:channels]
    ]
    onsets = [second + 5 * (second // 600) for second in range(60 * minutes)] if paused else None
    return making.write(folder / "case.edf", making.edf(signals, onsets=onsets))


def write_bdf(folder: Path, minutes: int) -> Path:
    content = write_edf(folder, minutes).read_bytes()
    samples = np.frombuffer(content, "<i2", offset=768).astype("<i4")
    packed = samples.view(np.uint8).reshape(-1, 4)[:, :3].tobytes()
    return making.write(folder / "case.bdf", b"\xffBIOSEMI" + content[8:768] + packed)


def write_xdf(folder: Path, minutes: int) -> Path:
    rows = np.zeros(RATE, [("width", "u1"), ("stamp", "<f8"), ("values", "<f4", 2)])
    rows["width"], rows["values"] = 8, MINUTE[:RATE]
    with (path := folder / "case.xdf").open("wb") as file:
        file.write(making.xdf(making.xdf_stream(1, "Amp", "EEG", RATE, ["Fp1", "Fp2"])))
        for second in range(60 * minutes):
            rows["stamp"] = second + np.arange(RATE) / RATE
            file.write(making.xdf_chunk(3, 1, bytes([1, RATE]) + rows.tobytes()))
            if second % 5 == 0:
                file.write(making.xdf_offset(1, second, 0.0))
    return path


def write_csv(folder: Path, minutes: int) -> Path:
    values = [f"{left},{right}\n" for left, right in MINUTE]
    with (path := folder / "case.csv").open("w") as file:
        file.write("time,Fp1,Fp2\n")
        for first in range(0, minutes * len(values), len(values)):
            file.writelines(f"{n / RATE},{row}" for n, row in enumerate(values, first))
    return path


def write_brainvision(folder: Path, minutes: int) -> Path:
    return making.brainvision(folder, np.tile(MINUTE, (minutes, 1)))


def write_npy(folder: Path, minutes: int) -> Path:
    np.save(path := folder / "case.npy", np.tile(MINUTE.astype(np.float32), (minutes, 1)))
    return path


def write_mat(folder: Path, minutes: int) -> Path:
    savemat(path := folder / "case.mat", {"data": np.tile(MINUTE.astype(np.float32), (minutes, 1))})
    return path


CASES: dict[str, tuple[Callable[[Path, int], Path], int]] = {
    "EDF, one channel": (lambda folder, minutes: write_edf(folder, minutes, 1), OPERATION_MIN),
    "EDF+D": (lambda folder, minutes: write_edf(folder, minutes, paused=True), OPERATION_MIN),
    "BDF": (write_bdf, OPERATION_MIN),
    "BrainVision": (write_brainvision, OPERATION_MIN),
    "XDF": (write_xdf, OPERATION_MIN),
    ".npy": (write_npy, OPERATION_MIN),
    "CSV": (write_csv, TEXT_MIN),
    "MATLAB": (write_mat, OPERATION_MIN),
}


def measure(path: Path) -> tuple[int, float, float]:
    """The samples read, the processor's seconds, and the most resident memory seen, in MB."""
    process = psutil.Process()
    began_s = time.process_time()
    device = open_file(path, SourceOptions(rate_hz=RATE))
    device.open()
    samples = packets = peak = 0
    while not isinstance(packet := device.read(0), End):
        samples += len(packet.data) if isinstance(packet, Samples) else 0
        if packets % 500 == 0:
            peak = max(peak, process.memory_info().rss)
        packets += 1
    children = os.times()
    spent_s = time.process_time() - began_s + children.children_user + children.children_system
    return samples, spent_s, peak / 1e6


def main() -> None:
    print("| Format | Usual length | Time | ×10 | A second of EEG | Memory | ×10 |")
    print("|---|---|---|---|---|---|---|")
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as fresh:
        for name, (write, usual_min) in CASES.items():
            results = []
            for minutes in (usual_min, 10 * usual_min):
                with tempfile.TemporaryDirectory() as folder:
                    samples, *result = fresh.apply(measure, (write(Path(folder), minutes),))
                assert samples == minutes * len(MINUTE)
                results.append(result)
            (usual_s, usual_mb), (long_s, long_mb) = results
            each_us = long_s / (600 * usual_min) * 1e6
            print(
                f"| {name} | {usual_min} min | {usual_s:.2f} s | {long_s:.2f} s "
                f"| {each_us:.1f} µs | {usual_mb:.0f} MB | {long_mb:.0f} MB |",
                flush=True,
            )


if __name__ == "__main__":
    main()
