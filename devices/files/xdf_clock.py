"""From a stream's own clock, which may be reset, to the clock of the computer that recorded it."""

import math
from bisect import bisect_left

import numpy as np
from numpy.typing import NDArray

from devices.files.xdf_chunks import Stream

_RESET_S = 1.0  # Measured offsets wander by milliseconds, so a step this large is a reset.

Stamps = NDArray[np.float64]


class Clock:
    """Converts one stream's stamps, chunk after chunk."""

    def __init__(self, stream: Stream) -> None:
        self._period_s = 1 / stream.rate_hz if stream.rate_hz else 0.0
        self._last_s = 0.0
        measured = np.array(stream.offsets or [(0, 0.0, 0.0)])
        self._chunks = measured[:, 0].tolist()
        self._times_s, self._offsets_s = measured[:, 1], measured[:, 2]
        resets = np.abs(np.diff(self._offsets_s, prepend=math.inf)) > _RESET_S
        self._steady_s = self._offsets_s[resets][np.cumsum(resets) - 1]

    def convert(self, chunk: int, stamps: Stamps) -> tuple[Stamps, Stamps]:
        """The stamps of the file's chunk of this number, in two forms.

        The first changes its offset only at a reset, so that the wander cannot look like a gap.
        The second takes the nearest measured offset, and is the one to compare between streams.
        """
        stamps = self._deduced(stamps)
        after = min(bisect_left(self._chunks, chunk), len(self._chunks) - 1)
        # A recorder may write samples some seconds before or after the offsets that go with them.
        near = np.arange(max(after - 3, 0), min(after + 3, len(self._chunks)))
        nearest = near[np.abs(stamps[:, None] - self._times_s[near]).argmin(axis=1)]
        return stamps + self._steady_s[nearest], stamps + self._offsets_s[nearest]

    def _deduced(self, stamps: Stamps) -> Stamps:
        """A sample with no stamp comes one period after the one before."""
        if not (np.abs(stamps) < 1e18).all():
            stamps = np.concatenate(([self._last_s], stamps))
            rows = np.arange(len(stamps))
            stamped = np.maximum.accumulate(np.where(np.abs(stamps) < 1e18, rows, 0))
            stamps = (stamps[stamped] + (rows - stamped) * self._period_s)[1:]
        if len(stamps):
            self._last_s = float(stamps[-1])
        return stamps
