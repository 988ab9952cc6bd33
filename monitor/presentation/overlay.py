"""The references beside a file, ready to be drawn over our own trends."""

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from devices.protocol import InputError
from monitor.session.schema import is_session
from monitor.sources.references import LabelledEvent, Reference, events_of, reference_of

_LONGEST_STEP_S = 60  # Readings that are further apart are not joined.


@dataclass(frozen=True, eq=False)
class Overlay:
    """Another monitor's depth and the labelled seizures. Either may be absent."""

    depth: Reference | None = None
    seizures: tuple[LabelledEvent, ...] = ()
    problem: str = ""

    def depth_line(
        self, start_s: float, stop_s: float, most: int
    ) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Times and values, averaged down to about `most`, with NaN across its gaps."""
        if self.depth is None:
            return np.empty(0), np.empty(0)
        time_s, bis = self.depth.time_s, self.depth.bis
        wanted = (time_s >= start_s) & (time_s <= stop_s) & np.isfinite(bis)
        step_s = max((stop_s - start_s) / most, 1e-3)
        _, bins, counts = np.unique(
            time_s[wanted] // step_s, return_inverse=True, return_counts=True
        )
        x, y = (np.bincount(bins, column[wanted]) / counts for column in (time_s, bis))
        gaps = np.flatnonzero(np.diff(x) > max(_LONGEST_STEP_S, 3 * step_s)) + 1
        return np.insert(x, gaps, x[gaps]), np.insert(y, gaps, np.nan)


def overlay_for(source: str) -> Overlay:
    """A damaged reference becomes a sentence, as it is no reason not to show the recording.

    A session has none: its BIS readings and its verdicts are part of the case itself.
    """
    path = Path(source)
    try:
        if not os.path.exists(path) or is_session(path):
            return Overlay()
        depth, events = reference_of(path), events_of(path) or []
    except (InputError, OSError) as error:
        return Overlay(problem=f"The reference is not shown. {error}")
    return Overlay(depth, tuple(event for event in events if event.is_seizure))
