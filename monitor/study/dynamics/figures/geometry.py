"""Figures of the reconstructed attractor."""

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from monitor.study.dynamics.analysis import attempt
from monitor.study.dynamics.embedding import embed
from monitor.study.dynamics.exploration import Exploration
from monitor.study.dynamics.figures.panels import headline, show_refusal, time_label
from monitor.study.dynamics.series import Unsuitable, standardised

_SHOWN_STATES = 3000
_SHOWN_SAMPLES = 400


def lag(figure: Figure, found: Exploration) -> None:
    """Autocorrelation and mutual information against lag."""
    analysis = found.channels[0]
    lags = analysis.lags
    if isinstance(lags, Unsuitable):
        return show_refusal(figure, lags)
    curves = (
        (lags.autocorrelation, lags.by_autocorrelation, "Autocorrelation", "first zero"),
        (
            lags.mutual_information,
            lags.by_mutual_information,
            "Information (bits)",
            "first minimum",
        ),
    )
    for axes, (curve, mark, label, rule) in zip(figure.subplots(1, 2), curves, strict=True):
        axes.axhline(0, color="0.8")
        axes.plot(curve)
        if mark:
            axes.plot(mark, curve[mark], "o", color="C1")
        axes.set(xlabel="Lag (samples)", ylabel=label, title=f"The {rule}: {mark or 'none'}")
    figure.supxlabel(headline("Lag used", analysis.estimates["lag"], 120), fontsize=10)


def embedding(figure: Figure, found: Exploration) -> None:
    """False neighbours, Cao's ratios and the singular spectrum."""
    analysis = found.channels[0]
    false, cao, svd = analysis.false_neighbours, analysis.cao, analysis.svd
    left, middle, right = panels = figure.subplots(1, 3)
    for axes in panels:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    if isinstance(false, Unsuitable):
        show_refusal(left, false)
    else:
        left.plot(np.arange(false.shares.size) + 1, 100 * false.shares, "o-")
        left.set(xlabel="Dimension", ylabel="False neighbours (%)", ylim=(-2, 102))
        left.set_title(headline("By false neighbours", false.dimension, 40))
    if isinstance(cao, Unsuitable):
        show_refusal(middle, cao)
    else:
        middle.axhline(1, color="0.8")
        for ratios, label in ((cao.e1, "E1"), (cao.e2, "E2")):
            middle.plot(np.arange(ratios.size) + 1, ratios, "o-", label=label)
        middle.set(xlabel="Dimension", title=headline("By Cao's method", cao.dimension, 40))
        middle.legend()
    if isinstance(svd, Unsuitable):
        show_refusal(right, svd)
    else:
        shares = np.maximum(svd.variances / svd.variances.sum(), 1e-16)
        right.semilogy(np.arange(shares.size) + 1, shares, "o-")
        right.set(xlabel="Mode", ylabel="Share of the variance")
        right.set_title(f"By SVD: {svd.dimension}\nModes with 1% of the variance or more.")


def attractor(figure: Figure, found: Exploration) -> None:
    """The trajectory in three delay coordinates, and in its three principal axes."""
    analysis = found.channels[0]
    piece, svd = analysis.piece, analysis.svd
    if isinstance(svd, Unsuitable):
        return show_refusal(figure, svd)
    states = attempt(embed, standardised(piece.samples, 2, "The attractor"), piece.lag, 3)
    if isinstance(states, Unsuitable):
        return show_refusal(figure, states)
    step = piece.lag * piece.stride
    views = (
        (states, ("x[n]", f"x[n + {step}]", f"x[n + {2 * step}]"), "Delay embedding"),
        (svd.trajectory[:, :3], ("Mode 1", "Mode 2", "Mode 3"), "SVD embedding"),
    )
    # A map jumps from state to state, so lines between the states would hide its shape.
    style = {"marker": ".", "markersize": 1.5, "linestyle": ""} if step < 3 else {"linewidth": 0.4}
    figure.set_figheight(5.5)
    for column, (points, labels, title) in enumerate(views, 1):
        axes = figure.add_subplot(1, 2, column, projection="3d")
        axes.plot(*points[:_SHOWN_STATES].T, **style)
        axes.set(xlabel=labels[0], ylabel=labels[1], zlabel=labels[2])
        axes.set(title=f"{title}, in standard deviations")
        axes.set_box_aspect(None, zoom=0.88)


