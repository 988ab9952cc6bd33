"""The condition of every channel: from its own second, its noise odds, and the other channels."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kernels.detection.artefacts import (
    ABSENT,
    CAUTERY,
    CLEAN,
    CLIPPING,
    EMG_BURST,
    FLAT,
    LINE,
    LOOSE,
    MAINS,
    NOISE,
    SHORTED,
    artefact_of,
    converter_fault,
    mains_level,
)
from kernels.detection.description import DEAD_UV
from kernels.dsp.lines import RATE_HZ
from kernels.jit import Floats, kernel

# The network's log odds of noise. Between the first and the last, the last decision stands,
# except that lasting doubt ends the belief that the signal is a brain's.
EEG_UNDER, DOUBT_FROM, NOISE_FROM = -1.0, -0.3, 1.5
LONGEST_UNSURE_S = 4
EEG_AGAIN_UNDER = -2.2  # After such doubt, it takes better odds to restore the belief.
SURELY_NOISE = 3.0
FIRST_NOISE_S = 12  # It takes longer to be sure that a signal is steady than that it is not.
FIRST_OPINION_S = 6  # The network has no opinion before it has taken this many seconds.
QUIET_UV = 2.4  # Steady noise that is smaller than this above 4.5 Hz may be a suppressed brain.

MAINS_UV = 50.0
AERIAL_RATIO = 500.0  # With this many times more mains than EEG, the electrode is an aerial.
SUSPECT_MAINS_UV = 100.0
SUSPECT_MAINS_RATIO = 10.0  # This is to the channel's earlier mains, or to another channel's.
SUSPECT_MAINS_LOG_ODDS = 3.0
MAINS_MEMORY_S = 120.0

DRIFT_UV = 0.8  # A dead trace with more than this in the slow band is still on a patient.
DRIFT_SETTLING_S = 3
RECURRING_S = 45  # Dead stretches that recur within this time, and last less, are suppression.

SHORTED_UV = 1.5
SHORTED_RATIO = 4.0  # Most other channels are this much larger, and suppression is of all.
SHORTED_AFTER_S = 3
ALIKE_SHARE = 0.25  # Open inputs differ from each other by less than this share of their size.
SWINGING_UV, CALM_UV = 500.0, 50.0  # A contact that swings from rail to rail, and one that holds.

CHANNEL_STATE = np.dtype(
    [
        ("condition", np.int64),
        ("usable_s", np.int64),  # These three count the seconds on end in that state.
        ("unusable_s", np.int64),
        ("off_s", np.int64),
        ("taken_s", np.int64),
        ("steady", np.bool_),  # It varies as noise does.
        ("brain_like", np.bool_),  # It varies as a brain does. At first neither is known.
        ("mains_uv", np.float64),
        ("earlier_mains_uv", np.float64),
        ("dead_s", np.int64),
        ("alive_s", np.int64),
        ("dead_stretches", np.int64),  # The brief ones that have followed each other closely.
        ("small_alone_s", np.int64),
        ("loud_s", np.int64),
        ("doubt_s", np.int64),
    ],
    align=True,
)


@kernel
def _is_unplugged(state: Any, size: Any) -> bool:
    if size["upper_uv"] >= DEAD_UV:
        state["dead_stretches"] += 1 < state["dead_s"] < RECURRING_S
        state["alive_s"], state["dead_s"] = state["alive_s"] + 1, 0
    else:
        state["alive_s"], state["dead_s"] = 0, state["dead_s"] + 1
    if max(state["alive_s"], state["dead_s"]) >= RECURRING_S:
        state["dead_stretches"] = 0
    if state["alive_s"] or state["dead_stretches"] > 1:  # One may be an impedance check.
        return False
    return size["whole_uv"] < DRIFT_UV or state["dead_s"] <= DRIFT_SETTLING_S


@kernel
def _own_condition(
    raw: Floats, size: Any, state: Any, memory: Floats, waves: Floats, scratch: Floats
) -> int:
    fault = converter_fault(raw)
    state["mains_uv"] = mains_level(raw, waves)
    if fault == FLAT or math.isnan(size["whole_uv"]):
        return FLAT if fault == FLAT else ABSENT
    if state["mains_uv"] > max(AERIAL_RATIO * size["whole_uv"], MAINS_UV):
        return LOOSE
    if _is_unplugged(state, size):
        return FLAT
    state["taken_s"] += 1
    condition = artefact_of(size, memory, scratch)
    if fault == CLIPPING and condition != CAUTERY:
        return CLIPPING
    if math.isinf(size["line_uv"]):
        return NOISE
    if condition == CLEAN and size["line_uv"]:
        return LINE
    return MAINS if condition == CLEAN and state["mains_uv"] > MAINS_UV else condition


@kernel
def _mains_is_suspect(state: Any, least_mains_uv: float) -> bool:
    """An electrode that comes off picks up far more mains than it did, and than the others do."""
    if state["taken_s"] == 1:
        state["earlier_mains_uv"] = state["mains_uv"]
    usual_uv = min(state["earlier_mains_uv"], least_mains_uv)
    if state["brain_like"]:
        ratio = (state["mains_uv"] + 1) / (state["earlier_mains_uv"] + 1)
        state["earlier_mains_uv"] = (state["earlier_mains_uv"] + 1) * ratio ** (
            1 / MAINS_MEMORY_S
        ) - 1
    return bool(state["mains_uv"] > max(SUSPECT_MAINS_UV, SUSPECT_MAINS_RATIO * usual_uv))


@kernel
def _weigh(state: Any, log_odds: float) -> None:
    doubted = state["doubt_s"] > LONGEST_UNSURE_S
    if log_odds < (EEG_AGAIN_UNDER if doubted else EEG_UNDER):
        state["steady"], state["brain_like"], state["doubt_s"] = False, True, 0
    elif log_odds > NOISE_FROM and state["taken_s"] >= FIRST_NOISE_S:
        state["steady"], state["brain_like"], state["doubt_s"] = True, False, 0
    else:
        state["doubt_s"] += log_odds > DOUBT_FROM and not state["steady"]
        state["brain_like"] &= state["doubt_s"] <= LONGEST_UNSURE_S


@kernel
def _is_shorted(channel: int, sizes: NDArray[Any], states: NDArray[Any]) -> bool:
    state, own_uv = states[channel], sizes[channel]["whole_uv"]
    if state["small_alone_s"] >= SHORTED_AFTER_S and own_uv < 2 * SHORTED_UV:
        return True
    others = larger = 0
    if own_uv < SHORTED_UV:
        for other in range(sizes.size):
            if other != channel and states[other]["condition"] < NOISE:
                others += 1
                large = sizes[other]["upper_uv"] > SHORTED_RATIO * max(own_uv, 0.75)
                larger += large and not states[other]["steady"]
    state["small_alone_s"] = state["small_alone_s"] + 1 if 2 * larger > others else 0
    return bool(state["small_alone_s"] >= SHORTED_AFTER_S)


@kernel
def _inputs_are_open(eeg: Floats, sizes: NDArray[Any], states: NDArray[Any]) -> bool:
    """With nothing attached, all inputs show the same signal, and it is not a brain's."""
    before, alike = -1, 0
    for channel in range(sizes.size):
        state, size = states[channel], sizes[channel]
        if state["condition"] >= LOOSE:
            continue
        if not (state["steady"] or size["upper_uv"] < QUIET_UV):
            return False
        if before >= 0:
            power = 0.0
            for i in range(eeg.shape[1] - RATE_HZ, eeg.shape[1]):
                power += (eeg[channel, i] - eeg[before, i]) ** 2 / RATE_HZ
            if not 0 < math.sqrt(power) < min(ALIKE_SHARE * size["whole_uv"], SHORTED_UV):
                return False
            alike += 1
        before = channel
    return alike >= 2


