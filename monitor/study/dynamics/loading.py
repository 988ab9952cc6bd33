"""A stretch of a file as arrays, either as the engine sees it or untouched."""

import math
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from devices.files import open_file, read_series
from devices.protocol import (
    Device,
    End,
    Gap,
    InputError,
    Marker,
    Samples,
    SourceInfo,
    SourceOptions,
)
from kernels.jit import Floats
from monitor.engine.results import RATE_HZ
from monitor.engine.signal.conditioning import DELAY_S, Conditioning

DEFAULT_CHANNEL_COUNT = 2  # Without --channels: the first, and the second for synchrony.
MAX_FLAT_LEVELS = 3  # A second with at most this many distinct values is flat.
SETTLE_S = 2  # Seconds blanked after a break, while the filters settle.
WARM_UP_S = 10  # Seconds that are filtered before the stretch, and then dropped.


@dataclass(frozen=True, eq=False)
class Stretch:
    """Channels × samples, with NaN where there is no signal.

    A series with no rate has `rate_hz` None, and its times count samples.
    """

    name: str
    labels: tuple[str, ...]
    samples: Floats
    rate_hz: float | None
    start_s: float = 0.0  # The time of the first sample in the recording.
    raw: bool = True
    markers: tuple[Marker, ...] = ()

    def time_s(self, sample: Floats | float) -> Floats:
        """The time in the recording of a sample number."""
        return self.start_s + np.asarray(sample) / (self.rate_hz or 1.0)


def load_stretch(
    path: Path,
    options: SourceOptions,
    start_s: float = 0.0,
    duration_s: float | None = None,
    raw: bool = False,
) -> Stretch:
    """Read the channels named in `options`, or the first two.

    Unless `raw`, they are resampled to 128 Hz and filtered to 0.5-47 Hz, and flat seconds and the
    filters' settling after each break are blanked.
    """
    kept = len(options.channels) or DEFAULT_CHANNEL_COUNT
    if raw:
        labels, rate_hz, samples = read_series(path, options, start_s, duration_s)
        first_s = round(start_s * (rate_hz or 1)) / (rate_hz or 1)
        return Stretch(path.name, labels[:kept], samples[:, :kept].T.copy(), rate_hz, first_s)
    with closing(open_file(path, options)) as device:
        try:
            info = device.open()
        except InputError as error:
            if "rate" not in str(error):
                raise
            raise InputError(f"{error}\nFor a series that is not EEG, give --raw.") from None
        markers: list[Marker] = []
        first_s = max(math.floor(start_s) - WARM_UP_S, 0)
        stop_s = start_s + (duration_s or math.inf)
        eeg = _conditioned(info, _seconds(device, info, markers), first_s, stop_s, kept)
    origin_s = first_s - DELAY_S
    first = round((start_s - origin_s) * RATE_HZ)
    if first >= eeg.shape[1]:
        raise InputError(
            f"{path.name}: it has no whole second of EEG from {start_s:g} s on. "
            "Start earlier, or give a longer recording."
        )
    eeg = eeg[:, first : None if duration_s is None else first + round(duration_s * RATE_HZ)]
    origin_s += first / RATE_HZ
    return Stretch(path.name, info.labels[:kept], eeg, RATE_HZ, origin_s, False, tuple(markers))


def _seconds(device: Device, info: SourceInfo, markers: list[Marker]) -> Iterator[Floats]:
    """Each whole second as samples × channels in µV. Appends any markers to `markers`."""
    channels, second = len(info.labels), 0
    waiting = np.empty((0, channels))
    while not isinstance(packet := device.read(0.0), End):
        if isinstance(packet, Marker):
            markers.append(packet)
        if isinstance(packet, Samples):
            data = packet.data
        elif isinstance(packet, Gap):
            data = np.broadcast_to(np.nan, (packet.samples, channels))
        else:
            continue
        while True:
            length = math.ceil((second + 1) * info.rate_hz) - math.ceil(second * info.rate_hz)
            room = length - len(waiting)
            waiting, data = np.vstack([waiting, data[:room] * info.uv_per_unit]), data[room:]
            if len(waiting) < length:
                break
            yield waiting
            waiting, second = waiting[:0], second + 1


def _conditioned(
    info: SourceInfo, seconds: Iterator[Floats], first_s: int, stop_s: float, kept: int
) -> Floats:
    conditioning = Conditioning(info.rate_hz, len(info.labels))
    kept = min(kept, len(info.labels))
    pieces, broken = [np.empty((kept, 0))], []
    for second, raw in enumerate(seconds):
        if second >= stop_s + 1:
            break
        if second >= first_s:
            conditioning.step(second + 1, raw)
            pieces.append(conditioning.eeg[:kept, -RATE_HZ:].copy())
            levels = 1 + np.sum(np.diff(np.sort(raw[:, :kept], axis=0), axis=0) > 0, axis=0)
            broken.append((levels <= MAX_FLAT_LEVELS) | np.isnan(pieces[-1]).any(axis=1))
    eeg = np.hstack(pieces).reshape(kept, len(broken), RATE_HZ)
    for second, channel in np.argwhere(np.reshape(broken, (-1, kept))):
        eeg[channel, max(second - 1, 0) : second + SETTLE_S + 1] = np.nan
    return eeg.reshape(kept, -1)
