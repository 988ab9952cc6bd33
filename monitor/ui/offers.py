"""The sources that the picker offers. All of it may be slow, and none of it needs Qt."""

from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from devices.amplifier import Previewable
from devices.protocol import InputError, SourceOptions
from monitor.presentation.words import duration
from monitor.runtime.case import Request
from monitor.session.schema import is_session
from monitor.settings.files import saved_settings_path
from monitor.sources import attached
from monitor.sources.channel_names import SavedChannelNames
from monitor.sources.opening import is_live, live_device, prepare

_MAX_SESSIONS = 20
_NO_STREAM = "No stream found yet. Start the amplifier's LSL program, and it will appear here."


@dataclass(frozen=True)
class Offer:
    """One line of the picker."""

    source: str
    title: str
    detail: str
    usable: bool = True
    speed: float = 1.0
    profile: str | None = None  # The profile that suits it.
    problem: str = ""  # What is missing. It can still be chosen, to read this in full.


@dataclass(frozen=True)
class Description:
    """What a source holds."""

    about: str
    labels: tuple[str, ...]
    profile: str  # The profile that it gets unless another is chosen.
    remembered: tuple[str, ...] = ()  # The names that its channels were given last time.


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


def why_no_streams(network: bool) -> str:
    """What to show in place of an empty list of streams."""
    from devices.lsl import session_hint

    return f"{_NO_STREAM} {session_hint(network)}".rstrip()


def amplifiers() -> list[Offer]:
    """The boards and monitors that may be on a serial port or on Bluetooth, usable ones first."""
    return [
        Offer(each.source, each.title, f"On {each.place}", problem=each.problem or "")
        for each in sorted(attached.candidates(), key=lambda each: bool(each.problem))
    ]


def sessions() -> list[Offer]:
    """The newest stored sessions."""
    from monitor.session.reader import list_sessions

    offers = []
    for session in list_sessions(most=_MAX_SESSIONS):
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
    """Look at a source. A live one is not started, so no sender sees a consumer."""
    saved = saved_settings_path()
    unasked = saved if saved.is_file() and not is_session(Path(request.source)) else None
    config = request.config or unasked
    source, settings = prepare(request.source, config, {}, request.network)
    if is_live(request.source):  # Without its markers, and with every channel.
        source = live_device(request.source, SourceOptions(network=request.network))
    if not isinstance(source, Previewable):
        with closing(source):
            info = source.open()
        assert info is not None
        length = f", {duration(info.duration_s)}" if info.duration_s else ""
        about = f"{_channels(len(info.labels))} at {info.rate_hz:g} Hz{length}."
        return Description(" ".join((about, *info.notes)), info.labels, settings.profile)
    amplifier = source.preview()
    if amplifier is None:
        raise InputError(f"{request.source} was not found. Press Start to wait for it.")
    choice = amplifier.choose(SourceOptions())
    about = f"{_channels(len(choice.labels))} at {amplifier.rate_hz:g} Hz."
    return Description(
        " ".join((about, *amplifier.notes, *choice.notes)),
        choice.labels,
        settings.profile,
        () if settings.channels else SavedChannelNames().recall(amplifier.identity),
    )


def _channels(count: int) -> str:
    return f"{count} channel{'s' * (count != 1)}"
