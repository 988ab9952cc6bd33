"""Recompute a session, and set the result beside what was stored."""

import json
import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from monitor.engine.results import Event
from monitor.pipeline.inputs import Source
from monitor.pipeline.pipeline import play
from monitor.session.reader import Session
from monitor.settings.schema import Settings
from monitor.support.terminal import clock

# Processors sum in different orders, which moves the last bits.
TOLERANCE = 1e-9


@dataclass
class _Drift:
    first_s: int
    seconds: int = 0
    largest: float = 0.0
    one_empty: int = 0


@dataclass(frozen=True)
class Verdict:
    """What was compared, and a sentence for each difference."""

    readings: int
    events: int
    alarm_lines: int
    differences: tuple[str, ...]


def verify(
    session: Session, source: Source, settings: Settings, on_progress: Callable[[float], None]
) -> Verdict:
    """Indices that the recording release did not have are no difference."""
    known = set(session.meta.get("indices", ()))
    stored = session.readings()
    waiting = next(stored, None)
    drifts: dict[str, _Drift] = {}
    events: list[Event] = []
    lines: list[dict[str, Any]] = []
    compared = 0
    for update in play(source, settings):
        for reading in update.readings:
            before: dict[str, float] = {}
            while waiting and waiting[0] <= reading.time_s:
                if waiting[0] == reading.time_s:
                    before = waiting[1]
                else:
                    _compare(waiting[0], waiting[1], {}, drifts)
                waiting = next(stored, None)
            now = {k: v for k, v in reading.values.items() if k in known and math.isfinite(v)}
            _compare(reading.time_s, before, now, drifts)
            compared += 1
        events += update.events
        lines += [json.loads(change.line()) for change in update.changes]
        on_progress(update.time_s)
    while waiting:
        _compare(waiting[0], waiting[1], {}, drifts)
        waiting = next(stored, None)

    differences = [_drift_text(name, drift) for name, drift in drifts.items()]
    differences += _unmatched(map(_alarm_text, session.alarm_lines()), map(_alarm_text, lines))
    # A killed session never closed its last events, nor saw the end of its last second.
    until_s = math.inf if session.summary().closed else compared
    differences += _unmatched(
        _event_texts(session.events(), until_s), _event_texts(events, until_s)
    )
    return Verdict(compared, len(events), len(lines), tuple(differences))


def _compare(
    time_s: int, before: Mapping[str, float], now: Mapping[str, float], drifts: dict[str, _Drift]
) -> None:
    if before == now:
        return
    for name in {**before, **now}:
        old, new = before.get(name, math.nan), now.get(name, math.nan)
        if not math.isclose(old, new, rel_tol=TOLERANCE, abs_tol=TOLERANCE):
            drift = drifts.setdefault(name, _Drift(time_s))
            drift.seconds += 1
            if math.isnan(new - old):
                drift.one_empty += 1
            else:
                drift.largest = max(drift.largest, abs(new - old))


def _drift_text(name: str, drift: _Drift) -> str:
    text = f"{name} differs in {drift.seconds} readings from {clock(drift.first_s)}"
    if drift.largest:
        text += f", by up to {drift.largest:.3g}"
    return text + (f"; in {drift.one_empty} one of the two is empty" if drift.one_empty else "")


def _alarm_text(line: Mapping[str, Any]) -> str:
    limit = "" if line.get("limit") is None else f", limit {line['limit']}"
    what = f"{line.get('alarm')} {line.get('state')}"
    return f"{what} at {line.get('time_s')} s ({line.get('priority')}{limit})"


def _event_texts(events: Iterable[Event], until_s: float) -> list[str]:
    texts = []
    for event in events:
        if event.detected_at_s <= until_s or event.type == "marker":
            end_s = event.onset_s + (event.duration_s or 0.0)
            end = "the end" if end_s >= until_s - 1e-6 else f"{end_s:.3f} s"
            words = f" {event.text!r}" if event.type == "marker" else ""
            texts.append(f"{event.type} event{words} from {event.onset_s:.3f} s to {end}")
    return texts


def _unmatched(stored: Iterable[str], recomputed: Iterable[str]) -> list[str]:
    before, now = Counter(stored), Counter(recomputed)
    return [f"only stored: {text}" for text in (before - now).elements()] + [
        f"only recomputed: {text}" for text in (now - before).elements()
    ]
