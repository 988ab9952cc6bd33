"""One list of transitions from quadrant scans at several time scales."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.signal import find_peaks, peak_prominences

from kernels.jit import Floats, Ints
from kernels.public.checks import series
from monitor.study.dynamics.embedding import span
from monitor.study.dynamics.lag import autocorrelation, correlation_time
from monitor.study.dynamics.recurrence import (
    MOST_STATES,
    NEIGHBOURS,
    Recurrence,
    quadrant_scan,
    recurrence_plot,
    scan,
    whole_states,
)
from monitor.study.dynamics.series import Unsuitable, require

# Lag and dimension in Rapp et al. (2014): figure 2, then figure 3.
SCALES = ((1, 5), (1, 10), (2, 10), (10, 10), (20, 10), (30, 10))
SHORTEST = 100
MOST_TRANSITIONS = 20
PARTS = (4, 16)  # a long series is also scanned in windows of these fractions, overlapping by half
_PART_SCALE = (2, 10)
_PART_STATES = 1000
_MEMORIES_IN_A_PART = 200  # in a shorter window, ordinary wandering looks like a transition
_LONGEST_PIECE = 4096
_MEMORIES_IN_A_BLOCK = 30
_FEWEST_BLOCKS = 40
_SHUFFLES = 9
_MARGIN = 1.5  # over the widest swing of any shuffle
_WEAKEST = 0.02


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
    blur: float  # samples within which another peak is the same transition
    window: int  # samples that a state spans
    spacing: float  # samples between the scan's states


def find_transitions(x: ArrayLike) -> Transitions:
    """The local maxima of quadrant scans that stand out from chance. NaN marks gaps in x.

    The paper leaves open which maxima count. Here a peak's prominence must exceed by half the
    widest swing of the scan when blocks of states are shuffled in time. Its strength is its rise
    above its surroundings, at most 0.5, weighted down where few states lie to one side. Peaks
    that coincide across scales are one transition.
    """
    x = series(x, 0)
    require(x.size, SHORTEST, "The quadrant scan")
    memory = _memory(x)
    scans, peaks, finest = [], [], None
    for start, stop, lag, dimension, most in _views(x.size, memory):
        plot = _plot(x[start:stop], lag, dimension, most)
        if plot is None:
            continue
        finest = finest or plot
        times, q = quadrant_scan(plot)
        scans.append(Scan(lag, dimension, stop - start == x.size, times + start, q))
        peaks += _peaks(plot, scans[-1], (stop - start) / x.size, memory)
    if finest is None:
        raise Unsuitable(f"The quadrant scan needs at least {SHORTEST} samples without a gap.")
    kept: list[_Peak] = []
    for peak in sorted(peaks, key=lambda peak: -peak.strength):
        if all(abs(peak.sample - other.sample) > max(peak.blur, other.blur) for other in kept):
            kept.append(peak)
    del kept[MOST_TRANSITIONS:]
    samples = np.array([_sharpened(x, peak) for peak in kept])
    return Transitions(samples, np.array([peak.strength for peak in kept]), scans, finest)


def _memory(x: Floats) -> float:
    """The usual correlation time in samples, from short pieces so that steps do not lengthen it.

    A rhythm that waxes and wanes is remembered for some cycles after its first decay.
    """
    times = []
    for part in np.array_split(x, PARTS[-1]):
        piece = part[:_LONGEST_PIECE]
        if piece.size > 20 and np.isfinite(piece).all() and piece.min() < piece.max():
            longest = min(8 * correlation_time(piece), piece.size // 3)
            times.append(np.flatnonzero(np.abs(autocorrelation(piece, longest)) > 1 / np.e)[-1] + 1)
    return float(np.median(times)) if times else 1.0


def _views(size: int, memory: float) -> Iterator[tuple[int, int, int, int, int]]:
    """Start, stop, lag, dimension and the most states of each scan."""
    for lag, dimension in SCALES:
        if span(lag, dimension) <= size / 20:
            yield 0, size, lag, dimension, MOST_STATES
    # An episode that passes barely moves a scan of the whole.
    for parts in PARTS:
        if size / parts >= max(_PART_STATES / 2, _MEMORIES_IN_A_PART * memory):
            for half in range(2 * parts - 1):
                start, stop = half * size // (2 * parts), (half + 2) * size // (2 * parts)
                yield start, stop, *_PART_SCALE, _PART_STATES


def _plot(x: Floats, lag: int, dimension: int, most: int) -> Recurrence | None:
    states = min(int(whole_states(x, lag, dimension).sum()), most)
    if states < SHORTEST - span(*SCALES[0]):
        return None
    return recurrence_plot(x, lag, dimension, min(NEIGHBOURS, states // 10), most)


def _peaks(plot: Recurrence, found: Scan, share: float, memory: float) -> list[_Peak]:
    """The peaks of a scan that covers this share of the series."""
    size = plot.times.size
    past = np.arange(1, size) / size
    weight = np.sqrt(4 * past * (1 - past))  # Q is noisier by its inverse towards the ends
    spacing = float(np.ptp(plot.times)) / (size - 1)
    window = span(plot.lag, plot.dimension)
    block = max(_MEMORIES_IN_A_BLOCK * memory, 2 * window) / spacing
    blocks = np.array_split(np.arange(size), int(min(max(size / block, _FEWEST_BLOCKS), size / 4)))
    rng = np.random.default_rng(0)
    chance = max(
        np.ptp((scan(_shuffled(blocks, rng), plot.nearest) - 0.5) * weight)
        for _ in range(_SHUFFLES)
    )
    tops, shape = find_peaks(found.q, prominence=0)
    heights = np.minimum(shape["prominences"], found.q[tops] - 0.5)
    tops = tops[heights * weight[tops] >= max(_MARGIN * chance, _WEAKEST)]
    # Judged against its own surroundings, a sharp peak outranks a broad hump of the same height.
    rise = np.minimum(peak_prominences(found.q, tops, size // 2)[0], found.q[tops] - 0.5)
    strengths = rise * np.sqrt(weight[tops]) * share**0.25
    blur = max(window, size * spacing / 30)
    return [
        _Peak(float(sample), float(strength), blur, window, spacing)
        for sample, strength in zip(found.times[tops], strengths, strict=True)
    ]


def _shuffled(blocks: list[Ints], rng: np.random.Generator) -> Ints:
    """New places for the states. Whole blocks move, so that short memory is kept."""
    return np.argsort(np.concatenate([blocks[b] for b in rng.permutation(len(blocks))]))


def _sharpened(x: Floats, peak: _Peak) -> float:
    """A thinned or wide scan places a transition coarsely: look closer, while it stays clear."""
    sample, doubt = peak.sample, max(5 * peak.spacing, peak.window)
    while doubt > span(*SCALES[1]):
        reach = max(4 * doubt, 250)
        start = max(round(sample - reach), 0)
        plot = _plot(x[start : round(sample + reach)], *SCALES[0], 1000)
        if plot is None:
            break
        times, q = quadrant_scan(plot)
        q[np.abs(times + start - sample) > doubt] = 0
        if q.max() - 0.5 < peak.strength / 2:
            break
        sample, doubt = float(times[q.argmax()]) + start, reach / 100
    return sample
