"""The analysed EEG of the whole case, for review. It lies on disk, so memory stays flat."""

import tempfile
import threading
from contextlib import suppress
from typing import IO

import numpy as np

from monitor.engine.results import RATE_HZ
from monitor.presentation.montages import Montage
from monitor.presentation.series import Values
from monitor.presentation.traces import SETTLING_S, DisplayFilter, Filtering
from monitor.settings.folders import data_folder

MOST_BYTES = 1 << 30
_TYPE = np.dtype(np.float16)  # It keeps three digits at any amplitude, and has a NaN.
_LARGEST_UV = float(np.finfo(_TYPE).max)


class EegStore:
    """A ring of seconds in a nameless file, which vanishes with the process."""

    def __init__(self, channels: int, capacity_s: int) -> None:
        self._shape = (channels, RATE_HZ)
        self._bytes = channels * RATE_HZ * _TYPE.itemsize
        self._seconds = np.full(max(1, min(capacity_s, MOST_BYTES // self._bytes)), -1, np.int64)
        self._file: IO[bytes] | None = None
        self._reading = threading.Lock()  # An ended case is read by the screen and by its report.
        self.problem = ""

    @property
    def capacity_s(self) -> int:
        """How many seconds are kept."""
        return self._seconds.size

    def put(self, second: int, eeg: Values) -> None:
        """Keep the second that starts at this time. On a full disk, only the review suffers."""
        slot = second % self._seconds.size
        self._seconds[slot] = -1
        content = np.clip(eeg, -_LARGEST_UV, _LARGEST_UV).astype(_TYPE).tobytes()
        try:
            self._file = self._file or _nameless_file()
            self._file.seek(slot * self._bytes)
            if self._file.write(content) == self._bytes:
                self._seconds[slot], self.problem = second, ""
        except OSError as error:
            self.problem = f"EEG is not being kept for review: {error.strerror}."

    def has(self, start_s: int, stop_s: int) -> bool:
        """Whether any of this stretch is kept."""
        seconds = np.arange(max(start_s, 0), stop_s)
        return bool((self._seconds[seconds % self._seconds.size] == seconds).any())

    def read(self, start_s: int, stop_s: int) -> Values:
        """Channels × samples in µV; NaN where nothing is kept."""
        out = np.full((self._shape[0], stop_s - start_s, RATE_HZ), np.nan, dtype=np.float32)
        for second in range(max(start_s, 0), stop_s):
            slot = second % self._seconds.size
            if self._file and self._seconds[slot] == second:
                with self._reading, suppress(OSError, ValueError):
                    self._file.seek(slot * self._bytes)
                    kept = np.frombuffer(self._file.read(self._bytes), _TYPE)
                    out[:, second - start_s] = kept.reshape(self._shape)
        return out.reshape(self._shape[0], -1)

    def traces(self, montage: Montage, band: DisplayFilter, start_s: int, stop_s: int) -> Values:
        """Rows × samples, as they are drawn."""
        rows = montage.of(self.read(start_s - SETTLING_S, stop_s))
        filtered = Filtering(band, RATE_HZ, len(rows))(rows)
        return filtered[:, SETTLING_S * RATE_HZ :].astype(np.float32)

    def close(self) -> None:
        """Give the disk space back."""
        if self._file:
            self._file.close()
        self._file = None
        self._seconds[:] = -1


def _nameless_file() -> IO[bytes]:
    """The system's temporary folder is the second choice, as it is often held in memory."""
    try:
        data_folder().mkdir(mode=0o700, parents=True, exist_ok=True)
        return tempfile.TemporaryFile(buffering=0, dir=data_folder())
    except OSError:
        return tempfile.TemporaryFile(buffering=0)
