"""Figures of phase, trials, transitions and the fitted oscillator."""

from itertools import pairwise

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from scipy.cluster.hierarchy import dendrogram
from scipy.signal import welch

from monitor.study.dynamics.exploration import Exploration
from monitor.study.dynamics.figures.panels import show_refusal, time_label
from monitor.study.dynamics.oscillator import BAND_EDGES_HZ
from monitor.study.dynamics.phase import Coherence, hilbert_phase, poincare_phase
from monitor.study.dynamics.series import Unsuitable, standardised

_SHOWN_LAGS = 40
_PIXELS = 400
_MAX_LABELLED = 5


def phase(figure: Figure, found: Exploration) -> None:
    """A few cycles with both phases, and the histogram behind the phase coherence."""
    analysis = found.channels[0]
    piece = analysis.piece
    if isinstance(analysis.coherence, Unsuitable):
        return show_refusal(figure, analysis.coherence)
    panels = figure.subplot_mosaic("xH;hH;pH", width_ratios=(2, 1))
    poincare = poincare_phase(piece.samples, piece.lag, piece.lag)
    shown = min(max(_SHOWN_LAGS * piece.lag, 100), poincare.size)
    times = found.stretch.time_s(piece.positions[:shown])
    traces = (
        ("x", standardised(piece.samples, 2, "The phase"), "Series (SD)"),
        ("h", hilbert_phase(piece.samples), "Hilbert (rad)"),
        ("p", poincare, "Poincaré (rad)"),
    )
    for key, trace, label in traces:
        panels[key].plot(times, trace[:shown], linewidth=0.8)
        panels[key].set_ylabel(label)
    panels["p"].set_xlabel(time_label(found.stretch))
    panels["H"].hist(poincare, 36, range=(-np.pi, np.pi))
    panels["H"].set(xlabel="Poincaré phase (rad)", ylabel="Samples")
    panels["H"].set_title(f"Coherence\n{_indices(analysis.coherence)}")


def synchrony(figure: Figure, found: Exploration) -> None:
    """The relative phase of the first two channels, and their mutual false neighbours."""
    pair, piece = found.pair, found.channels[0].piece
    if isinstance(pair, Unsuitable):
        return show_refusal(figure, pair)
    first, second = found.stretch.labels[:2]
    figure.suptitle(f"{found.stretch.name}, {first} and {second}", parse_math=False)
    *panels, right = figure.subplots(1, 3)
    planes = (
        ("Hilbert", pair.hilbert, [hilbert_phase(x) for x in pair.samples]),
        (
            "Poincaré",
            pair.poincare,
            [poincare_phase(x, piece.lag, piece.lag) for x in pair.samples],
        ),
    )
    for axes, (name, indices, (one, other)) in zip(panels, planes, strict=True):
        axes.hist((one - other + np.pi) % (2 * np.pi) - np.pi, 45, range=(-np.pi, np.pi))
        axes.set(xlabel="Relative phase (rad)", ylabel="Samples")
        axes.set_title(f"{name} synchrony\n{_indices(indices)}")
    right.hist(np.log10(pair.false_neighbours), 40, range=(-0.5, 7.5))
    right.set(xlabel="log10 of the ratio", ylabel="States")
    right.set_title(
        f"Mutual false neighbours: median {np.median(pair.false_neighbours):.3g}\n"
        "Near 1 if one follows the other."
    )


