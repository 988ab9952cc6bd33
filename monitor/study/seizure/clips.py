"""Give a clip that starts at a seizure's onset the EEG that a monitor would have seen before it.

Its lead-in is made of the same person's seizure-free EEG. That is joined from several pieces, so
a detector that alarms at a join is found out. NAME-after.edf, if there is one, follows the clip.
"""

from collections.abc import Generator, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from itertools import cycle
from pathlib import Path

import numpy as np

from devices.protocol import Gap, InputError, Samples, SourceInfo, SourceOptions
from kernels.jit import Floats
from monitor.pipeline.pipeline import stored_inputs
from monitor.sources.opening import open_source
from monitor.study.seizure.labels import Piece, Recording, labels_of

LEAD_IN_S = 90
_SHORTEST_PIECE_S, _LONGEST_PIECE_S = 5, 30
_AFTER_SEIZURE_S = 20  # A piece starts at least this long after a seizure.
_JOIN_S = 0.05  # The step at a join is spread over about this time.


def with_lead_ins(recordings: Sequence[Recording], source: SourceOptions) -> list[Recording]:
    """The same recordings, with each clip that starts at an onset joined to its surroundings."""
    joined = {recording.path: recording for recording in recordings}
    clips = [recording for recording in recordings if _starts_at_onset(recording)]
    people = {clip.person for clip in clips}
    kinds: dict[Path, object] = {}
    donors: dict[object, list[Piece]] = {}
    for recording in recordings:
        if recording.person in people:
            with suppress(InputError):  # It is reported when the recording itself is run.
                with closing(inputs_of(recording, source)) as inputs:
                    info = next(inputs)
                assert isinstance(info, SourceInfo)
                kind = (recording.person, info.labels, info.rate_hz, info.uv_per_unit)
                donors.setdefault(kind, []).extend(_calm_ending(recording, info))
                kinds[recording.path] = kind
    for turn, clip in enumerate(clips):
        if pieces := donors.get(kinds.get(clip.path)):
            after = clip.path.with_stem(f"{clip.path.stem}-after")
            follows = kinds.get(after) == kinds[clip.path] and not labels_of(joined[after]).seizures
            others = [piece for piece in pieces if piece.path not in (clip.path, after)] or pieces
            lead_in = _lead_in(others[turn % len(others) :] + others[: turn % len(others)])
            joined[clip.path] = replace(clip, lead_in=lead_in, sequel=after if follows else None)
    sequels = {recording.sequel for recording in joined.values()}
    return [recording for path, recording in joined.items() if path not in sequels]


def inputs_of(
    recording: Recording, source: SourceOptions
) -> Generator[SourceInfo | Samples | Gap, None, None]:
    """A recording's description, and then its samples with any lead-in and sequel."""
    own = _read(Piece(recording.path), source)
    with closing(own):
        info = next(own)
        assert isinstance(info, SourceInfo)
        yield info
        parts = [*(_read(piece, source) for piece in recording.lead_in), own]
        if recording.sequel:
            parts.append(_read(Piece(recording.sequel), source))
        last: Floats | None = None
        for part in parts:
            before = last
            for item in part:
                if isinstance(item, Samples) and len(item.data):
                    if before is not None:
                        fading = np.exp(-np.arange(len(item.data)) / (_JOIN_S * info.rate_hz))
                        step = np.nan_to_num(before - item.data[0])
                        item, before = Samples(item.data + np.outer(fading, step)), None
                    last = item.data[-1].astype(np.float64)
                if not isinstance(item, SourceInfo):
                    yield item


def _read(piece: Piece, source: SourceOptions) -> Generator[SourceInfo | Samples | Gap, None, None]:
    opened = open_source(str(piece.path), source, recorded_limits=False)
    with closing(stored_inputs(opened, piece.end_s)) as inputs:
        unwanted = 0
        for item in inputs:
            if isinstance(item, SourceInfo):
                unwanted = round(piece.start_s * item.rate_hz)
                yield item
            elif isinstance(item, Samples):
                yield Samples(item.data[unwanted:])
                unwanted = max(unwanted - len(item.data), 0)
            elif isinstance(item, Gap):
                yield Gap(max(item.samples - unwanted, 0))
                unwanted = max(unwanted - item.samples, 0)


def _starts_at_onset(recording: Recording) -> bool:
    with suppress(InputError):
        return any(start_s < 1 for start_s, _ in labels_of(recording).seizures or ())
    return False


def _calm_ending(recording: Recording, info: SourceInfo) -> Iterator[Piece]:
    end_s = int(info.duration_s or 0)
    calm_from_s = [int(end) + _AFTER_SEIZURE_S for _, end in labels_of(recording).seizures or ()]
    start_s = max(0, end_s - _LONGEST_PIECE_S, *calm_from_s)
    if end_s - start_s >= _SHORTEST_PIECE_S:
        yield Piece(recording.path, start_s, end_s)


def _lead_in(pieces: Sequence[Piece]) -> tuple[Piece, ...]:
    chosen, left_s = [], LEAD_IN_S
    for piece in cycle(pieces):
        if not left_s:
            break
        chosen.append(replace(piece, start_s=piece.start_s + max(piece.seconds - left_s, 0)))
        left_s -= chosen[-1].seconds
    return tuple(chosen)
