"""The second page: signal quality, markers and alarms."""

import math
import textwrap
from collections import defaultdict

from monitor.alarms.model import RANK
from monitor.presentation.colours import ALARM
from monitor.presentation.history import History
from monitor.presentation.overlay import Overlay
from monitor.presentation.words import CAUTION, duration, rule_name
from monitor.report import summary
from monitor.report.overview import share
from monitor.report.paper import LEFT_MM, MUTED, Paper
from monitor.settings.limits import limit_rules, seizure_priority
from monitor.support.terminal import clock

_MOST_MARKERS = 24
_MOST_KINDS = 8
_MOST_CHANGES = 3
_LINE = 116  # characters


def details(history: History, overlay: Overlay) -> Paper:
    """What does not fit is counted, never dropped in silence."""
    paper = Paper()
    paper.y_mm -= 8
    _quality(paper, history, overlay)
    _markers(paper, history)
    _alarms(paper, history)
    return paper


def _paragraph(paper: Paper, words: str, most_lines: int, **style: str) -> None:
    for line in textwrap.wrap(words, _LINE, max_lines=most_lines, placeholder=" …"):
        paper.line(line, 7.5, **style)


def _quality(paper: Paper, history: History, overlay: Overlay) -> None:
    length_s = history.trends["depth"].end
    paper.heading("Signal quality")
    times = (
        summary.good_quality_s(history),
        summary.read_s(history, "depth"),
        summary.total_s(history, "artifact"),
        summary.total_s(history, "gap"),
    )
    titles = ("Good signal", "With a depth reading", "Artefacts", "Samples missing")
    paper.table([(title, 44.5) for title in titles], [[share(s, length_s) for s in times]])
    if causes := summary.artefact_times_s(history):
        listed = ", ".join(f"{cause} {duration(time_s)}" for cause, time_s in causes)
        _paragraph(paper, f"Artefacts: {listed}.", 2)
    notes = (f"Channels: {', '.join(history.info.labels)}.", *history.info.notes, overlay.problem)
    _paragraph(paper, " ".join(notes), 3)
    _paragraph(paper, CAUTION, 2, color=MUTED)


def _markers(paper: Paper, history: History) -> None:
    paper.heading("Markers")
    markers = summary.events(history, "marker")
    cells = [(str(n), clock(m.onset_s), m.text) for n, m in enumerate(markers[:_MOST_MARKERS], 1)]
    across = 1 if len(cells) <= _MOST_MARKERS // 2 else 2
    down = math.ceil(len(cells) / across)
    rows = [[cell for marker in cells[line::down] for cell in marker] for line in range(down)]
    paper.table([("", 7), ("", 17), ("", 178 / across - 24)] * across, rows)
    if not markers:
        paper.line("None.", 7.5)
    elif left_out := len(markers) - len(cells):
        paper.line(f"And {left_out} more; `eeg-monitor analyze` lists them all.", 7.5, color=MUTED)


def _alarms(paper: Paper, history: History) -> None:
    paper.heading("Alarms")
    settings, episodes = history.settings, summary.episodes(history)
    limits = [f"{rule_name(rule).lower()} {rule.limit:g}" for rule in limit_rules(settings)]
    limits.append("seizure" if seizure_priority(settings) else "seizure alarm OFF")
    changes = [
        e for e in history.log.entries if e.text.startswith("Settings:") and e.what == "action"
    ]
    _paragraph(paper, f"Set{' at the end' * bool(changes)}: {', '.join(limits)}.", 2)
    for entry in changes[:_MOST_CHANGES]:
        paper.line(f"{clock(entry.time_s)}  {entry.text}", 7.5, color=MUTED)
    if len(changes) > _MOST_CHANGES:
        paper.line(f"And {len(changes) - _MOST_CHANGES} more changes.", 7.5, color=MUTED)
    if not episodes:
        paper.line("None was raised.", 7.5)
        return
    lengths_s = defaultdict(list)
    for episode in episodes:
        lengths_s[episode.alarm.replace("_", " ").capitalize()].append(
            episode.end_s - episode.onset_s
        )
    kinds = sorted(lengths_s.items(), key=lambda pair: -sum(pair[1]))[:_MOST_KINDS]
    paper.y_mm += 2
    paper.table(
        [("Alarm", 62), ("Times raised", 28), ("In all", 28), ("Longest", 28)],
        [[name, str(len(s)), duration(sum(s)), duration(max(s))] for name, s in kinds],
    )
    paper.y_mm += 3
    gravest = sorted(episodes, key=lambda e: -RANK[e.priority])[: max(paper.rows_left - 2, 0)]
    listed = sorted(gravest, key=lambda episode: episode.onset_s)
    middles = paper.table(
        [("Raised", 20), ("Priority", 19), ("Stood for", 23), ("Message", 116)],
        [[clock(e.onset_s), e.priority, duration(e.end_s - e.onset_s), e.message] for e in listed],
    )
    for episode, y_mm in zip(listed, middles, strict=True):
        paper.box(LEFT_MM + 16.8, y_mm - 1.2, 2.2, 2.2, ALARM[episode.priority])
    if left_out := len(episodes) - len(listed):
        more = f"And {left_out} more, none graver; `eeg-monitor analyze` lists them all."
        paper.line(more, 7.5, color=MUTED)
