"""Settle a recording's rate and unit, and describe it to the monitor."""

from contextlib import closing
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from devices import units
from devices.channels import Channel, Choice, listing
from devices.files.limits import MAX_DURATION_S, MIN_FILE_RATE_HZ, check_limit
from devices.files.pauses import omitted_s, pause_notes
from devices.files.recording import Blocks, Recording, real_date
from devices.files.upsampling import slow_rate_note
from devices.protocol import (
    MAX_RATE_HZ,
    MIN_RATE_HZ,
    InputError,
    Samples,
    SourceInfo,
    SourceOptions,
)

NOT_EEG_UV = 100_000.0  # RMS; no EEG amplifier passes this much.


def own_rate_hz(name: str, channel: Channel, options: SourceOptions) -> float:
    """The rate of the file's samples. --rate is advised only where the file has none to give."""
    rate_hz = channel.rate_hz if options.rate_hz is None else float(options.rate_hz)
    if rate_hz is None:
        raise InputError(
            f"{name}: it has neither sample times nor a sample rate. Give --rate, in Hz."
        )
    if not MIN_FILE_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
        remedy = "Export the raw EEG, at the amplifier's own rate."
        raise InputError(
            f"{name}: a rate of {rate_hz:.4g} Hz cannot be analysed; it must be "
            f"{MIN_FILE_RATE_HZ:g} to {MAX_RATE_HZ:g} Hz. "
            + (remedy if options.rate_hz is None else "Check --rate.")
        )
    return rate_hz


def describe(
    name: str, recording: Recording, choice: Choice, rate_hz: float, options: SourceOptions
) -> SourceInfo:
    """The chosen channels. Their rate is doubled if `rate_hz` is below what the engine takes."""
    channels = [recording.channels[column] for column in choice.columns]
    stated_hz = channels[0].rate_hz
    notes = [*recording.notes, *pause_notes(recording.pauses_s), *choice.notes]
    if recording.inferred and not any("EEG" in note for note in choice.notes):
        notes.append(f"EEG channels: {listing(choice.labels)}.")
    if stated_hz and stated_hz != rate_hz:
        notes.append(f"The rate is {rate_hz:g} Hz, as given; the file says {stated_hz:g} Hz.")
    elif not stated_hz:
        notes.append(f"The rate is {rate_hz:g} Hz, as given.")
    if rate_hz < MIN_RATE_HZ:
        notes.append(slow_rate_note(rate_hz))
    info = SourceInfo(
        name,
        "replay",
        rate_hz * (2 if rate_hz < MIN_RATE_HZ else 1),
        choice.labels,
        (1.0,) * len(channels),
        start_time=real_date(recording.start_time),
        duration_s=_duration_s(name, recording, rate_hz, (stated_hz or rate_hz) / rate_hz),
        notes=tuple(notes),
    )
    return _with_scales(info, recording, choice, rate_hz, options.unit)


def _duration_s(name: str, recording: Recording, rate_hz: float, stretch: float) -> float | None:
    if recording.samples is not None:
        duration_s = recording.samples / rate_hz
    elif recording.duration_s is not None:
        duration_s = recording.duration_s * stretch
    else:
        return None
    check_limit(name, "seconds of recording", duration_s, MAX_DURATION_S)
    return duration_s - omitted_s([pause_s * stretch for pause_s in recording.pauses_s])


def _with_scales(
    info: SourceInfo, recording: Recording, choice: Choice, rate_hz: float, given: str | None
) -> SourceInfo:
    channels = [recording.channels[column] for column in choice.columns]
    stated = [channel.unit for channel in channels]
    measured = units.needs_opening(stated, given) or recording.unit_by_convention
    span = round(units.OPENING_S * rate_hz) if measured or not choice.recognised else 1
    opening = _first_samples(info.name, recording.blocks(choice.columns, rate_hz), span)
    if recording.unit_by_convention and units.contradicts_convention(stated[0], opening, rate_hz):
        stated, channels = [""] * len(stated), [replace(c, limits=None) for c in channels]
    scales, notes = units.choose_scales(stated, given, opening, rate_hz)
    if recording.inferred and not notes:
        origin = "as that program writes it" if recording.unit_by_convention else "as stated"
        notes = (f"The unit is {listing(list(dict.fromkeys(stated)))}, {origin}.",)
    if not choice.recognised and given is None and all(map(units.uv_per_unit, stated)):
        _refuse_other_signal(info.name, choice, units.signal_size(opening * scales, rate_hz))
    rails = [
        (channel.limits[0] * scale, channel.limits[1] * scale)
        for channel, scale in zip(channels, scales, strict=True)
        if channel.limits
    ]
    return replace(
        info,
        uv_per_unit=scales,
        rails_uv=tuple(rails) if len(rails) == len(channels) else None,
        notes=(*info.notes, *notes),
        scale_doubt=units.scale_doubt(stated, given, opening, rate_hz),
        unit_known=units.unit_known(stated, given),
    )


def _first_samples(name: str, blocks: Blocks, count: int) -> NDArray[np.float64]:
    """Up to this many samples, passing over those in which every channel is missing."""
    found = []
    with closing(blocks):
        for block in blocks:
            if isinstance(block, Samples) and len(block.data):
                found.append(block.data[np.isfinite(block.data).any(axis=1)][:count])
                count -= len(found[-1])
                if count == 0:
                    break
    if not any(map(len, found)):
        cause = (
            "every one of its EEG values is missing" if found else "it has a header but no samples"
        )
        raise InputError(f"{name}: {cause}. Copy or export it again.")
    return np.concatenate(found, dtype=np.float64)


def _refuse_other_signal(name: str, choice: Choice, size_uv: float) -> None:
    if size_uv > NOT_EEG_UV:
        raise InputError(
            f"{name}: no EEG in it. No channel is labelled as EEG, and {listing(choice.labels)} "
            f"measures {size_uv / 1e6:.2g} V. If the unit is misstated, give --unit."
        )
