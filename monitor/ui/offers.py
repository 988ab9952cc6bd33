"""The sources that the picker offers. All of it may be slow, and none of it needs Qt."""

from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from devices.protocol import SourceInfo
from monitor.presentation.words import duration
from monitor.runtime.case import Request
from monitor.session.schema import is_session
from monitor.settings.files import saved_settings_path
from monitor.sources.opening import prepare
from monitor.support.terminal import printable

Description = tuple[SourceInfo | None, str]
_MOST_SESSIONS = 20


@dataclass(frozen=True)
class Offer:
    """One line of the picker."""

    source: str
    title: str
    detail: str
    usable: bool = True
    speed: float = 1.0
    profile: str | None = None  # the one that suits it


def streams(network: bool) -> list[Offer]:
    """The LSL streams in sight, EEG first. It blocks for a second."""
    from devices.lsl import list_streams, source_texts

    found = list_streams(network)
    offers = []
    for stream, source in sorted(
        zip(found, source_texts(found), strict=True), key=lambda pair: not pair[0].is_eeg
    ):
        about = f"{stream.type or 'No type'}, {_channels(stream.channels)}, {stream.rate_hz:g} Hz"
        problem = stream.problem()
        detail = f"Not usable: {problem}" if problem else f"{about}, on {stream.host}"
        offers.append(Offer(source, stream.name, detail, not problem))
    return offers


def sessions() -> list[Offer]:
    """The newest stored sessions."""
    from monitor.session.reader import list_sessions

    offers = []
    for session in list_sessions(most=_MOST_SESSIONS):
        began = session.created.strftime("%a %d %b %H:%M") if session.created else session.path.name
        alarms = f"{session.alarms} alarm{'s' * (session.alarms != 1)}"
        detail = session.problem or f"{session.source}, {duration(session.duration_s)}, {alarms}"
        title = f"{began}   {session.bed}".strip()
        offers.append(Offer(str(session.path), title, detail, not session.problem))
    return offers


def demos() -> list[Offer]:
    """The simulator's scenarios, the demo first."""
    from monitor.sources.opening import DEMO_SPEED

    return [
        Offer(
            "sim:anaesthesia", "Demo", "An operation in two minutes", True, DEMO_SPEED, "theatre"
        ),
        Offer("sim:seizure", "Seizure", "A seizure, three minutes in", True, 5.0, "icu"),
        Offer("sim:faults", "Faults", "Artefacts, loose leads and gaps", True, 5.0),
        Offer("sim:awake", "Awake", "A person at rest"),
    ]


def describe(request: Request) -> Description:
    """What a source holds, and the profile that it would be given."""
    saved = saved_settings_path()
    unasked = saved if saved.is_file() and not is_session(Path(request.source)) else None
    config = request.config or unasked
    source, settings = prepare(request.source, config, request.overrides, request.network)
    with closing(source):
        return source.open(), settings.profile


def summary(info: SourceInfo) -> str:
    """As a sentence or two."""
    length = f", {duration(info.duration_s)}" if info.duration_s else ""
    about = f"{_channels(len(info.labels))} at {info.rate_hz:g} Hz{length}."
    return printable(" ".join((about, *info.notes)))


def _channels(count: int) -> str:
    return f"{count} channel{'s' * (count != 1)}"
