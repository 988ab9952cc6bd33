"""From what a source says of its unit, or from the size of its samples, to microvolts."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from devices.protocol import InputError

OPENING_S = 20.0  # A file's unit is inferred from this many seconds at its start.

# The letter mu in Unicode and as the usual wrong decodings leave it: UTF-8 read as Latin-1, DOS,
# Shift JIS, GBK, or lost altogether.
_MICRO = re.compile("^(?:ã‚â|â|î|ƒ)?[µμ¼êæ]|^¦ì|^[\ufffd?]+|^micro")
_PREFIX_UV = {"": 1e6, "m": 1e3, "milli": 1e3, "u": 1.0, "mc": 1.0, "n": 1e-3, "nano": 1e-3}
_VOLTS = re.compile(r"(milli|nano|mc|[mun]|)[ _-]?(?:v|volts?)")
_SIZED = re.compile(r"((?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d+)?)\s*\*?\s*(.+)")
_EXPONENTS = {"0": 1e6, "-3": 1e3, "-6": 1.0, "-9": 1e-3}
_OTHER_QUANTITY = re.compile(
    r"%|percent|bpm|hz|m?g|m/s.*|.*/s(ec)?|.*/min|deg.*|°.*|[cfk]|celsius|[mu]?s|sec(onds?)?|mmhg"
    r"|cmh2o|k?pa|mbar|m?l|[km]?ohms?|k?ω|db|[fmu]?t|t/m|[mu]a|bool(ean)?|rpm|[cm]?m|aru|bs"
)

# The RMS, in the source's own numbers, that only one unit explains. Scalp EEG measures 2 to
# 250 µV. Nanovolts are never inferred, as converter counts are of the same size.
_UNIT_BY_RMS = (("V", 1e-6, 4e-4), ("mV", 2e-3, 0.12), ("µV", 2.0, 250.0))
# Taken as µV, this RMS would pass for suppression. Large EEG in mV and normalised EEG are as small.
_AMBIGUOUS_RMS = (0.12, 1.5)


def uv_per_unit(text: str) -> float | None:
    """The microvolts in one of this unit; None if it is blank, unknown or not a voltage.

    >>> uv_per_unit("UV"), uv_per_unit("millivolts"), uv_per_unit("-6"), uv_per_unit("0.022uV")
    (1.0, 1000.0, 1.0, 0.022)
    """
    text = _tidy(text)
    if text in _EXPONENTS:
        return _EXPONENTS[text]
    size = 1.0
    if sized := _SIZED.fullmatch(text):
        size, text = float(sized[1].replace(",", ".")), sized[2]
    volts = _VOLTS.fullmatch(_MICRO.sub("u", text))
    if volts is None or not 1e-30 < size < 1e30:
        return None
    return size * _PREFIX_UV[volts[1]]


def is_other_quantity(text: str) -> bool:
    """Whether the unit is known to measure something else than a voltage."""
    return bool(_OTHER_QUANTITY.fullmatch(_MICRO.sub("u", _tidy(text))))


def given_uv_per_unit(text: str) -> float:
    """The same as uv_per_unit for the user's --unit, which must be understood."""
    scale = uv_per_unit(text)
    if scale is None:
        raise InputError(
            f"--unit {text!r} is not a voltage. Give uV, mV, V or nV, "
            "or the size of one converter count, as in 0.022uV."
        )
    return scale


def unit_known(units: Sequence[str], given: str | None) -> bool:
    """Whether the user gave the unit or the source states it for every channel."""
    return given is not None or all(map(uv_per_unit, units))


def contradicts_convention(unit: str, opening: NDArray[Any], rate_hz: float) -> bool:
    """Whether samples that should be in µV have the size of volts, or the other way round.

    Some formats have no field for the unit, and a script may have saved either of the two.
    """
    inferred = _inferred_unit(signal_size(opening, rate_hz))
    return {uv_per_unit(unit), uv_per_unit(inferred or "")} == {1.0, 1e6}


def needs_opening(units: Sequence[str], given: str | None) -> bool:
    """Whether choose_scales has a use for the first samples."""
    return not unit_known(units, given)


def choose_scales(
    units: Sequence[str], given: str | None, opening: NDArray[Any] | None, rate_hz: float
) -> tuple[tuple[float, ...], tuple[str, ...]]:
    """Each channel's µV per unit, and notes on how it was settled.

    `given` is --unit and overrides the source's `units`. Where those say nothing, the unit is
    inferred from `opening`, the first samples × channels; failing that µV is assumed, and the
    engine raises `implausible_scale` if that cannot be right.
    """
    if given is not None:
        return (given_uv_per_unit(given),) * len(units), (f"The unit is {given}, as given.",)
    scales = [uv_per_unit(unit) for unit in units]
    unknown = [column for column, scale in enumerate(scales) if scale is None]
    fallback, notes = 1.0, []
    if unknown:
        size = math.nan if opening is None else signal_size(opening[:, unknown], rate_hz)
        unit = _inferred_unit(size)
        fallback = given_uv_per_unit(unit or "µV")
        where = "" if len(unknown) == len(units) else f" for {len(unknown)} of the channels"
        verdict = f"{unit} was inferred from the amplitude" if unit else "µV is assumed"
        notes.append(f"No unit is stated{where}; {verdict}. If that is wrong, give --unit.")
    return tuple(scale or fallback for scale in scales), tuple(notes)


def scale_doubt(
    units: Sequence[str], given: str | None, opening: NDArray[Any], rate_hz: float
) -> str | None:
    """A message for `implausible_scale`, where µV was assumed at a size that the engine accepts."""
    if given is not None or any(map(uv_per_unit, units)):
        return None
    size = signal_size(opening, rate_hz)
    if not _AMBIGUOUS_RMS[0] < size < _AMBIGUOUS_RMS[1]:
        return None
    return (
        f"No unit is stated, and a signal of size {size:.2g} may be suppressed EEG in µV, "
        "or in mV, or normalised: give --unit"
    )


def signal_size(samples: NDArray[Any], rate_hz: float) -> float:
    """The usual RMS of a second at 1-40 Hz, so without drift or mains; NaN if all is flat."""
    length = min(round(rate_hz), len(samples))
    if length < 16:
        return math.nan
    seconds = samples[: len(samples) // length * length].T.astype(np.float64).reshape(-1, length)
    seconds[~(np.abs(seconds) < 1e100)] = np.nan
    seconds = seconds[np.isnan(seconds).mean(axis=1) < 0.5]
    ramp = np.linspace(-1.0, 1.0, length)
    for second in seconds:
        if (hole := np.isnan(second)).any():
            second[hole] = np.interp(ramp[hole], ramp[~hole], second[~hole])
    seconds = seconds[np.ptp(seconds, axis=1) > 0]
    if not len(seconds):
        return math.nan
    seconds -= seconds.mean(axis=1, keepdims=True)
    seconds -= np.outer(seconds @ ramp / (ramp @ ramp), ramp)
    window = np.hanning(length)
    power = np.abs(np.fft.rfft(seconds * window)) ** 2
    hz = np.fft.rfftfreq(length, 1 / rate_hz)
    variance = 2 * power[:, (hz > 0.9) & (hz <= 40)].sum(axis=1) / (length * (window @ window))
    return float(np.sqrt(np.median(variance)))


def _inferred_unit(size: float) -> str | None:
    return next((name for name, low, high in _UNIT_BY_RMS if low <= size <= high), None)


def _tidy(text: str) -> str:
    return text.strip(" \t\0[]()").lower()
