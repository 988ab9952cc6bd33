"""The pages after the first: signal quality, markers, alarms and the reviewer's comments."""

from collections import defaultdict

from monitor.alarms.model import RANK
from monitor.presentation.colours import ALARM
from monitor.presentation.history import History
from monitor.presentation.words import (
    CAUTION,
    alarm_name,
    duration,
    for_profile,
    rule_name,
    sentence_case,
    switched_off,
)
from monitor.report import summary
from monitor.report.collect import Collected
from monitor.report.overview import share
from monitor.report.paper import MUTED, Paper
from monitor.settings.limits import limit_rules, seizure_priority

_MOST_ROWS = 80
_MOST_CHANNELS = 64
_THE_REST = "The command `eeg-monitor analyze` lists them all."


def details(paper: Paper, case: Collected) -> None:
    """What is left out of a long list is counted."""
    paper.new_page()
    paper.heading("Caution")
    paper.paragraph(CAUTION)
    _quality(paper, case)
    _markers(paper, case.history)
    _limits(paper, case.history)
    _alarms(paper, case.history)
    _other_verdicts(paper, case)


def _quality(paper: Paper, case: Collected) -> None:
    history, labels = case.history, case.history.info.labels
    times, length_s = summary.signal_times(history), history.trends["depth"].end
    paper.heading("Signal quality")
    columns = {
        "Clean": times.clean_s,
        "With an artefact": times.artefact_s,
        "Poor, or electrode off": times.poor_s,
        "Samples missing": times.missing_s,
    }
    paper.table(
        [(title, 44.5) for title in columns], [[share(s, length_s) for s in columns.values()]]
    )
    causes = ", ".join(f"{cause} {duration(time_s)}" for cause, time_s in times.causes_s)
    read = share(summary.read_s(history, "depth"), length_s)
    paper.paragraph(
        "These are for the channel that depth was read from. " * (len(labels) > 1)
        + f"Artefacts: {causes}. " * bool(causes)
        + f"Steady interference was filtered out for {duration(times.filtered_s)}. "
        * bool(times.filtered_s)
        + f"Depth, which can outlast a short or mild artefact, had a reading for {read}."
    )
    channels = ", ".join(labels[:_MOST_CHANNELS])
    if len(labels) > _MOST_CHANNELS:
        channels += f" and {len(labels) - _MOST_CHANNELS} more"
    paper.paragraph(" ".join((f"Channels: {channels}.", *history.info.notes, case.overlay.problem)))


def _markers(paper: Paper, history: History) -> None:
    paper.heading("Markers")
    markers = summary.events(history, "marker")
    if not markers:
        paper.paragraph("There were none.")
        return
    listed = enumerate(markers[:_MOST_ROWS], 1)
    rows = [(str(number), history.day_and_time(m.onset_s), m.text) for number, m in listed]
    paper.table([("", 7), ("Time", 26), ("Marker", 145)], rows)
    if left_out := len(markers) - len(rows):
        paper.paragraph(f"And {left_out} more. {_THE_REST}", color=MUTED)


def _limits(paper: Paper, history: History) -> None:
    paper.heading("Alarms")
    settings = history.settings
    limits = [f"{rule_name(rule).lower()} {rule.limit:g}" for rule in limit_rules(settings)]
    if seizure_priority(settings):
        limits.append(f"seizure, at {settings.seizure_sensitivity} sensitivity")
    entries = history.log.entries
    changes = [e for e in entries if e.what == "action" and e.text.startswith("Settings:")]
    paper.paragraph(f"Switched on{' at the end' * bool(changes)}: {'; '.join(limits) or 'none'}.")
    if off := [alarm_name(name) for name in switched_off(settings)]:
        paper.paragraph(f"Switched OFF: {', '.join(off)}.", weight="bold")
    for entry in changes[:_MOST_ROWS]:
        paper.paragraph(f"{history.day_and_time(entry.time_s)}  {entry.text}", color=MUTED)
    if len(changes) > _MOST_ROWS:
        paper.paragraph(f"And {len(changes) - _MOST_ROWS} more changes.", color=MUTED)


def _alarms(paper: Paper, history: History) -> None:
    alarms, profile = summary.alarms(history), history.settings.profile
    if not alarms:
        paper.paragraph("No alarm was raised.")
        return
    lengths_s = defaultdict(list)
    for alarm in alarms:
        lengths_s[sentence_case(alarm_name(alarm.alarm))].append(alarm.end_s - alarm.onset_s)
    kinds = sorted(lengths_s.items(), key=lambda pair: -sum(pair[1]))
    paper.y_mm += 2
    paper.table(
        [("Alarm", 66), ("Times raised", 28), ("In all", 28), ("Longest", 28)],
        [[name, str(len(s)), duration(sum(s)), duration(max(s))] for name, s in kinds],
    )
    paper.y_mm += 3
    most_urgent = sorted(alarms, key=lambda alarm: -RANK[alarm.priority])[:_MOST_ROWS]
    listed = sorted(most_urgent, key=lambda alarm: alarm.onset_s)
    rows = [
        (
            history.day_and_time(alarm.onset_s),
            alarm.priority,
            duration(alarm.end_s - alarm.onset_s),
            for_profile(alarm.message, profile),
        )
        for alarm in listed
    ]
    columns = ("Raised", 26), ("Top priority", 21), ("Lasted", 23), ("Message", 108)
    paper.table(columns, rows, [ALARM[alarm.priority] for alarm in listed])
    if left_out := len(alarms) - len(listed):
        paper.paragraph(f"And {left_out} more, none of a higher priority. {_THE_REST}", color=MUTED)


def _other_verdicts(paper: Paper, case: Collected) -> None:
    """The verdicts on seizures stand with the seizures."""
    rows = [
        (case.history.day_and_time(i.onset_s), f"{i.title}. {i.detail}", i.decision, i.comment)
        for i in case.items
        if i.finding and i.kind != "seizure"
    ]
    if rows:
        paper.heading("Review of alarms and markers")
        paper.table([("Time", 26), ("Event", 66), ("Verdict", 20), ("Comment", 66)], rows)
