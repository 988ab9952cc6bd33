"""Check that a session is whole, recompute it, and compare the result with what was stored."""

import json
import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from monitor.engine.results import Event
from monitor.pipeline.pipeline import play
from monitor.session.reader import Session
from monitor.session.replay import SessionSource
from monitor.settings.schema import Settings
from monitor.support.terminal import clock

# Processors sum in different orders, which changes the last bits of a result.
TOLERANCE = 1e-9


@dataclass
class _Drift:
    """How one index differs between the record and the recomputation."""

    first_s: int
    seconds: int = 0
    largest: float = 0.0
    seconds_empty_in_one: int = 0


@dataclass(frozen=True)
class Comparison:
    """What was compared, and a sentence for each difference."""

    readings: int
    events: int
    alarm_lines: int
    differences: tuple[str, ...]


def verify(
    session: Session,
    source: SessionSource,
    settings: Settings,
    on_progress: Callable[[float], None],
) -> Comparison:
    """Raises DamagedSessionError. An index that the recording release lacked is no difference."""
    session.check()
    source.last_input = session.last_input
    known = set(session.meta.get("indices", ()))
    stored = session.readings()
    next_stored = next(stored, None)
    drifts: dict[str, _Drift] = {}
    events: list[Event] = []
    lines: list[dict[str, Any]] = []
    compared = 0
    for update in play(source, settings):
        for reading in update.readings:
            before: dict[str, float] = {}
            while next_stored and next_stored[0] <= reading.time_s:
                if next_stored[0] == reading.time_s:
                    before = next_stored[1]
                else:
                    _compare(next_stored[0], next_stored[1], {}, drifts)
                next_stored = next(stored, None)
            now = {k: v for k, v in reading.values.items() if k in known and math.isfinite(v)}
            _compare(reading.time_s, before, now, drifts)
            compared += 1
        events += update.events
        lines += [json.loads(change.line()) for change in update.changes]
        on_progress(update.time_s)
    while next_stored:
        _compare(next_stored[0], next_stored[1], {}, drifts)
        next_stored = next(stored, None)

    differences = [_drift_text(name, drift) for name, drift in drifts.items()]
    differences += _unmatched(map(_alarm_text, session.alarm_lines()), map(_alarm_text, lines))
    # A killed session never closed its last events, nor saw the end of its last second.
    until_s = math.inf if session.summary().closed else compared
    differences += _unmatched(
        _event_texts(session.events(), until_s), _event_texts(events, until_s)
    )
    return Comparison(compared, len(events), len(lines), tuple(differences))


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
                drift.seconds_empty_in_one += 1
            else:
                drift.largest = max(drift.largest, abs(new - old))


def _drift_text(name: str, drift: _Drift) -> str:
    readings = f"{drift.seconds} reading{'s' * (drift.seconds != 1)}"
    text = f"{name} differs in {readings} from {clock(drift.first_s)}"
    if drift.largest:
        text += f", by up to {drift.largest:.3g}"
    return text + (
        f"; in {drift.seconds_empty_in_one} one of the two is empty"
        if drift.seconds_empty_in_one
        else ""
    )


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