def surrogates(figure: Figure, found: Exploration) -> None:
    """The series beside a surrogate, and where it falls among them all."""
    test = found.channels[0].surrogates
    if isinstance(test, Unsuitable):
        return show_refusal(figure, test)
    traces, *panels = figure.subplots(1, 3)
    traces.plot(test.piece[:_SHOWN_SAMPLES] + 3, linewidth=0.6, color="C1")
    traces.plot(test.example[:_SHOWN_SAMPLES] - 3, linewidth=0.6, color="C0")
    traces.set_yticks([3, -3], ["Series", "Surrogate"], rotation=90, va="center")
    traces.set(xlabel="Sample", title=headline("z", test.verdict, 40))
    statistics = (
        (test.time_reversal, "Time reversal asymmetry"),
        (test.false_neighbours, "Share of false neighbours"),
    )
    for axes, (statistic, label) in zip(panels, statistics, strict=True):
        values = np.r_[statistic.surrogates, statistic.observed]
        axes.hist(statistic.surrogates, 30, range=(values.min() - 1e-3, values.max() + 1e-3))
        axes.axvline(statistic.observed, color="C1")
        axes.set(xlabel=label, ylabel="Surrogates", title=f"z = {statistic.z:.1f}")


def dimension(figure: Figure, found: Exploration) -> None:
    """Correlation sums, their slopes, and the pointwise dimension through time."""
    analysis = found.channels[0]
    correlation, pointwise = analysis.correlation, analysis.pointwise
    if isinstance(correlation, Unsuitable):
        return show_refusal(figure, correlation)
    left, middle, right = figure.subplots(1, 3)
    sums, slopes = correlation.sums, correlation.sums.slopes
    centres = np.sqrt(2) * sums.radii[: slopes.shape[1]]
    for m, colour in enumerate(colormaps["viridis"](np.linspace(0, 0.9, len(slopes)))):
        label = f"Dimension {m + 1}" if m in (0, len(slopes) - 1) else None
        seen = sums.pairs[m] > 0
        left.loglog(sums.radii[seen], sums.sums[m, seen], color=colour, label=label)
        middle.semilogx(centres, slopes[m], color=colour)
    for axes in (left, middle):
        axes.set_xlabel("Radius (standard deviations)")
        if correlation.region:
            axes.axvspan(*correlation.region, color="C1", alpha=0.15)
    estimate = analysis.estimates["correlation_dimension"]
    left.legend()
    left.set(ylabel="C(r)", title=headline("K2 (nats per sample)", analysis.estimates["k2"], 40))
    middle.set(ylabel="Slope", title=headline("Correlation dimension", estimate, 40))
    if isinstance(pointwise, Unsuitable):
        return show_refusal(right, pointwise)
    where, values = pointwise
    right.plot(found.stretch.time_s(analysis.piece.positions[where]), values, ".", markersize=2)
    right.set(xlabel=time_label(found.stretch), ylim=(0, 1.3 * np.quantile(values, 0.98)))
    right.set_title(
        f"Pointwise dimension: median {np.median(values):.2f}\n"
        f"In dimension {analysis.dimension}; not tested for scaling."
    )


def lyapunov(figure: Figure, found: Exploration) -> None:
    """The divergence of nearest neighbours, and the fitted line."""
    analysis = found.channels[0]
    divergence = analysis.divergence
    if isinstance(divergence, Unsuitable):
        return show_refusal(figure, divergence)
    curve = divergence.curve
    start, stop = divergence.region or (0, int(np.argmax(curve > curve.max() - 0.1)))
    curve = curve[: max(3 * stop, 20)]
    later = analysis.piece.stride * np.arange(curve.size)
    axes = figure.subplots()
    axes.axhline(divergence.ceiling, color="0.6", linestyle=":", label="Unrelated states")
    axes.plot(later, curve, ".-", markersize=3, label="Nearest neighbours")
    if divergence.region:
        fitted = slice(start, stop + 1)
        line = np.polyval(np.polyfit(later[fitted], curve[fitted], 1), later[fitted])
        axes.plot(later[fitted], line, linewidth=5, alpha=0.5, label="Fit")
    axes.set(xlabel="Samples later", ylabel="Mean ln distance")
    name = "Largest Lyapunov exponent (nats per sample)"
    axes.set_title(headline(name, analysis.estimates["lyapunov"], 120))
    axes.legend()


def potential(figure: Figure, found: Exploration) -> None:
    """The leading modes of the first channel, and each analysed channel's attractor potential."""
    svd = found.channels[0].svd
    if isinstance(svd, Unsuitable):
        return show_refusal(figure, svd)
    left, right = figure.subplots(1, 2)
    for number, mode in enumerate(svd.modes[:3], 1):
        left.plot(mode, label=f"Mode {number}")
    left.set(xlabel="Sample in the window", title="Leading SVD modes")
    left.legend()
    labels = []
    for label, analysis in zip(found.stretch.labels, found.channels, strict=False):
        if not isinstance(analysis.potential, Unsuitable):
            right.plot(np.arange(analysis.potential.size) + 1, analysis.potential, "o-")
            labels.append(label)
    right.set(xlabel="Mode", ylabel="V", title="Attractor potential")
    for text in right.legend(right.lines, labels, ncols=1 + len(labels) // 12).get_texts():
        text.set_parse_math(False)