@kernel
def judge_channels(
    raw: Floats,
    eeg: Floats,
    sizes: NDArray[Any],
    noise_log_odds: Floats,
    waves: Floats,
    memory: Floats,
    scratch: Floats,
    states: NDArray[Any],
) -> int:
    """Bring each channel's CHANNEL_STATE up to date. Gives the longest that any has been off.

    `raw` is this second's samples × channels, `eeg` is channels × samples, and `noise_log_odds` is
    channels × 1. `memory` is that of `artefact_of` for each channel. `scratch` is 2 × a second.
    """
    least_mains_uv = calmest_uv = math.inf
    has_brain = False
    for channel in range(states.size):
        state, size, samples = states[channel], sizes[channel], scratch[0, : raw.shape[0]]
        for i in range(samples.size):
            samples[i] = raw[i, channel]
        state["condition"] = _own_condition(
            samples, size, state, memory[channel], waves, scratch[1]
        )
        if state["condition"] < EMG_BURST:
            least_mains_uv = min(least_mains_uv, state["mains_uv"])
            calmest_uv = min(calmest_uv, size["whole_uv"])
            has_brain |= noise_log_odds[channel, 0] < -SURELY_NOISE

    open_inputs = _inputs_are_open(eeg, sizes, states)
    for channel in range(states.size):
        state, size, log_odds = states[channel], sizes[channel], noise_log_odds[channel, 0]
        if state["condition"] >= LOOSE:
            continue
        suspect = _mains_is_suspect(state, least_mains_uv)
        if state["taken_s"] >= FIRST_OPINION_S:
            log_odds += SUSPECT_MAINS_LOG_ODDS if suspect else 0.0
            _weigh(state, log_odds)
        state["loud_s"] = state["loud_s"] + 1 if size["upper_uv"] > QUIET_UV else 0
        loud = state["steady"] and state["loud_s"] > 1  # The first second may be a burst's.
        alone = has_brain and (log_odds > SURELY_NOISE or state["off_s"] > 0)
        swinging = state["condition"] >= CAUTERY and size["whole_uv"] > SWINGING_UV
        if (
            open_inputs
            or (state["steady"] and suspect)
            or (loud and alone)
            or (swinging and calmest_uv < CALM_UV)
        ):
            state["condition"] = LOOSE
        elif _is_shorted(channel, sizes, states):
            state["condition"] = SHORTED
        elif loud and state["condition"] < CAUTERY:
            state["condition"] = NOISE

    longest = 0
    for channel in range(states.size):
        state = states[channel]
        usable = state["condition"] < EMG_BURST and state["doubt_s"] <= LONGEST_UNSURE_S
        state["usable_s"] = state["usable_s"] + 1 if usable else 0
        state["unusable_s"] = 0 if usable else state["unusable_s"] + 1
        state["off_s"] = state["off_s"] + 1 if state["condition"] >= LOOSE else 0
        longest = max(longest, state["off_s"])
    return longest
