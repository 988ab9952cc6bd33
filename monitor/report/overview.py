"""The first page: the case at a glance."""

import numpy as np

from monitor.presentation.history import History
from monitor.presentation.origin import Origin
from monitor.presentation.review import tally
from monitor.presentation.words import PROFILES, counted, duration, kind_of
from monitor.report import summary
from monitor.report.collect import Collected
from monitor.report.paper import LEFT_MM, MUTED, RIGHT_MM, TINT, Paper
from monitor.report.trends import Trends

_KINDS = {"simulation": "SIMULATION, not a patient"}
_GAP_MM = 2.0


def overview(paper: Paper, case: Collected, origin: Origin) -> None:
    """The headline figures, time against the target range, and the trends."""
    history = case.history
    _title(paper, history, origin)
    _headlines(paper, history)
    if any(item.finding for item in case.items) and (verdicts := tally(case.items)):
        paper.paragraph(f"Review of the seizures: {verdicts}.", 8, weight="bold")
    if history.settings.profile != "epilepsy":
        _depth_table(paper, history)
    Trends(paper, case).draw()


def share(seconds: float, of_s: float) -> str:
    """Such as "12 min 5 s (8%)"."""
    return f"{duration(seconds)} ({100 * seconds / max(of_s, 1):.0f}%)"


def _title(paper: Paper, history: History, origin: Origin) -> None:
    info, settings = history.info, history.settings
    paper.text(LEFT_MM, paper.y_mm, "EEG case report", 17, weight="bold")
    marks = _KINDS.get(kind_of(info)), "RECOMPUTED" * (origin.mark == "recomputed"), settings.bed
    aside = " · ".join(filter(None, marks))
    paper.text(RIGHT_MM, paper.y_mm, aside, 10, 115, weight="bold", ha="right")
    paper.y_mm += 5
    began, ended = history.moment(0), history.moment(history.time_s)
    span = ""
    if began and ended:
        same_day = began.date() == ended.date()
        span = f"{began:%Y-%m-%d %H:%M} to {ended:{'%Y-%m-%d ' * (not same_day)}%H:%M}"
    channels = f"{counted(len(info.labels), 'channel')} at {info.rate_hz:g} Hz"
    facts = span, duration(history.time_s), channels, f"{PROFILES[settings.profile]} profile"
    paper.paragraph(" · ".join(filter(None, (*facts, info.name[:200]))), 8.5, color=MUTED)
    note = f"{history.latest.note}. " if history.latest and history.latest.note else ""
    paper.paragraph(note + origin.sentence, 7, color=MUTED)
    paper.y_mm += 1.5


def _headlines(paper: Paper, history: History) -> None:
    """A zero is only written where there was something to judge."""
    times, length_s = summary.depth_times(history), history.trends["depth"].end
    seizures, alarms = summary.events(history, "sz"), summary.alarms(history)
    judged_s = {name: summary.read_s(history, name) for name in ("depth", "suppressed", "seizure")}
    unjudged = ("–", "no usable EEG")
    suppressed = duration(summary.total_s(history, "suppression"))
    seized = f"{duration(summary.total_s(history, 'sz'))} in all"
    watched = f"in {duration(judged_s['seizure'])} of EEG"
    within = f"{100 * times.within_s / length_s:.0f}%", duration(times.within_s)
    clean_s = summary.signal_times(history).clean_s
    first = {"Depth in target": within if judged_s["depth"] else unjudged}
    if history.settings.profile != "theatre":
        peak = np.fmax.reduce(summary.trend(history, "seizure_burden"))
        first = {"Peak seizure burden": (f"{peak:.0f}%", "of 5 min") if peak >= 0 else unjudged}
    tiles = {
        **first,
        "Suppression": (suppressed, "in all") if judged_s["suppressed"] else unjudged,
        "Seizures detected": (str(len(seizures)), seized if seizures else watched),
        "Alarms": (str(len(alarms)), f"{sum(a.priority == 'high' for a in alarms)} high priority"),
        "Clean signal": (f"{100 * clean_s / length_s:.0f}%", duration(clean_s)),
    }
    if not (judged_s["seizure"] or seizures):
        tiles["Seizures detected"] = unjudged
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
        stretches[f"{history.when(under[0])} to {history.when(under[1])} *"] = summary.depth_times(
            history, *under
        )
    rows = [
        [name, *(share(s, t.total_s) for s in (t.above_s, t.within_s, t.below_s, t.unread_s))]
        for name, t in stretches.items()
    ]
    paper.table([("Depth", 38), (above, 35), (within, 35), (below, 35), ("No reading", 35)], rows)
    if under:
        paper.paragraph(
            "* From the first to the last reading under the upper limit.", 6.5, color=MUTED
        )
    paper.y_mm += 1
