"""Pick the EEG out of a source's channels."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from devices.labels import sites
from devices.protocol import MAX_CHANNELS, MAX_RATE_HZ, MIN_RATE_HZ, InputError
from devices.text import one_line
from devices.units import is_other_quantity

# These words rule a channel out even beside "EEG" or a position: "EEG EKG1-REF", "CQ_AF3".
_NEVER_EEG = re.compile(
    r"[a-z]?(ecg|ekg|eog|emg)[a-z]{0,3}|loc|roc|resp[a-z]*|pleth|ppg|spo|sao|etco|pulse|hr|temp"
    r"|temperature|acc[xyz]?|accel[a-z]*|gyro[a-z]*|mag[xyz]?|magnet[a-z]*|status|stim?|stimulus"
    r"|trig[a-z]*|trg|mark[a-z]*|mk|events?|annotations?|counter|battery|photic|imp|impedances?"
    r"|quality|cq|eq|hsi|pow|delta|theta|alpha|beta|gamma|interpolated|timestamps?|gsr|eda|vns"
    r"|ibi|bursts|suppr|validation"
)
# These do so only where nothing else in the label says EEG.
_SELDOM_EEG = re.compile(
    r"aux|misc|dc|analog|digital|other|unused|used|dummy|time|index|idx|seq|sequence|packet|package"
    r"|frame|epoch|unnamed|label|class|target|bis|sqi|sr|sef|chin|leg|snore|flow|airflow|thorax"
    r"|thor|chest|abdomen|abdo?|position|light|sound|audio|mic|abp|art|bp|sync|erg|meg|nirs|bio"
)
_TEN_FIVE = re.compile(r"(AF|F|FT|FC|C|T|CP|TP|P|PO|O)(Fp|p|[FCTPOI])?([1-9]|10|z)h?")
_EEG_KINDS = {"eeg", "seeg", "ecog", "ieeg"}
_OPEN_KINDS = {"", "exg", "unknown", "signal", "data", "none", "n/a", "raw", "electrode"}
_MAX_LISTED = 12  # A note lists this many labels.
BAD = "bad"  # As a channel's kind, this says that its source marks it as unusable.
ALL_CHANNELS = "all"  # As the whole of --channels, this asks for every EEG channel.


@dataclass(frozen=True)
class Channel:
    """A channel as its source describes it."""

    label: str
    kind: str = ""  # the source's own word for it, such as "EEG" or "Accelerometer"
    unit: str = ""
    rate_hz: float | None = None
    limits: tuple[float, float] | None = None  # the converter's range, in `unit`
    empty: bool = False  # declared to hold no signal


@dataclass(frozen=True)
class Choice:
    """The channels to analyse."""

    columns: tuple[int, ...]  # their places in the source
    labels: tuple[str, ...]  # unique and not blank
    notes: tuple[str, ...]
    recognised: bool  # False if they were taken only for want of better ones


def choose_channels(
    source: str, channels: Sequence[Channel], wanted: Sequence[str] = (), *, any_rate: bool = False
) -> Choice:
    """The channels that --channels names or, without it, the EEG. All of them share one rate.

    Each of `wanted` is a label, or LABEL=NAME to rename the channel too. `source` names the file
    or stream in messages. `any_rate` admits rates that cannot be analysed.
    """
    labels = unique_labels([channel.label for channel in channels])
    named = [replace(c, label=label) for c, label in zip(channels, labels, strict=True)]
    if wanted and not asks_for_all(wanted, labels):
        requests = [split_request(text, labels) for text in wanted]
        columns = _requested_columns(source, named, [label for label, _ in requests])
        new_names = _new_names(source, labels, requests)
        described = [f"{labels[column]} is {name}" for column, name in new_names.items()]
        notes, recognised = [f"Named channels: {listing(described)}."] if new_names else [], True
    else:
        columns, recognised = _likely_eeg(source, named, any_rate)
        notes, new_names = _notes(named, columns, recognised), {}
    if len(columns) > MAX_CHANNELS:
        raise InputError(
            f"{source}: {len(columns)} EEG channels, above the limit of {MAX_CHANNELS}. "
            "Choose some with --channels."
        )
    kept = [column for column in columns if column not in new_names]
    if numbered := [labels[c] for c in kept if one_line(channels[c].label) not in ("", labels[c])]:
        notes.append(f"Repeated labels were numbered: {listing(numbered)}.")
    chosen = tuple(new_names.get(column, labels[column]) for column in columns)
    return Choice(tuple(columns), chosen, tuple(notes), recognised)


def asks_for_all(wanted: Sequence[str], labels: Sequence[str]) -> bool:
    """Whether --channels is the word "all", and no channel has that label."""
    folded = [text.casefold() for text in wanted]
    return folded == [ALL_CHANNELS] and ALL_CHANNELS not in map(str.casefold, labels)


def split_request(text: str, labels: Sequence[str] = ()) -> tuple[str, str | None]:
    """One member of --channels, as the label that it asks for and the name that it gives, if any.

    A label of the source that itself holds "=" is taken whole.

    >>> split_request("Ch5 = Fp1"), split_request("Fp2")
    (('Ch5', 'Fp1'), ('Fp2', None))
    """
    text = one_line(text)
    if "=" not in text or text.casefold() in (label.casefold() for label in labels):
        return text, None
    label, _, name = (part.strip() for part in text.rpartition("="))
    if not label or not name:
        raise InputError(
            f"--channels {text!r} is incomplete. Write the channel's label and then its "
            "electrode, as in Ch5=Fp1."
        )
    return label, name


def unique_labels(labels: Sequence[str]) -> list[str]:
    """A missing label becomes Ch3, by its place; the second Fp1 becomes "Fp1 #2"."""
    unique: dict[str, str] = {}
    repeats: Counter[str] = Counter()
    for number, label in enumerate(labels, start=1):
        label = stem = one_line(label) or f"Ch{number}"
        while label.casefold() in unique:
            repeats[stem] += 1
            label = f"{stem} #{repeats[stem] + 1}"
        unique[label.casefold()] = label
    return list(unique.values())


def is_eeg(channel: Channel) -> bool | None:
    """What a channel's description says; None if it leaves the matter open."""
    kind = channel.kind.strip().lower()
    words = re.findall(r"[a-z]+", channel.label.lower())
    if (
        channel.empty
        or kind not in _EEG_KINDS | _OPEN_KINDS
        or is_other_quantity(channel.unit)
        or any(_NEVER_EEG.fullmatch(word) for word in words)
        or re.fullmatch(r"[-.]+( #\d+)?", channel.label)  # spacers in a clinical montage
    ):
        return False
    positioned = sites(channel.label) or _TEN_FIVE.fullmatch(channel.label)
    if positioned or any(word.startswith("eeg") for word in words):
        return True
    if any(_SELDOM_EEG.fullmatch(word) for word in words):
        return False
    return True if kind in _EEG_KINDS else None


