"""The acquisition thread: from a source into the ring."""

import math
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import closing

from devices.protocol import End, Fault, Gap, InputError, Marker, Samples, SourceInfo
from monitor.alarms.inputs import Tick
from monitor.pipeline.inputs import Input, Source
from monitor.pipeline.pipeline import cut, length_of, stored_inputs
from monitor.runtime.errors import described
from monitor.runtime.pacer import Pacer
from monitor.runtime.ring import Ring

LATEST_S = 30.0  # Samples this late are no longer waited for, and the silence becomes a gap.
_POLL_S = 0.2
_LARGEST_PIECE_S = 4.0


class Acquisition(ABC):
    """Reads until the source ends, the duration is over or `stop` is set; then puts an End."""

    def __init__(
        self,
        source: Source,
        ring: Ring,
        ready: threading.Event,
        duration_s: float | None,
        frame_s: float,
    ) -> None:
        self.stop = threading.Event()
        self.error: Exception | None = None  # What ended the run.
        self.failure: str | None = None  # The last failure that did not end it.
        self.ran_out = False
        self._source = source
        self._ring = ring
        self._ready = ready
        self._frame_s = frame_s  # How often the consumers want samples.
        self._duration_s = math.inf if duration_s is None else duration_s
        self._rate_hz = 1.0
        self._position = 0

    def run(self) -> None:
        """The thread's body."""
        try:
            self._acquire()
            self.ran_out = not self.stop.is_set()
        except Exception as error:
            self.error = error
            if not isinstance(error, InputError):
                message = f"The source failed ({described(error)})"
                self._ring.put(Fault("engine_fault", message, part="The source"))
        finally:
            self._ring.put(End())

    @abstractmethod
    def _acquire(self) -> None:
        """Put everything but the End."""


class ReplayAcquisition(Acquisition):
    """Paces a file, a session or a simulation, and waits for the worker instead of dropping."""

    def __init__(
        self,
        source: Source,
        ring: Ring,
        ready: threading.Event,
        duration_s: float | None,
        frame_s: float,
        pacer: Pacer,
        markers: Sequence[Marker] = (),
    ) -> None:
        super().__init__(source, ring, ready, duration_s, frame_s)
        self._pacer = pacer
        self._markers = markers

    def _acquire(self) -> None:
        with closing(stored_inputs(self._source, self._duration_s)) as inputs:
            for item in inputs:
                if self.stop.is_set() or isinstance(item, End):
                    return
                if isinstance(item, Samples | Gap):
                    self._pace(item)
                    continue
                if isinstance(item, SourceInfo):
                    self._rate_hz = item.rate_hz
                elif isinstance(item, Tick) and self._position:
                    self._wait(item.time_s, 0)
                self._ring.put(item)
                if isinstance(item, SourceInfo):
                    for marker in self._markers:
                        self._ring.put(marker)

    def _pace(self, item: Samples | Gap) -> None:
        done, rate_hz = 0, self._rate_hz
        while done < length_of(item):
            step_s = min(
                self._pacer.step_s(self._position / rate_hz, self._frame_s), _LARGEST_PIECE_S
            )
            piece = cut(
                item, done, done + max(1, int(min(step_s * rate_hz, self._ring.capacity / 2)))
            )
            count = length_of(piece)
            if not self._wait((self._position + count) / rate_hz, count):
                return
            self._ring.put(piece)
            self._position += count
            done += count

    def _wait(self, time_s: float, samples: int) -> bool:
        while not self.stop.is_set():
            if (
                self._ready.wait(_POLL_S)
                and self._pacer.wait_until(time_s, _POLL_S)
                and self._ring.wait_for_room(samples, _POLL_S)
            ):
                return True
        return False


class LiveAcquisition(Acquisition):
    """Never waits for the worker. A device that fails is reported and tried again."""

    def __init__(
        self,
        source: Source,
        ring: Ring,
        ready: threading.Event,
        duration_s: float | None,
        frame_s: float,
    ) -> None:
        super().__init__(source, ring, ready, duration_s, frame_s)
        self.trouble: str | None = None
        self._opened = False
        # The sample clock and the monotonic clock at the last samples.
        self._heard: tuple[float, float] | None = None
        self._waiting_since: float | None = None
        self._given_up = 0  # The samples of the present silence that are already a gap.

    @property
    def started(self) -> bool:
        """Whether any sample has come."""
        return self._heard is not None

    def silence(self) -> tuple[float, float]:
        """The sample clock at the last samples, and the seconds since. Any thread may ask."""
        now = time.monotonic()
        if heard := self._heard:
            return heard[0], now - heard[1]
        if self._waiting_since is None and self._ready.is_set():
            self._waiting_since = now
        return 0.0, now - (self._waiting_since or now)

    def _acquire(self) -> None:
        with closing(self._source):
            try:
                self._follow_source()
            except BaseException as error:
                if isinstance(error, InputError) and not self._opened:
                    raise  # The user has named something that cannot be monitored.
                # Ending the run would silence the alarms that stand.
                self.failure = self.trouble = f"Acquisition has stopped ({described(error)})"
                self.stop.wait()

    def _follow_source(self) -> None:
        while not self._opened and not self._over():
            self._open()
        while not self._over() and self._take_packet():
            pass
        if self.silence()[1] >= 1:
            self._give_up_on(0.0)

    def _over(self) -> bool:
        time_s, silent_s = self.silence()
        # A shorter wait is only the time between packets.
        waited_s = silent_s if silent_s >= 1 else 0.0
        return (
            self.stop.is_set()
            or max(time_s + waited_s, self._position / self._rate_hz) >= self._duration_s
        )

    def _open(self) -> None:
        try:
            info = self._source.open()
        except InputError:
            raise
        except Exception as error:
            self.failure = self._note_trouble("Opening the source failed", error)
            return
        self.trouble = None
        if info:
            self._rate_hz, self._opened = info.rate_hz, True
            self._ring.put(info)

    def _take_packet(self) -> bool:
        """False once the source has ended."""
        try:
            item = self._source.read(self._frame_s)
        except Exception as error:
            self._note_trouble("Reading the source failed", error)
            item = None
        if isinstance(item, End):
            return False
        try:
            if item is None:
                self._give_up_on(LATEST_S)
            else:
                self._pass_on(item)
        except Exception as error:
            self.failure = self._note_trouble("Taking in the samples failed", error)
        return True

    def _note_trouble(self, what: str, error: Exception) -> str:
        trouble = self.trouble = f"{what} ({described(error)})"
        self.stop.wait(_POLL_S)
        return trouble

    def _pass_on(self, item: Input) -> None:
        if isinstance(item, Gap):
            counted = min(item.samples, self._given_up)
            self._given_up -= counted
            self._advance(Gap(item.samples - counted))
        elif isinstance(item, Samples):
            self._advance(item)
            self._given_up, self.trouble = 0, None
            self._heard = (self._position / self._rate_hz, time.monotonic())
        else:
            self._ring.put(item)

    def _give_up_on(self, older_than_s: float) -> None:
        time_s, silent_s = self.silence()
        samples = round((time_s + silent_s - older_than_s) * self._rate_hz) - self._position
        if self.started and samples >= self._rate_hz:
            self._given_up += samples
            self._advance(Gap(samples))

    def _advance(self, item: Samples | Gap) -> None:
        left = self._duration_s * self._rate_hz - self._position
        if length_of(item) > left:
            item = cut(item, 0, max(0, math.ceil(left)))
        if count := length_of(item):
            self._ring.put(item)
            self._position += count
