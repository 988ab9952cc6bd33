"""The one command that measures everything. It prints the table of docs/performance.md."""

import argparse
import subprocess
import sys
from pathlib import Path
from pkgutil import resolve_name

from benchmarks.common import Material

PARTS = {
    "entropies": "entropies:run",
    "seizure": "seizure_network:run",
    "throughput": "throughput:run",
    "scaling": "throughput:scaling",
    "startup": "startup:run",
    "first-start": "startup:first_start",
    "opening": "opening:run",
    "footprint": "live:footprint",
    "latency": "live:latency",
    "dashboard": "dashboard:run",
    "ward": "ward:run",
    "soak": "soak:run",
    "kills": "kills:run",
}


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument(
        "parts", nargs="*", metavar="PART", help=f"{', '.join(PARTS)}; all unless given"
    )
    parser.add_argument(
        "--data", type=Path, help="holds anaesthesia/case01.edf and awake/rest01.edf"
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"there is no part {unknown.pop()}")
    if len(arguments.parts) == 1:
        resolve_name(f"benchmarks.{PARTS[arguments.parts[0]]}")(Material(arguments.data))
        return
    print(f"| What ({'real' if arguments.data else 'simulated'} EEG) | Measured | Target |")
    print("|---|---|---|", flush=True)
    data = ["--data", str(arguments.data)] if arguments.data else []
    # Each part has its own process, so that none inherits another's memory.
    for part in arguments.parts or PARTS:
        subprocess.run([sys.executable, "-m", "benchmarks", part, *data], check=True)


main()
