"""What is wrong without being an alarm, ranked. A notice stays for as long as it is true."""

from dataclasses import dataclass

from monitor.presentation import words
from monitor.support.terminal import printable
from monitor.ui.feed import Feed

_SOURCE_NOTES_S = 30.0  # What was inferred about a source is shown this long, and then under Help.


@dataclass(frozen=True)
class Notice:
    """A grave notice means that the screen cannot be trusted as it usually can."""

    text: str
    grave: bool = False


def notices(feed: Feed, display_fault: str = "") -> tuple[Notice, ...]:
    """The notices that stand now, with the most serious first."""
    case, history = feed.case, feed.history
    off = [words.alarm_name(name) for name in words.switched_off(feed.monitor.settings)]
    speaker = case.loudspeaker
    silence = (speaker.problem or "") if speaker else "Sound is switched off"
    grave = [f"Alarms switched off: {', '.join(off)}" * bool(off), display_fault]
    if feed.origin.mark == "recomputed":
        grave.append("Recomputed: not what was shown at the time")
    others = [
        feed.origin.sentence * bool(feed.origin.mark),
        *case.warnings,
        history.store.problem if history else "",
        history.latest.note if history and history.latest else "",
        feed.overlay.problem,
    ]
    if feed.ended:
        others = [text for text in others if text != silence]
        grave += case.close_troubles
    else:
        (grave if feed.monitor.live else others).append(silence)
    if history and history.time_s <= _SOURCE_NOTES_S:
        others += [note for note in history.info.notes if not words.SERVED.match(note)]
    return tuple(
        Notice(printable(text).rstrip("."), text in grave)
        for text in dict.fromkeys((*grave, *others))
        if text
    )