def trials(figure: Figure, found: Exploration) -> None:
    """Correlation before and after alignment, the dendrogram, and each group's mean."""
    if isinstance(found.trials, Unsuitable):
        return show_refusal(figure, found.trials)
    alignment, grouping = found.trials.alignment, found.trials.grouping
    left, middle, right = figure.subplots(1, 3)
    numbers = np.arange(1, alignment.shifts.size) + 1
    for values, label in ((alignment.before[1:], "As cut"), (alignment.after[1:], "Aligned")):
        left.plot(numbers, values, ".", label=f"{label}: mean {values.mean():.2f}")
    left.set(xlabel="Trial", title="Correlation with the first trial", ylim=(-1.05, 1.05))
    left.legend()
    tree = dendrogram(grouping.tree, no_plot=True)
    for across, heights in zip(tree["icoord"], tree["dcoord"], strict=True):
        group = grouping.groups[tree["leaves"][int(across[0] // 10)]]
        colour = f"C{group - 1}" if max(heights) <= grouping.cut else "0.4"
        middle.add_line(Line2D(across, heights, color=colour, linewidth=0.8))
    middle.axhline(grouping.cut, color="0.6", linestyle=":")
    middle.autoscale()
    middle.set(xticks=[], xlabel="Trials", ylabel="Distance")
    middle.set_title(f"Groups: {grouping.groups.max()}")
    sizes = np.bincount(grouping.groups)
    for group in np.argsort(-sizes)[: min(_MAX_LABELLED, grouping.groups.max())]:
        mean = alignment.trials[grouping.groups == group].mean(axis=0)
        right.plot(mean, color=f"C{group - 1}", linewidth=0.8, label=f"n = {sizes[group]}")
    right.set(xlabel="Sample in the trial", title="Means of the largest groups")
    right.legend()


def recurrence(figure: Figure, found: Exploration) -> None:
    """The whole stretch, its quadrant scans, and the finest recurrence plot."""
    stretch, transitions = found.stretch, found.channels[0].transitions
    if isinstance(transitions, Unsuitable):
        return show_refusal(figure, transitions)
    figure.set_size_inches(13, 5.5)
    panels = figure.subplot_mosaic("xr;qr", width_ratios=(3, 2))
    series, scans, square = panels["x"], panels["q"], panels["r"]
    x = stretch.samples[0]
    edges = np.arange(0, x.size, max(x.size // 2000, 1))
    extremes = np.column_stack([np.fmin.reduceat(x, edges), np.fmax.reduceat(x, edges)])
    series.plot(stretch.time_s(np.repeat(edges, 2)), extremes.ravel(), linewidth=0.5)
    series.set(ylabel="Series" if stretch.raw else "EEG (µV)")
    series.set_title("Transitions, numbered by strength", pad=14)
    scans.sharex(series)
    for scan in transitions.scans:
        times, q = stretch.time_s(scan.times), scan.q
        if scan.whole:
            scans.plot(times, q, linewidth=0.9, label=f"m = {scan.dimension}, L = {scan.lag}")
        else:
            inner = slice(q.size // 10, -(q.size // 10))  # A window's ends are mostly noise.
            scans.plot(times[inner], q[inner], color="0.8", linewidth=0.5, zorder=0)
    scans.set(xlabel=time_label(stretch), ylabel="Q (grey: shorter windows)")
    scans.set_ylim(0.42, max(0.7, 0.02 + max(scan.q.max() for scan in transitions.scans)))
    scans.legend(ncols=6, loc="lower center", bbox_to_anchor=(0.5, 1), columnspacing=0.8)
    for rank, time in enumerate(stretch.time_s(transitions.samples).tolist(), 1):
        series.axvline(time, color="C3", linewidth=0.8, alpha=1 if rank <= _MAX_LABELLED else 0.3)
        if rank <= _MAX_LABELLED:
            series.text(time, 1.01, str(rank), transform=series.get_xaxis_transform(), ha="center")
    plot = transitions.plot
    times = stretch.time_s(plot.times)
    own, other = np.repeat(times, plot.nearest.shape[1]), times[plot.nearest].ravel()
    counts, cuts, _ = np.histogram2d(other, own, min(_PIXELS, times.size))
    darkest = np.quantile(counts[counts > 0], 0.95)
    square.imshow(counts, "Greys", origin="lower", vmax=darkest, extent=(cuts[0], cuts[-1]) * 2)
    square.set(xlabel=f"{time_label(stretch)} of a state", ylabel="and of its neighbours")
    square.set_title(
        f"Recurrence plot: m = {plot.dimension}, L = {plot.lag}, {plot.nearest.shape[1]} neighbours"
    )


def oscillator(figure: Figure, found: Exploration) -> None:
    """The EEG beside the fitted model: traces, spectra and band powers."""
    fit, rate_hz = found.oscillator, found.stretch.rate_hz or 1.0
    if isinstance(fit, Unsuitable):
        return show_refusal(figure, fit)
    traces, spectra, bands = figure.subplots(1, 3)
    places = np.arange(len(BAND_EDGES_HZ) - 1)
    sides = (("EEG", fit.target, fit.eeg, 1), ("Model", fit.output, fit.model, -1))
    for name, x, features, side in sides:
        shown = x[: round(4 * rate_hz)]
        traces.plot(np.arange(shown.size) / rate_hz, shown + 4 * side, linewidth=0.7)
        frequencies, density = welch(x, rate_hz, nperseg=round(2 * rate_hz))
        spectra.semilogy(frequencies[frequencies <= 45], density[frequencies <= 45], label=name)
        entropies = f"{features.shannon_entropy:.2f}, {features.sample_entropy:.2f}"
        bands.bar(places - 0.2 * side, features.band_powers, 0.4, label=f"{name}: {entropies}")
    traces.set_yticks([4, -4], ["EEG", "Model"], rotation=90, va="center")
    traces.set(xlabel="Time (s)", title=f"Cost on fresh noise: {fit.cost:.3f}")
    spectra.set(xlabel="Frequency (Hz)", ylabel="Share of the variance per Hz")
    spectra.legend()
    bands.set_xticks(places, [f"{low:g}–{high:g}" for low, high in pairwise(BAND_EDGES_HZ)])
    bands.set(xlabel="Band (Hz)", ylabel="Share of the variance")
    bands.margins(y=0.3)
    bands.legend(title="Shannon and sample entropy", title_fontsize=8)


def _indices(indices: Coherence) -> str:
    return f"phase {indices.phase:.3f}, amplitude {indices.amplitude:.3f}, both {indices.index:.3f}"
