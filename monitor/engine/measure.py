"""What a measure is given, and what it gives back."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Protocol

from numpy.typing import NDArray

from devices.protocol import SourceInfo
from kernels.jit import Floats
from monitor.engine.events import EventLog
from monitor.engine.options import EngineOptions
from monitor.engine.reasons import Reason
from monitor.engine.results import RATE_HZ
from monitor.engine.signal.verdict import Verdict

KEPT_S = 2  # A measure that needs more of the past keeps it itself.

# For each name, a value or the reason for none. Names that are not columns reach later measures
# but not the reading.
Results = Mapping[str, float | Reason]


@dataclass(frozen=True)
class Setup:
    """What a measure is built with."""

    info: SourceInfo
    options: EngineOptions
    columns: tuple[str, ...]  # The indices that have been chosen.
    events: EventLog  # Each measure opens and closes only the events of its own type.
    faults: dict[str, str]  # A measure may add a technical alarm's cause here, for one second.


@dataclass(frozen=True, eq=False)
class Details:
    """What was measured on the way to the verdict. The first three have a row for each channel."""

    sizes: NDArray[Any]  # The fields of kernels.detection.description.SIZES.
    features: Floats  # Its FEATURES.
    missing: Floats  # The share of the second's samples that were missing.
    despiked: Floats  # The primary channel's last 2 s, without the ECG.


@dataclass(frozen=True, slots=True, eq=False)
class Second:
    """One second, after the verdict. Its arrays are reused, so measures copy what they keep."""

    time_s: int  # The end of this second on the sample clock.
    options: EngineOptions  # Those in force now; the seizure sensitivity can change in mid-case.
    # Channels × the last KEPT_S seconds at RATE_HZ, in µV, limited to 0.5-47 Hz and without
    # narrow lines. A second that was absent or constant is all NaN.
    eeg: Floats
    verdict: Verdict
    details: Details
    gap_s: int  # Whole seconds on end without a sample on any channel.

    def window(self, channel: int, seconds: int) -> Floats:
        """A view of a channel's last seconds."""
        return self.eeg[channel, -seconds * RATE_HZ :]


class Measure(Protocol):
    """One stage of the analysis. It makes its buffers when built, and calls kernels in `step`."""

    def step(self, second: Second, earlier: Results) -> Results:
        """Analyse a second, gaps included. `earlier` is what the stages before this one gave."""


MeasureFactory = Callable[[Setup], Measure]
