"""What the reader of a format gives: a description of the file, and a way to read it."""

from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from datetime import UTC, datetime, time
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from devices.channels import Channel
from devices.extras import install_advice
from devices.protocol import Fault, Gap, InputError, Marker, Samples

BLOCK_BYTES = 1 << 19  # This much of a file is read at a time.

Blocks = Generator[Samples | Gap | Marker | Fault, None, None]


@dataclass(frozen=True, eq=False)
class Reference:
    """Another monitor's depth, in order of time. NaN where it gave none."""

    time_s: NDArray[np.float64]
    bis: NDArray[np.float64]


@dataclass(frozen=True)
class Recording:
    """A file whose header has been read. It holds nothing open.

    `blocks(columns, rate_hz)` reads those channels from the start, in blocks of any length. They
    share a rate, which is `rate_hz`: their own, unless the user has overridden it. Markers that
    it yields are on that clock; `markers` and `duration_s` are on the file's own.
    """

    channels: Sequence[Channel]
    blocks: Callable[[Sequence[int], float], Blocks]
    duration_s: float | None = None
    samples: int | None = None  # the length, where the format counts samples and not seconds
    start_time: datetime | None = None
    markers: Sequence[Marker] = ()
    notes: Sequence[str] = ()
    pauses_s: Sequence[float] = ()  # those that are known before the samples are read
    unit_by_convention: bool = False  # The unit is the format's usual one, but no field states it.
    inferred: bool = False  # No header fixes the layout, so the notes name the EEG and the unit.
    read_reference: Callable[[], Reference | None] | None = None  # for a BIS stored with the EEG


def with_joins(recording: Recording, joins: Sequence[int]) -> Recording:
    """Make a gap of the first sample after each place where separate stretches were joined.

    The pause there is not known, so times stay as they are, but no window spans the join unnoticed.
    """

    def blocks(columns: Sequence[int], rate_hz: float) -> Blocks:
        coming, position = deque(sorted(set(joins))), 0
        with closing(recording.blocks(columns, rate_hz)) as whole:
            for block in whole:
                if not isinstance(block, Samples):
                    position += block.samples if isinstance(block, Gap) else 0
                    yield block
                    continue
                done = 0
                while coming and coming[0] < position + len(block.data):
                    if (row := coming.popleft() - position) >= 0:
                        yield from (Samples(block.data[done:row]), Gap(1))
                        done = row + 1
                yield Samples(block.data[done:])
                position += len(block.data)

    return replace(recording, blocks=blocks) if joins else recording


def epoch_date(seconds: float) -> datetime | None:
    """The moment of a Unix time, if that is what the number seems to be."""
    return datetime.fromtimestamp(seconds, UTC) if 1e9 < seconds < 4e9 else None


def real_date(start: datetime | None) -> datetime | None:
    """None for the dates that anonymisers and unset clocks write."""
    if start is None or not 1971 <= start.year <= 2200:
        return None
    new_year = (start.month, start.day) == (1, 1)
    if new_year and (start.year in (1980, 1985, 2000) or start.time() == time()):
        return None
    return start


@contextmanager
def library_errors(name: str, kind: str) -> Iterator[None]:
    """A library meets a damaged file with any exception at all, and its text may quote the file."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"{name}: not a {kind} file, or a damaged one. Copy or export it again."
        ) from error


def namesake(path: Path, suffix: str) -> Path | None:
    """The file of the same name with this suffix, which a USB drive may have put in capitals."""
    candidates = (path.with_suffix(suffix), path.with_suffix(suffix.upper()))
    return next((candidate for candidate in candidates if candidate.is_file()), None)


def require_extra(name: str, what: str, *modules: str, extra: str = "formats") -> None:
    """Refuse a file, with the install command, unless these modules can be imported."""
    if not all(map(find_spec, modules)):
        raise InputError(
            f"{name}: reading {what} needs the `{extra}` extra. {install_advice(extra)}"
        )