def listing(labels: Sequence[str], most: int = _MAX_LISTED) -> str:
    """Labels for a sentence, cut short if they are many."""
    rest = f" and {len(labels) - most} more" if len(labels) > most else ""
    return ", ".join(labels[:most]) + rest


def _likely_eeg(source: str, channels: list[Channel], any_rate: bool) -> tuple[list[int], bool]:
    verdicts = [is_eeg(channel) for channel in channels]
    labels = {channel.label for channel in channels}
    if {"A3", "B1"} <= labels or {"E1", "E17"} <= labels:  # BioSemi's banks, or EGI's net
        verdicts = [
            True if verdict is None and re.fullmatch(r"[A-H]\d{1,3}", channel.label) else verdict
            for channel, verdict in zip(channels, verdicts, strict=True)
        ]
    recognised = True in verdicts
    candidates = [c for c, verdict in enumerate(verdicts) if verdict is (recognised or None)]
    if not candidates:
        if not channels:
            raise InputError(f"{source}: there are no signals in it, so no EEG.")
        raise InputError(
            f"{source}: no EEG among its channels ({listing([c.label for c in channels])}). "
            "If one of them is EEG, name it with --channels."
        )
    rates = Counter(channels[column].rate_hz for column in candidates)
    usable = [hz for hz in rates if any_rate or hz is None or MIN_RATE_HZ <= hz <= MAX_RATE_HZ]
    rate_hz = max(usable or rates, key=lambda hz: (rates[hz], hz or 0))
    return [column for column in candidates if channels[column].rate_hz == rate_hz], recognised


