"""What really happens in a scenario: the script that the simulator plays."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from kernels.jit import Floats

EventType = Literal["sz", "suppression", "artifact", "gap"]
_EVENT_TYPES: dict[str, EventType] = {
    "seizure": "sz",
    "suppression": "suppression",
    "dropout": "gap",
}


@dataclass(frozen=True)
class Phase:
    """A stretch over which depth moves in a straight line."""

    name: str
    onset_s: float
    end_s: float
    first_depth: float
    last_depth: float


@dataclass(frozen=True)
class Episode:
    """Something that happens on top of the background EEG."""

    cause: str  # "seizure", "suppression", "dropout", or an artefact such as "cautery"
    onset_s: float
    duration_s: float
    first_channel_only: bool = False

    @property
    def end_s(self) -> float:
        return self.onset_s + self.duration_s

    @property
    def event_type(self) -> EventType:
        """The episode's type in events.tsv."""
        return _EVENT_TYPES.get(self.cause, "artifact")


@dataclass(frozen=True)
class Truth:
    """Phases that follow one another from time zero, and episodes in order of onset."""

    phases: tuple[Phase, ...]
    episodes: tuple[Episode, ...] = ()

    @property
    def duration_s(self) -> float:
        return self.phases[-1].end_s

    def depth_at(self, time_s: ArrayLike) -> Floats:
        """The depth that the EEG is made to show, 0-100."""
        times = [0.0, *(phase.end_s for phase in self.phases)]
        depths = [self.phases[0].first_depth, *(phase.last_depth for phase in self.phases)]
        return np.interp(np.asarray(time_s, dtype=np.float64), times, depths)

    def intervals(self, event_type: EventType) -> list[tuple[float, float]]:
        """The onset and end of each episode of one type, in seconds."""
        return [(e.onset_s, e.end_s) for e in self.episodes if e.event_type == event_type]
