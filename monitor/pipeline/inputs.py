"""Everything that can change a reading or an alarm. A session is these, in order."""

from dataclasses import dataclass
from typing import Protocol

from devices.protocol import Packet, SourceInfo
from monitor.alarms.inputs import Action, Tick
from monitor.settings.keys import Sensitivity


@dataclass(frozen=True)
class AddIndices:
    """Compute these too, from now on."""

    names: tuple[str, ...]


@dataclass(frozen=True)
class SetSensitivity:
    """Detect seizures at this sensitivity, from now on."""

    level: Sensitivity


@dataclass(frozen=True)
class Restart:
    """The engine starts afresh at this second; samples before it are not analysed."""

    start_s: int


Input = Packet | SourceInfo | Tick | Action | AddIndices | SetSensitivity | Restart


class Source(Protocol):
    """A device, or a stored session, which also gives back the inputs that were not samples."""

    @property
    def live(self) -> bool: ...

    @property
    def status(self) -> str: ...

    def open(self) -> SourceInfo | None: ...

    def read(self, timeout_s: float) -> Input | None: ...

    def close(self) -> None: ...
