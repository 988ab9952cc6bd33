"""One list of transitions from quadrant scans at several time scales."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.signal import find_peaks, peak_prominences

from kernels.jit import Floats, Ints
from kernels.public.checks import as_series
from monitor.study.dynamics.embedding import state_span
from monitor.study.dynamics.lag import autocorrelation, correlation_time
from monitor.study.dynamics.recurrence import (
    MAX_STATES,
    NEIGHBOURS,
    Recurrence,
    complete_states,
    quadrant_ratios,
    quadrant_scan,
    recurrence_plot,
)
from monitor.study.dynamics.series import Unsuitable, require_length

# Lag and dimension in Rapp et al. (2014): figure 2, then figure 3.
SCALES = ((1, 5), (1, 10), (2, 10), (10, 10), (20, 10), (30, 10))
MIN_SAMPLES = 100
MAX_TRANSITIONS = 20
# A long series is also scanned in windows of a quarter and a sixteenth, which overlap by half.
PARTS = (4, 16)
_PART_SCALE = (2, 10)
_PART_STATES = 1000
_MIN_PART_CORRELATION_TIMES = 200  # In a shorter window, ordinary drift looks like a transition.
_MAX_CORRELATION_SAMPLES = 4096
_BLOCK_CORRELATION_TIMES = 30
_MIN_BLOCKS = 40
_SHUFFLES = 9
_CHANCE_MARGIN = 1.5  # A peak must be this many times the widest swing of any shuffled scan.
_MIN_PEAK_HEIGHT = 0.02


@dataclass(frozen=True, eq=False)
class Scan:
    """Q against sample number, for one embedding of the whole series or of a part."""

    lag: int
    dimension: int
    whole: bool
    times: Floats
    q: Floats


@dataclass(frozen=True, eq=False)
class Transitions:
    """Sample numbers, strongest first, with the scans and the finest recurrence plot."""

    samples: Floats
    strengths: Floats
    scans: list[Scan]
    plot: Recurrence


@dataclass(frozen=True)
class _Peak:
    sample: float
    strength: float
    merge_distance: float  # Another peak within this many samples is the same transition.
    window: int  # The number of samples that a state spans.
    spacing: float  # The number of samples between the scan's states.


def find_transitions(x: ArrayLike) -> Transitions:
    """Find the moments at which the dynamics change, from quadrant scans at several time scales.

    The paper leaves open which maxima of a scan count. Here a peak's prominence must be 1.5 times
    the widest swing of the scan when blocks of states are shuffled in time. Peaks that coincide
    across scales are one transition.

    Parameters
    ----------
    x : array_like, shape (n,)
        The series, in any unit, with at least 100 samples. NaN marks a gap.

    Returns
    -------
    Transitions
        `samples` holds up to 20 positions in samples, strongest first. `strengths` holds each
        peak's rise above its surroundings, at most 0.5, reduced where few states lie to one side.

    Examples
    --------
    >>> x = np.random.default_rng(0).normal(size=600)
    >>> x[400:] += 10
    >>> round(find_transitions(x).samples[0], -1).item()
    400.0
    """
    x = as_series(x, 0)
    require_length(x.size, MIN_SAMPLES, "The quadrant scan")
    correlation_samples = _typical_correlation_time(x)
    scans, peaks, finest = [], [], None
    for start, stop, lag, dimension, most in _scan_settings(x.size, correlation_samples):
        plot = _plot(x[start:stop], lag, dimension, most)
        if plot is None:
            continue
        finest = finest or plot
        times, q = quadrant_scan(plot)
        scans.append(Scan(lag, dimension, stop - start == x.size, times + start, q))
        peaks += _peaks(plot, scans[-1], (stop - start) / x.size, correlation_samples)
    if finest is None:
        raise Unsuitable(f"The quadrant scan needs at least {MIN_SAMPLES} samples without a gap.")
    kept: list[_Peak] = []
    for peak in sorted(peaks, key=lambda peak: -peak.strength):
        if all(
            abs(peak.sample - other.sample) > max(peak.merge_distance, other.merge_distance)
            for other in kept
        ):
            kept.append(peak)
    del kept[MAX_TRANSITIONS:]
    samples = np.array([_refined_position(x, peak) for peak in kept])
    return Transitions(samples, np.array([peak.strength for peak in kept]), scans, finest)


def _typical_correlation_time(x: Floats) -> float:
    """The usual correlation time in samples, from short pieces so that steps do not lengthen it.

    A rhythm that waxes and wanes stays correlated for some cycles after its first decay.
    """
    times = []
    for part in np.array_split(x, PARTS[-1]):
        piece = part[:_MAX_CORRELATION_SAMPLES]
        if piece.size > 20 and np.isfinite(piece).all() and piece.min() < piece.max():
            longest = min(8 * correlation_time(piece), piece.size // 3)
            times.append(np.flatnonzero(np.abs(autocorrelation(piece, longest)) > 1 / np.e)[-1] + 1)
    return float(np.median(times)) if times else 1.0


def _scan_settings(
    size: int, correlation_samples: float
) -> Iterator[tuple[int, int, int, int, int]]:
    """The start, stop, lag, dimension and largest number of states of each scan."""
    for lag, dimension in SCALES:
        if state_span(lag, dimension) <= size / 20:
            yield 0, size, lag, dimension, MAX_STATES
    # A brief episode barely shows in a scan of the whole series.
    for parts in PARTS:
        if size / parts >= max(_PART_STATES / 2, _MIN_PART_CORRELATION_TIMES * correlation_samples):
            for half in range(2 * parts - 1):
                start, stop = half * size // (2 * parts), (half + 2) * size // (2 * parts)
                yield start, stop, *_PART_SCALE, _PART_STATES


def _plot(x: Floats, lag: int, dimension: int, most: int) -> Recurrence | None:
    states = min(int(complete_states(x, lag, dimension).sum()), most)
    if states < MIN_SAMPLES - state_span(*SCALES[0]):
        return None
    return recurrence_plot(x, lag, dimension, min(NEIGHBOURS, states // 10), most)


def _peaks(plot: Recurrence, found: Scan, share: float, correlation_samples: float) -> list[_Peak]:
    """The peaks of a scan that covers this share of the series."""
    size = plot.times.size
    past = np.arange(1, size) / size
    weight = np.sqrt(4 * past * (1 - past))  # Towards the ends, Q's noise grows as 1 / weight.
    spacing = float(np.ptp(plot.times)) / (size - 1)
    window = state_span(plot.lag, plot.dimension)
    block = max(_BLOCK_CORRELATION_TIMES * correlation_samples, 2 * window) / spacing
    blocks = np.array_split(np.arange(size), int(min(max(size / block, _MIN_BLOCKS), size / 4)))
    rng = np.random.default_rng(0)
    chance = max(
        np.ptp((quadrant_ratios(_shuffled(blocks, rng), plot.nearest) - 0.5) * weight)
        for _ in range(_SHUFFLES)
    )
    tops, shape = find_peaks(found.q, prominence=0)
    heights = np.minimum(shape["prominences"], found.q[tops] - 0.5)
    tops = tops[heights * weight[tops] >= max(_CHANCE_MARGIN * chance, _MIN_PEAK_HEIGHT)]
    # Judged against its own surroundings, a sharp peak outranks a broad hump of the same height.
    rise = np.minimum(peak_prominences(found.q, tops, size // 2)[0], found.q[tops] - 0.5)
    strengths = rise * np.sqrt(weight[tops]) * share**0.25
    merge_distance = max(window, size * spacing / 30)
    return [
        _Peak(float(sample), float(strength), merge_distance, window, spacing)
        for sample, strength in zip(found.times[tops], strengths, strict=True)
    ]


def _shuffled(blocks: list[Ints], rng: np.random.Generator) -> Ints:
    """New places for the states. Whole blocks move, which keeps short-range correlation."""
    return np.argsort(np.concatenate([blocks[b] for b in rng.permutation(len(blocks))]))


def _refined_position(x: Floats, peak: _Peak) -> float:
    """Place a peak more exactly, by scanning ever shorter windows for as long as it stays clear."""
    sample, uncertainty = peak.sample, max(5 * peak.spacing, peak.window)
    while uncertainty > state_span(*SCALES[1]):
        reach = max(4 * uncertainty, 250)
        start = max(round(sample - reach), 0)
        plot = _plot(x[start : round(sample + reach)], *SCALES[0], 1000)
        if plot is None:
            break
        times, q = quadrant_scan(plot)
        q[np.abs(times + start - sample) > uncertainty] = 0
        if q.max() - 0.5 < peak.strength / 2:
            break
        sample, uncertainty = float(times[q.argmax()]) + start, reach / 100
    return sample
