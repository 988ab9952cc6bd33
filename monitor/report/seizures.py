"""The seizures: a list with the reviewer's verdicts, and the EEG at each onset and detection."""

import numpy as np
from matplotlib.axes import Axes

from monitor.engine.results import RATE_HZ
from monitor.presentation.review import ReviewItem
from monitor.presentation.scales import fitting_gain_uv
from monitor.presentation.words import duration, electrode_names, sentence_case
from monitor.report.collect import STRIP_S, Collected, strip_starts_s
from monitor.report.paper import INK, MUTED, RIGHT_MM, RULE, Paper
from monitor.report.trends import SEIZURE

_MOST_LISTED = 200
_MOST_DRAWN = 12
_TALLEST_ROW_MM = 14.0
_TALLEST_STRIP_MM = 106.0  # Two of them and their heading fill a page.
_AROUND_STRIP_MM = 11.0
_STRIP_LEFT_MM = 32.0

Numbered = tuple[int, ReviewItem]


def seizures(paper: Paper, case: Collected) -> None:
    """A detection is to be confirmed by eye, which is what the strips are for."""
    found = list(enumerate((item for item in case.items if item.kind == "seizure"), 1))
    if not found:
        return
    _list(paper, case, found)
    drawn = sorted(found, key=lambda pair: (pair[1].decision == "rejected", -pair[1].duration_s))
    if len(found) > _MOST_DRAWN:
        note = f"The EEG of the {_MOST_DRAWN} longest follows, leaving rejected ones to the last."
        paper.paragraph(note, color=MUTED)
    for number, item in sorted(drawn[:_MOST_DRAWN], key=lambda pair: pair[0]):
        _seizure(paper, case, number, item)


def _list(paper: Paper, case: Collected, found: list[Numbered]) -> None:
    paper.heading("Seizures")
    when = case.history.day_and_time
    listed = sorted(found, key=lambda pair: (not pair[1].finding, -pair[1].duration_s))
    rows = [
        (
            str(number),
            when(item.onset_s),
            duration(item.duration_s),
            _detection(item),
            electrode_names(item.event.channels, 6) if item.event else "",
            ": ".join(filter(None, (sentence_case(item.decision or "not reviewed"), item.comment))),
        )
        for number, item in sorted(listed[:_MOST_LISTED], key=lambda pair: pair[0])
    ]
    columns = ("", 8), ("Onset", 26), ("Lasted", 21), ("Detected", 28), ("First channels", 38)
    paper.table([*columns, ("Review", 57)], rows)
    if left_out := len(found) - len(rows):
        paper.paragraph(f"And {left_out} shorter ones.", color=MUTED)


def _detection(item: ReviewItem) -> str:
    if item.event is None:
        return item.detail
    return f"after {duration(item.event.detected_at_s - item.onset_s)}"


def _seizure(paper: Paper, case: Collected, number: int, item: ReviewItem) -> None:
    history, detected_at_s = case.history, item.detected_at_s
    starts_s = [s for s in strip_starts_s(item.onset_s, detected_at_s) if s in case.strips]
    height_mm = min(_TALLEST_STRIP_MM, _TALLEST_ROW_MM * (len(case.montage.rows) + 1))
    detection = f"detected at {history.when(detected_at_s)}" if detected_at_s else item.detail
    title = f"Seizure {number}: onset at {history.day_and_time(item.onset_s)}, {detection}"
    verdict = f" ({item.decision})" * bool(item.decision)
    paper.heading(title + verdict, 5 + len(starts_s) * (height_mm + _AROUND_STRIP_MM))
    if not starts_s:
        paper.paragraph("Its EEG was no longer kept.", color=MUTED)
        return
    # An onset is often much smaller than what follows, so each strip has its own gain.
    usual_uv = case.scales.gain_uv
    gains_uv = [fitting_gain_uv(case.strips[s], RATE_HZ, usual_uv, seizure=True) for s in starts_s]
    gains = ", then ".join(f"±{gain_uv} µV" for gain_uv in dict.fromkeys(gains_uv))
    lowered = f" (lowered from ±{usual_uv} µV to keep the traces apart)" * (
        max(gains_uv) > usual_uv
    )
    scale = f"0.5–45 Hz, positive up. The seizure is shaded. Gain {gains}{lowered}."
    paper.paragraph(scale, color=MUTED)
    for start_s, gain_uv in zip(starts_s, gains_uv, strict=True):
        paper.y_mm += _AROUND_STRIP_MM / 2
        axes = _strip(paper, case, start_s, gain_uv, height_mm)
        axes.axvspan(item.onset_s, item.onset_s + item.duration_s, color=SEIZURE, alpha=0.07, lw=0)
        for time_s, words, side in (
            (item.onset_s, "Onset ", "right"),
            (detected_at_s, " Detected", "left"),
        ):
            if time_s is not None and start_s <= time_s <= start_s + STRIP_S:
                axes.axvline(time_s, color=SEIZURE, lw=0.9, ls="-" if side == "left" else "--")
                above = axes.get_xaxis_transform()
                axes.text(
                    time_s, 1, words, transform=above, size=7, color=SEIZURE, ha=side, va="bottom"
                )
        paper.y_mm += _AROUND_STRIP_MM / 2


def _strip(paper: Paper, case: Collected, start_s: int, gain_uv: int, height_mm: float) -> Axes:
    traces_uv, top_mm = case.strips[start_s], paper.y_mm
    rows, samples = traces_uv.shape
    row_mm = height_mm / (rows + 1)
    axes = paper.axes(height_mm, _STRIP_LEFT_MM, RIGHT_MM - 14)
    heights = np.clip(traces_uv / (2 * gain_uv), -1.5, 1.5) - np.arange(rows)[:, None]
    axes.plot(start_s + np.arange(samples) / RATE_HZ, heights.T, color=INK, lw=0.35)
    for place, row in enumerate(case.montage.rows, 1):
        y_mm, size = top_mm + place * row_mm, min(6.5, 2.4 * row_mm)
        paper.text(_STRIP_LEFT_MM - 1, y_mm, row.label, size, 17, ha="right", color=MUTED)
    labelled = dict(case.history.ticks(start_s, start_s + STRIP_S, 8))
    axes.set_xticks(list(labelled), list(labelled.values()))
    axes.set_xticks(
        [time_s for time_s, _ in case.history.ticks(start_s, start_s + STRIP_S, STRIP_S)],
        minor=True,
    )
    axes.set(xlim=(start_s, start_s + STRIP_S), ylim=(-rows, 1), yticks=[])
    axes.grid(axis="x", which="both", color=RULE, lw=0.4)
    beside = axes.get_yaxis_transform()
    axes.plot([1.01, 1.01], [-rows, 1 - rows], color=INK, lw=1, transform=beside, clip_on=False)
    axes.text(1.018, 0.5 - rows, f"{2 * gain_uv} µV", size=6.5, va="center", transform=beside)
    return axes
