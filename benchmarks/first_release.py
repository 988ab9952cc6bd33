"""`analyze` in the first release and in this one, each in a process of its own, by turns."""

import io
import subprocess
import sys
import tarfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from statistics import median

ROOT = Path(__file__).parents[1]
FIRST_RELEASE = "e2f2f51"

# For each path on stdin, this prints the CPU time that a second of the recording took.
_TIMER = """
import sys, tempfile, time
from pathlib import Path
from monitor.batch.analysis import Task, analyse

for line in sys.stdin:
    with tempfile.TemporaryDirectory() as folder:
        started = time.process_time()
        seconds = analyse(Task(line.strip(), Path(folder) / "out", "", None, {})).seconds
        print((time.process_time() - started) / seconds, flush=True)
"""


def unpack_first_release(folder: Path) -> Path:
    """Take its code from this clone's history."""
    archive = subprocess.run(
        ["git", "archive", FIRST_RELEASE], cwd=ROOT, check=True, capture_output=True
    )
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return folder


def race_releases(recordings: list[Path], first: Path, rounds: int = 21) -> list[list[float]]:
    """For each recording, the cost of a second in this release and in the first, and their ratio.

    Each is a median. The ratios are of runs that followed each other, so a busy spell cancels out.
    """
    with ExitStack() as stack:
        timers = [stack.enter_context(_timer(code)) for code in (ROOT, first)]
        costs = []
        for path in recordings:
            # The first round compiles, and is left out.
            times = [[_ask(timer, path) for timer in timers] for _ in range(rounds + 1)][1:]
            ratio = median(first_s / ours_s for ours_s, first_s in times)
            costs.append([*map(median, zip(*times, strict=True)), ratio])
        return costs


@contextmanager
def _timer(code: Path) -> Iterator[subprocess.Popen[str]]:
    pipe = subprocess.PIPE
    words = [sys.executable, "-c", _TIMER]  # With -c, the working folder is searched first.
    with subprocess.Popen(words, cwd=code, stdin=pipe, stdout=pipe, text=True) as process:
        yield process


def _ask(timer: subprocess.Popen[str], path: Path) -> float:
    assert timer.stdin
    assert timer.stdout
    print(path.absolute(), file=timer.stdin, flush=True)
    return float(timer.stdout.readline())
