"""The third page, if there were seizures: a list, and the EEG at the start of the longest."""

import numpy as np

from monitor.engine.results import RATE_HZ, Event
from monitor.presentation.words import duration
from monitor.report import summary
from monitor.report.collect import Collected, Strip
from monitor.report.paper import BOTTOM_MM, INK, MUTED, RIGHT_MM, RULE, Paper
from monitor.report.trends import SEIZURE
from monitor.support.terminal import clock, printable

_MOST_LISTED = 10
_SPACINGS_UV = (20, 50, 100, 200, 500, 1000, 2000, 5000)
_TALLEST_ROW_MM = 16.0
_AROUND_MM = 15.0  # for a strip's title and its times


def seizures(case: Collected) -> Paper:
    """Detections are to be confirmed by eye, which the strips are for."""
    paper, found = Paper(), summary.events(case.history, "sz")
    paper.y_mm -= 8
    paper.heading("Seizures detected")
    numbers = {event: number for number, event in enumerate(found, 1)}
    longest = sorted(found, key=lambda event: -(event.duration_s or 0))[:_MOST_LISTED]
    rows = [
        [
            str(numbers[event]),
            clock(event.onset_s),
            duration(event.duration_s or 0),
            duration(event.detected_at_s - event.onset_s),
            "" if event.confidence is None else f"{event.confidence:.2f}",
            ", ".join(event.channels),
        ]
        for event in sorted(longest, key=numbers.__getitem__)
    ]
    columns = ("", 8), ("Onset", 19), ("Lasted", 24), ("Known after", 22), ("Confidence", 21)
    paper.table([*columns, ("Channels, as they joined in", 84)], rows)
    if left_out := len(found) - len(rows):
        more = f"And {left_out} more, none longer; `eeg-monitor analyze` lists them all."
        paper.line(more, 7.5, color=MUTED)
    room_mm = (BOTTOM_MM - paper.y_mm) / max(len(case.strips), 1) - _AROUND_MM
    for event, strip in case.strips:
        _strip(paper, numbers[event], event, strip, room_mm)
    return paper


def _strip(paper: Paper, number: int, event: Event, strip: Strip, room_mm: float) -> None:
    title = f"Seizure {number}, from {clock(event.onset_s)} (shaded); 0.5–45 Hz, positive up"
    paper.text(30, paper.y_mm + 7.5, title, 7.5)
    paper.y_mm += _AROUND_MM - 5
    rows, samples = strip.traces_uv.shape
    height_mm = min(room_mm, _TALLEST_ROW_MM * (rows + 1))
    axes = paper.axes(height_mm, right_mm=RIGHT_MM - 14)
    paper.y_mm += 5
    sizes_uv = np.abs(strip.traces_uv[np.isfinite(strip.traces_uv)])
    wanted_uv = 1.5 * np.percentile(sizes_uv, 98) if sizes_uv.size else 0
    spacing_uv = next((uv for uv in _SPACINGS_UV if uv >= wanted_uv), _SPACINGS_UV[-1])
    time_s, stop_s = (
        strip.start_s + np.arange(samples) / RATE_HZ,
        strip.start_s + samples // RATE_HZ,
    )
    heights = np.clip(strip.traces_uv / spacing_uv, -2, 2) - np.arange(rows)[:, None]
    end_s = event.onset_s + (event.duration_s or 0)
    axes.axvspan(event.onset_s, end_s, color=SEIZURE, alpha=0.08, lw=0)
    axes.plot(time_s, heights.T, color=INK, lw=0.35)
    labels = [printable(label)[:12] for label in strip.labels]
    axes.set_yticks(-np.arange(rows), labels, size=min(6.5, 2.4 * height_mm / (rows + 1)))
    seconds = range(strip.start_s, stop_s + 1)
    axes.set_xticks(seconds, [clock(s) * ((s - strip.start_s) % 4 == 0) for s in seconds])
    axes.set(xlim=(strip.start_s, stop_s), ylim=(-rows, 1))
    axes.grid(axis="x", color=RULE, lw=0.4)
    beside = axes.get_yaxis_transform()
    axes.plot([1.01, 1.01], [-rows, 1 - rows], color=INK, lw=1, transform=beside, clip_on=False)
    axes.text(1.018, 0.5 - rows, f"{spacing_uv} µV", size=6.5, va="center", transform=beside)
