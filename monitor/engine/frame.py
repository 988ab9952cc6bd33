"""The second under analysis, which each stage reads and adds to."""

import math
from typing import Protocol

import numpy as np

from devices.labels import frontal_rank
from devices.protocol import SourceInfo
from kernels.jit import Floats
from monitor.engine.events import EventLog
from monitor.engine.options import EngineOptions
from monitor.engine.results import RATE_HZ
from monitor.engine.signal.verdict import Verdict

HISTORY_S = 32
BINS_PER_HZ = 2


class Frame:
    """State shared by the stages. Its arrays are made once, so a stage may keep views of them."""

    def __init__(self, info: SourceInfo, options: EngineOptions, columns: tuple[str, ...]) -> None:
        channels = len(info.labels)
        self.info = info
        self.options = options
        self.columns = columns
        ranks = [frontal_rank(label) for label in info.labels]
        self.frontal = tuple(
            c for _, c in sorted((r, c) for c, r in enumerate(ranks) if r is not None)
        )
        self.by_preference = self.frontal + tuple(c for c in range(channels) if ranks[c] is None)

        self.time_s = 0  # the end of this second
        # This second at the source's rate, samples × channels, in µV with any offset; NaN in holes.
        # It is the one array that is rebound each second, as its length may vary by a sample.
        self.raw: Floats = np.empty((0, channels))
        # 0.5-47 Hz at RATE_HZ, newest last. A second that was absent or constant is all NaN.
        self.eeg: Floats = np.full((channels, HISTORY_S * RATE_HZ), np.nan)
        self.fast: Floats = np.full((channels, RATE_HZ), np.nan)  # this second of it, from 30 Hz
        self.missing: Floats = np.zeros(channels)  # share of this second's samples
        self.scale_plausible = True  # otherwise no index that leans on µV may be given
        self.primary: int | None = None  # set by the quality stage; None while no channel has EEG
        self.artefacts = np.zeros(channels, np.int64)
        self.artefact = 0  # the primary channel's
        self.gap_s = 0  # whole seconds on end without a sample on any channel
        self.clean = False  # whether the primary channel's second is fit for an index
        self.despiked: Floats = np.zeros(2 * RATE_HZ)  # its last two seconds, less any ECG
        self.spectrum: Floats = np.zeros(48 * BINS_PER_HZ)  # µV² a bin, of its last clean second
        self.suppressed_share = math.nan  # of the usable EEG in the last half minute
        self.awake = False  # by the latest depth
        self.verdict = Verdict()
        self.note = ""
        self.events = EventLog()

        # Emptied before each second, so that no value outlives its evidence.
        self.values: dict[str, float] = dict.fromkeys(columns, math.nan)
        self.faults: dict[str, str] = {}
        self.reasons: dict[str, str] = {}

    def window(self, channel: int, seconds: int) -> Floats:
        """A view of a channel's last seconds."""
        return self.eeg[channel, -seconds * RATE_HZ :]


class Stage(Protocol):
    """One step of the analysis. It makes its buffers when built, and calls kernels in `step`."""

    def __init__(self, frame: Frame) -> None: ...

    def step(self) -> None:
        """Analyse the second that the frame holds. Called for every second, gaps included."""
