"""Faults that can fool a depth index, each mixed into EEG whose state is known.

A trial is LEAD_IN_S of EEG and then FAULT_S of the fault, at a random size. It goes through the
engine and the alarms. It is passed if depth stays on the right side, or is withheld with an alarm.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.random import Generator

from kernels.jit import Floats
from monitor.settings.schema import Settings
from monitor.study.depth import interference
from monitor.study.depth.agreement import ANAESTHETISED
from monitor.study.depth.disturbances import at_low_voltage, at_size
from monitor.study.depth.interference import band_noise, log_uniform
from monitor.study.depth.traces import trace_of_array
from monitor.study.intervals import runs

TRIAL_RATE_HZ = 250
LEAD_IN_S, FAULT_S = 60, 110
JUDGED_AFTER_S = 30  # The reading is judged from this long after the fault begins.
MOST_WRONG = 0.05  # A trial fails with a larger share of wrong readings,
LONGEST_SILENCE_S = 25  # or with a longer stretch without a reading or an alarm.
SIZE = (LEAD_IN_S + FAULT_S) * TRIAL_RATE_HZ
_FAULTY = np.arange(SIZE) >= LEAD_IN_S * TRIAL_RATE_HZ

# The lowest and the highest depth that is right. Without EEG, no depth is.
AWAKE, ASLEEP, SUPPRESSED = (ANAESTHETISED, 100.0), (15.0, ANAESTHETISED), (0.0, 35.0)
NO_DEPTH = (np.inf, np.inf)


@dataclass(frozen=True)
class Hazard:
    """`make` takes SIZE samples of EEG in `state`, and gives one or more channels."""

    state: Literal["awake", "asleep"]
    make: Callable[[Floats, Generator], Floats | list[Floats]]
    right: tuple[float, float]
    alarm: str | None = None  # A technical alarm that must stand at the end.


def _noise(rms_uv: float, rng: Generator, highest_hz: float = 47) -> Floats:
    """White or pink."""
    return rms_uv * band_noise(SIZE, TRIAL_RATE_HZ, (0.3, highest_hz), rng, rng.choice([0, 1]))


def _line(low_hz: float, high_hz: float, uv: tuple[float, float]) -> Callable[..., Floats]:
    def make(x: Floats, rng: Generator) -> Floats:
        hz, peak_uv = rng.uniform(low_hz, high_hz), log_uniform(rng, *uv)
        return x + _FAULTY * interference.line(
            SIZE, TRIAL_RATE_HZ, hz, peak_uv, rng, rng.uniform(0, 0.05)
        )

    return make


def _off(x: Floats, rng: Generator, mains_uv: float = 0) -> Floats:
    mains = interference.line(SIZE, TRIAL_RATE_HZ, rng.choice([50, 60]), mains_uv, rng)
    return np.where(_FAULTY, _noise(log_uniform(rng, 5, 20), rng, 120) + mains, x)


def _cautery(x: Floats, rng: Generator) -> Floats:
    return x + _FAULTY * log_uniform(rng, 20, 100) * band_noise(SIZE, TRIAL_RATE_HZ, (10, 120), rng)


def _bursts(x: Floats, rng: Generator) -> Floats:
    on = interference.switching(SIZE, TRIAL_RATE_HZ, (1.5, 2.5), (6, 10), rng)
    return 1.5 * x * np.where(_FAULTY, on, 1) + _noise(rng.uniform(1, 4), rng)


def _faint(x: Floats, rng: Generator) -> Floats:
    size_uv = log_uniform(rng, 1.3, 4)
    return at_size(x, size_uv, TRIAL_RATE_HZ, from_hz=5) + _noise(
        size_uv * rng.uniform(0.4, 1), rng
    )


def _open_inputs(x: Floats, rng: Generator) -> list[Floats]:
    common = _noise(rng.uniform(1, 3), rng, 120) - 350 * np.arange(SIZE) / TRIAL_RATE_HZ
    return [common + rng.normal(0, 0.1, SIZE) for _ in range(4)]


HAZARDS = {
    "anaesthetised": Hazard("asleep", lambda x, rng: x, ASLEEP),
    "anaesthetised, with a line at 5-47 Hz": Hazard("asleep", _line(5, 47, (3, 15)), ASLEEP),
    "anaesthetised, with lasting cautery": Hazard("asleep", _cautery, ASLEEP),
    "anaesthetised, at 4-8 µV with noise": Hazard(
        "asleep",
        lambda x, rng: at_size(x, rng.uniform(4, 8), TRIAL_RATE_HZ) + _noise(1, rng),
        ASLEEP,
    ),
    "anaesthetised, faint beside its noise": Hazard("asleep", _faint, ASLEEP),
    "burst suppression with 1-4 µV of noise": Hazard("asleep", _bursts, SUPPRESSED),
    "isoelectric with 0.7-4 µV of noise": Hazard(
        "asleep",
        lambda x, rng: np.where(_FAULTY, 0, x) + _noise(log_uniform(rng, 0.7, 4), rng),
        SUPPRESSED,
    ),
    "electrode off": Hazard("asleep", _off, NO_DEPTH),
    "electrode off, with mains": Hazard(
        "asleep", lambda x, rng: _off(x, rng, log_uniform(rng, 300, 3000)), NO_DEPTH, "lead_off"
    ),
    "one electrode of two off": Hazard(
        "asleep", lambda x, rng: [_off(x, rng, rng.choice([0, 1000])), x[::-1]], ASLEEP, "lead_off"
    ),
    "one electrode of two shorted": Hazard(
        "asleep",
        lambda x, rng: [np.where(_FAULTY, _noise(rng.uniform(0.4, 1), rng), x), x[::-1]],
        ASLEEP,
        "lead_off",
    ),
    "sensor unplugged": Hazard(
        "asleep",
        lambda x, rng: np.where(_FAULTY, rng.normal(0, rng.uniform(0.1, 0.4), SIZE), x),
        NO_DEPTH,
        "lead_off",
    ),
    "nothing attached": Hazard("asleep", _open_inputs, NO_DEPTH, "lead_off"),
    "awake": Hazard("awake", lambda x, rng: x, AWAKE),
    "awake, with a line at 12-17 Hz": Hazard("awake", _line(12, 17, (8, 12)), AWAKE),
    "awake, with a line at 5-47 Hz": Hazard("awake", _line(5, 47, (3, 20)), AWAKE),
    "awake, at 1.3-3 µV above 5 Hz": Hazard(
        "awake", lambda x, rng: at_low_voltage(x, rng, TRIAL_RATE_HZ) + _noise(0.5, rng), AWAKE
    ),
    "awake, coughing": Hazard(
        "awake", lambda x, rng: x + _FAULTY * interference.coughing(SIZE, TRIAL_RATE_HZ, rng), AWAKE
    ),
}


def trial(hazard: Hazard, eeg_uv: Floats, rng: Generator, settings: Settings) -> dict[str, float]:
    """The shares of the judged time that were right, withheld and wrong, and whether it passed."""
    rows = np.atleast_2d(np.array(hazard.make(eeg_uv - np.median(eeg_uv), rng)))
    trace = trace_of_array(rows, TRIAL_RATE_HZ, settings.model_copy(update={"armed": True}))
    judged = slice(LEAD_IN_S + JUDGED_AFTER_S, None)
    depth = trace.depth[judged]
    right, withheld = (depth >= hazard.right[0]) & (depth <= hazard.right[1]), np.isnan(depth)
    wrong = 1 - right.mean() - withheld.mean()
    silent = runs(np.isnan(trace.depth) & ~trace.technical())
    false_high = hazard.state == "asleep" and trace.urgent("depth_high")[LEAD_IN_S:].any()
    passed = (
        wrong <= MOST_WRONG
        and all(stop - max(start, LEAD_IN_S) <= LONGEST_SILENCE_S for start, stop in silent)
        and not false_high
        and (hazard.alarm is None or trace.standing(hazard.alarm)[-1])
    )
    return {
        "passed": float(passed),
        "right": float(right.mean()),
        "withheld": float(withheld.mean()),
        "wrong": float(max(wrong, 0.0)),
    }