def _notes(channels: list[Channel], columns: list[int], recognised: bool) -> list[str]:
    notes = []
    used = listing([channels[column].label for column in columns])
    rest = [channel for column, channel in enumerate(channels) if column not in columns]
    if not recognised:
        notes.append(f"No channel is labelled as EEG; taken as EEG: {used}.")
    elif rest:
        notes.append(f"EEG channels: {used}.")
    rate_hz = channels[columns[0]].rate_hz
    other_rate = [c for c in rest if c.rate_hz != rate_hz and is_eeg(c) is (recognised or None)]
    if other_rate:
        described = [f"{c.label} ({c.rate_hz:g} Hz)" for c in other_rate]
        notes.append(f"Left out for having another rate: {listing(described)}.")
    if others := [c.label for c in rest if c not in other_rate and c.kind != BAD]:
        notes.append(f"Left out as not EEG: {listing(others)}.")
    return notes


def _requested_columns(source: str, channels: list[Channel], wanted: Sequence[str]) -> list[int]:
    labels = [channel.label for channel in channels]
    columns = list(dict.fromkeys(_find(source, labels, name) for name in wanted))
    if empty := [labels[column] for column in columns if channels[column].empty]:
        raise InputError(f"{source}: channel {empty[0]} holds no signal. Choose another.")
    if len({channels[column].rate_hz for column in columns}) > 1:
        described = [f"{labels[c]} ({channels[c].rate_hz:g} Hz)" for c in columns]
        raise InputError(
            f"{source}: the channels {listing(described)} differ in rate. "
            "Give --channels that share one."
        )
    return columns


def _new_names(
    source: str, labels: list[str], requests: Sequence[tuple[str, str | None]]
) -> dict[int, str]:
    """The name given to each column. No column may have two names, and no name two columns."""
    names: dict[int, str] = {}
    for label, given in requests:
        column = _find(source, labels, label)
        name = given or labels[column]
        if names.setdefault(column, name) != name:
            raise InputError(
                f"{source}: channel {labels[column]} is named both {names[column]} and {name}. "
                "Give each channel once in --channels."
            )
    counts = Counter(name.casefold() for name in names.values())
    if shared := [column for column, name in names.items() if counts[name.casefold()] > 1]:
        raise InputError(
            f"{source}: {listing([labels[column] for column in shared])} would share a name "
            f"({names[shared[0]]}). Give each channel its own in --channels."
        )
    return {column: name for column, name in names.items() if name != labels[column]}


def _find(source: str, labels: list[str], name: str) -> int:
    """The channel that a user means, by ever looser comparisons."""
    name = one_line(name)
    positions = sites(name)
    numbered = re.fullmatch(r"(ch|eeg) ?(\d{1,3})", name.casefold())  # Ch2 may be "BIS EEG2".
    comparisons = (
        lambda label: label.casefold() == name.casefold(),
        lambda label: _bare(label) == _bare(name) != "",
        lambda label: positions and sites(label) == positions and _repeat(label) == _repeat(name),
        lambda label: len(positions) == 1 and sites(label)[:1] == positions and "#" not in name,
        lambda label: numbered and labels.index(label) + 1 == int(numbered[2]) == _number(label),
    )
    for matches in comparisons:
        found = [column for column, label in enumerate(labels) if matches(label)]
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(
                f"{source}: channel {name!r} could be any of "
                f"{listing([labels[column] for column in found])}. Give its whole label."
            )
    raise InputError(f"{source}: no channel {name!r}. Its channels are {listing(labels, 80)}.")


def _number(label: str) -> int | None:
    """The number that ends a label which names no electrode."""
    ending = None if sites(label) else re.search(r"\d+$", label)
    return int(ending[0]) if ending else None


def _repeat(label: str) -> str:
    return label.partition("#")[2]


def _bare(label: str) -> str:
    return re.sub(r"^eeg|ref$", "", re.sub(r"[^\w#]|_", "", label.casefold()))
