"""The first page: the case at a glance."""

import numpy as np

from monitor.presentation.history import History
from monitor.presentation.overlay import Overlay
from monitor.presentation.words import PROFILES, duration, kind_of
from monitor.report import summary
from monitor.report.paper import LEFT_MM, MUTED, RIGHT_MM, TINT, Paper
from monitor.report.trends import Trends
from monitor.support.terminal import clock

_KINDS = {"simulation": "SIMULATION, not a patient"}
_GAP_MM = 2.0


def overview(history: History, overlay: Overlay) -> Paper:
    """The headline figures, time against the target range, and the trends."""
    paper = Paper()
    _title(paper, history)
    _headlines(paper, history)
    _depth_table(paper, history)
    Trends(paper, history, overlay).draw()
    return paper


def share(seconds: float, of_s: float) -> str:
    """Such as "12 min 5 s (8%)"."""
    return f"{duration(seconds)} ({100 * seconds / max(of_s, 1):.0f}%)"


def _title(paper: Paper, history: History) -> None:
    info, settings = history.info, history.settings
    paper.text(LEFT_MM, paper.y_mm, "EEG case report", 17, weight="bold")
    aside = " · ".join(filter(None, (_KINDS.get(kind_of(info)), settings.bed)))
    paper.text(RIGHT_MM, paper.y_mm, aside, 10, 110, weight="bold", ha="right")
    paper.y_mm += 5
    channels = f"{len(info.labels)} channel{'s' * (len(info.labels) != 1)} at {info.rate_hz:g} Hz"
    facts = (
        info.start_time.strftime("%Y-%m-%d %H:%M") if info.start_time else "",
        duration(history.time_s),
        channels,
        f"{PROFILES[settings.profile]} profile",
        info.name,
    )
    paper.line(" · ".join(filter(None, facts)), 8.5, color=MUTED)
    if history.latest and history.latest.note:
        paper.line(f"{history.latest.note}.", 8, color=MUTED)
    paper.y_mm += 2


def _headlines(paper: Paper, history: History) -> None:
    """A zero is only written where there was something to judge."""
    times, length_s = summary.depth_times(history), history.trends["depth"].end
    seizures, alarms = summary.events(history, "sz"), summary.episodes(history)
    judged_s = {name: summary.read_s(history, name) for name in ("depth", "suppressed", "seizure")}
    unjudged = ("–", "no usable EEG")
    suppressed = duration(summary.total_s(history, "suppression"))
    seized = f"{duration(summary.total_s(history, 'sz'))} in all"
    watched = f"in {duration(judged_s['seizure'])} judged"
    within = f"{100 * times.within_s / length_s:.0f}%", duration(times.within_s)
    good = summary.good_quality_s(history)
    first = {"Depth in target": within if judged_s["depth"] else unjudged}
    if history.settings.profile != "theatre":
        peak = np.fmax.reduce(summary.trend(history, "seizure_burden"))
        first = {"Peak seizure burden": (f"{peak:.0f}%", "of 5 min") if peak >= 0 else unjudged}
    tiles = {
        **first,
        "Suppression": (suppressed, "in all") if judged_s["suppressed"] else unjudged,
        "Seizures": (str(len(seizures)), seized if seizures else watched),
        "Alarms": (str(len(alarms)), f"{sum(a.priority == 'high' for a in alarms)} high priority"),
        "Good signal": (f"{100 * good / length_s:.0f}%", duration(good)),
    }
    if not (judged_s["seizure"] or seizures):
        tiles["Seizures"] = unjudged
    width_mm = (RIGHT_MM - LEFT_MM + _GAP_MM) / len(tiles) - _GAP_MM
    for place, (title, (value, detail)) in enumerate(tiles.items()):
        x_mm, y_mm, room_mm = LEFT_MM + place * (width_mm + _GAP_MM), paper.y_mm, width_mm - 3.5
        paper.box(x_mm, y_mm, width_mm, 18, TINT)
        paper.text(x_mm + 2.5, y_mm + 3.5, title, 7.5, room_mm, color=MUTED)
        paper.text(
            x_mm + 2.5, y_mm + 9.4, value, 14 if len(value) < 9 else 11, room_mm, weight="bold"
        )
        paper.text(x_mm + 2.5, y_mm + 14.8, detail, 6.5, room_mm, color=MUTED)
    paper.y_mm += 21


def _depth_table(paper: Paper, history: History) -> None:
    low, high = summary.target(history)
    constant = (low == low[0]).all() and (high == high[0]).all()
    above, within, below = (
        (f"Above {high[0]:g}", f"Within {low[0]:g}–{high[0]:g}", f"Below {low[0]:g}")
        if constant
        else ("Above the limits", "Within, as then set", "Below the limits")
    )
    stretches = {"Whole recording": summary.depth_times(history)}
    if under := summary.anaesthetised(history):
        stretches[f"{clock(under[0])} to {clock(under[1])} *"] = summary.depth_times(
            history, *under
        )
    rows = [
        [name, *(share(s, t.total_s) for s in (t.above_s, t.within_s, t.below_s, t.unread_s))]
        for name, t in stretches.items()
    ]
    paper.table([("Depth", 38), (above, 35), (within, 35), (below, 35), ("No reading", 35)], rows)
    if under:
        paper.line("* From the first to the last reading under the upper limit.", 6.5, color=MUTED)
    paper.y_mm += 1
