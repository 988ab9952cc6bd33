"""Analyses each channel of a stretch, then adds trials, synchrony and the oscillator fit."""

from dataclasses import dataclass

import numpy as np

from devices.protocol import InputError
from kernels.jit import Floats
from monitor.study.dynamics.analysis import (
    MAX_SAMPLES,
    ChannelAnalysis,
    analyse,
    attempt,
    usable_run,
)
from monitor.study.dynamics.loading import Stretch
from monitor.study.dynamics.oscillator import OscillatorFit, fit_oscillator
from monitor.study.dynamics.phase import Coherence, mutual_false_neighbours, synchrony
from monitor.study.dynamics.series import Unsuitable
from monitor.study.dynamics.transitions import MIN_SAMPLES
from monitor.study.dynamics.trials import Alignment, Grouping, align_trials, group_trials
from monitor.study.dynamics.unfolding import MIN_STATES

TRIAL_S = 2.0  # From Oprisan et al. (2015).
TRIAL_SAMPLES = 200  # The length of a trial in a series with no rate.
TRANSIENT_SHARE = 0.25  # The share of a trial dropped after a stimulus: 0.5 s of 2 s in the paper.
MAX_TRIALS = 100


@dataclass(frozen=True)
class Choices:
    """The user's choices. For None, the value comes from the data or from the paper."""

    lag: int | None = None
    dimension: int | None = None
    trial_s: float | None = None
    marker: str | None = None  # Trials begin at markers with this text, instead of end to end.
    every_channel: bool = False


@dataclass(frozen=True, eq=False)
class Trials:
    """The trials of the first channel: where each began, and how they align and group."""

    onsets_s: Floats
    alignment: Alignment
    grouping: Grouping


@dataclass(frozen=True, eq=False)
class Pair:
    """The first channel as the drive, and the second as the response."""

    first: int
    samples: Floats  # Shape (2, samples).
    hilbert: Coherence
    poincare: Coherence
    false_neighbours: Floats


@dataclass(frozen=True, eq=False)
class Exploration:
    """Everything that `eeg-monitor explore` writes."""

    stretch: Stretch
    channels: list[ChannelAnalysis]
    trials: Trials | Unsuitable
    pair: Pair | Unsuitable
    oscillator: OscillatorFit | Unsuitable


def explore_stretch(stretch: Stretch, choices: Choices) -> Exploration:
    """Apply every method. A stretch that suits none of them is refused."""
    _check(stretch, choices)
    rows = stretch.samples if choices.every_channel else stretch.samples[:1]
    channels = [analyse(row, choices.lag, choices.dimension) for row in rows]
    return Exploration(
        stretch,
        channels,
        attempt(_trials, stretch, choices),
        attempt(_pair, stretch, channels[0]),
        attempt(_oscillator, stretch),
    )


def _check(stretch: Stretch, choices: Choices) -> None:
    x = stretch.samples[0]
    present = x[np.isfinite(x)]
    window = ((choices.dimension or 1) - 1) * (choices.lag or 1)
    needed = max(MIN_SAMPLES, MIN_STATES + max(window, choices.lag or 1))
    if x.size < needed:
        length = f" ({needed / stretch.rate_hz:.3g} s)" if stretch.rate_hz else ""
        remedy = " or a smaller --lag or --dimension" if choices.lag or choices.dimension else ""
        raise InputError(
            f"{stretch.name}: too short, at {x.size} samples; at least {needed} samples{length} "
            f"are needed. Give a longer stretch{remedy}."
        )
    if present.size < MIN_SAMPLES or present.min() == present.max():
        raise InputError(
            f"{stretch.name}: channel {stretch.labels[0]} is constant or missing here; at least "
            f"{needed} samples that vary are needed. Try other --channels or another --start."
        )
    texts = sorted({marker.text for marker in stretch.markers})
    if choices.marker is not None and choices.marker not in texts:
        found = (
            f"Its markers are {', '.join(map(repr, texts[:10]))}."
            if texts
            else "It has no markers up to the end of the stretch."
        )
        raise InputError(f"{stretch.name}: no marker reads {choices.marker!r}. {found}")


def _trials(stretch: Stretch, choices: Choices) -> Trials:
    x, rate_hz = stretch.samples[0], stretch.rate_hz or 1.0
    usual = TRIAL_S if stretch.rate_hz else TRIAL_SAMPLES
    length = min(max((choices.trial_s or usual) * rate_hz, 1), x.size + 1)
    if choices.marker is None:
        onsets, skipped = np.arange(0, x.size, length), 0
    else:
        times_s = np.array([m.time_s for m in stretch.markers if m.text == choices.marker])
        onsets, skipped = (times_s - stretch.start_s) * rate_hz, round(TRANSIENT_SHARE * length)
    starts, rows = [], []
    for onset in np.round(onsets).astype(np.int64):
        row = x[onset + skipped : onset + round(length)]
        if 0 <= onset <= x.size - round(length) and np.ptp(row) > 0:
            starts.append(onset)
            rows.append(row)
            if len(rows) == MAX_TRIALS:
                break
    if len(rows) < 2:
        raise Unsuitable(f"At least 2 unbroken trials of {round(length)} samples are needed.")
    alignment = align_trials(rows)
    return Trials(stretch.time_s(np.array(starts)), alignment, group_trials(alignment.trials))


def _pair(stretch: Stretch, analysis: ChannelAnalysis) -> Pair:
    if len(stretch.samples) < 2:
        raise Unsuitable("Synchrony needs a second channel.")
    both, stride = stretch.samples[:2], analysis.piece.stride
    start, stop = usable_run(np.where(np.isfinite(both[1]), both[0], np.nan))
    x, y = samples = both[:, start:stop:stride][:, :MAX_SAMPLES]
    lag = analysis.piece.lag
    return Pair(
        start,
        samples,
        synchrony(x, y, lag, "hilbert"),
        synchrony(x, y, lag, "poincare"),
        mutual_false_neighbours(x, y, lag, analysis.dimension),
    )


def _oscillator(stretch: Stretch) -> OscillatorFit:
    if stretch.rate_hz is None:
        raise Unsuitable("The oscillator fit needs a sample rate: give --rate.")
    start, stop = usable_run(stretch.samples[0])
    return fit_oscillator(stretch.samples[0, start:stop], stretch.rate_hz)
