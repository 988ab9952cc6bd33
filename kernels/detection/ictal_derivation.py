"""Each derivation through time: its background, and the networks' log odds of a seizure in it."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kernels.detection.dense import Singles
from kernels.detection.ictal_inputs import (
    FOURIER,
    INPUTS,
    LEVEL,
    LOW_PASS,
    RATE_HZ,
    SUMMARY,
    WAVEFORM,
    describe,
)
from kernels.detection.ictal_inputs import MEMORY as INPUT_MEMORY
from kernels.detection.ictal_inputs import WORK as INPUT_WORK
from kernels.detection.ictal_network import CONTRAST, MEMORY, WORK, advance
from kernels.jit import kernel
from kernels.memory import clear, copy

SECOND = 2 * RATE_HZ  # The samples in a second of the engine's EEG.
BATCH = 24  # At most this many derivations go through the networks together.

# The background is the mean summary. It lags, so that the start of a seizure is not in it.
BACKGROUND_LAG_S = 16
BACKGROUND_S = 120
FEWEST_BACKGROUND_S = 8
# It learns nothing while the EEG looks ictal, both with and without it. So a long seizure does not
# become the background, and a change of state that was taken for a seizure does.
# It looks ictal above these log odds. While an event is open, the pattern alone may be weaker.
_HELD_LOG_ODDS = 0.0
_HELD_PATTERN_LOG_ODDS, _DECLARED_PATTERN_LOG_ODDS = -1.0, -2.0
_RECENT_SHARE = 0.15

STATE = np.dtype(
    [
        ("seen_s", np.int64),
        ("learnt_s", np.int64),
        ("recent", np.float64),  # The recent log odds,
        ("recent_pattern", np.float64),  # and those from the pattern alone.
        ("background", np.float64, (SUMMARY,)),
        ("level_squared", np.float64),
        ("waiting", np.float32, (BACKGROUND_LAG_S, SUMMARY)),
    ],
    align=True,
)

# The fixed layers, and the working space for a batch of derivations.
TOOLS = np.dtype(
    [
        ("low_pass", np.float32, LOW_PASS.shape),
        ("fourier", np.float32, FOURIER.shape),
        ("samples", np.float32, (BATCH, SECOND)),
        ("input_work", np.float32, (BATCH, INPUT_WORK)),
        ("inputs", np.float32, (BATCH, INPUTS)),
        ("contrasts", np.float32, (BATCH, CONTRAST)),
        ("seconds", np.int64, (BATCH,)),
        ("log_odds", np.float64, (BATCH, 2)),  # From the pattern alone, and in all.
    ],
    align=True,
)
Tools = tuple[NDArray[np.void], NDArray[np.void]]
# A row for each derivation: its STATE, the memory of its inputs, and a MEMORY for each network.
Past = tuple[NDArray[np.void], Singles, NDArray[np.void]]


def new_tools() -> Tools:
    """An array of one record of TOOLS, and the networks' WORK."""
    tools = np.zeros(1, TOOLS)
    tools["low_pass"], tools["fourier"] = LOW_PASS, FOURIER
    return tools, np.zeros(BATCH, WORK)


def new_past(derivations: int, networks: int) -> Past:
    """What is known of these derivations before their first second."""
    return (
        np.zeros(derivations, STATE),
        np.zeros((derivations, INPUT_MEMORY), np.float32),
        np.zeros((derivations, networks), MEMORY),
    )


@kernel
def log_odds_of_second(
    tools: Tools, networks: NDArray[np.void], past: Past, start: int, stop: int, declared: bool
) -> None:
    """Find the networks' mean log odds of a seizure in the derivations from `start` to `stop`.

    Their next second is in the first rows of the tools' "samples", and the results go to the same
    rows of "log_odds". `declared` says whether an event is open.
    """
    own, work = tools[0][0], tools[1][: stop - start]
    states, memories = past[0][start:stop], past[2][start:stop]
    inputs, contrasts, log_odds = own["inputs"], own["contrasts"], own["log_odds"]
    describe(
        own["samples"],
        own["low_pass"],
        own["fourier"],
        past[1][start:stop],
        own["input_work"],
        inputs,
    )
    for row in range(states.size):
        own["seconds"][row] = states[row]["seen_s"]
        _fill_contrast(inputs[row, WAVEFORM:], states[row], contrasts[row])
    clear(log_odds)
    for n in range(networks.size):
        advance(inputs, contrasts, own["seconds"], networks[n], memories[:, n], work, log_odds)
    for row in range(states.size):
        log_odds[row, 1] /= networks.size
        pattern = log_odds[row, 0] / networks.size
        _follow(inputs[row, WAVEFORM:], pattern, log_odds[row, 1], declared, states[row])


@kernel
def _follow(summary: Singles, pattern: float, log_odds: float, declared: bool, state: Any) -> None:
    """Let a second's summary wait, and learn from the one that has waited longest."""
    state["recent"] += _RECENT_SHARE * (log_odds - state["recent"])
    state["recent_pattern"] += _RECENT_SHARE * (pattern - state["recent_pattern"])
    least = _DECLARED_PATTERN_LOG_ODDS if declared else _HELD_PATTERN_LOG_ODDS
    held = state["recent"] > _HELD_LOG_ODDS and state["recent_pattern"] > least
    oldest = state["waiting"][state["seen_s"] % BACKGROUND_LAG_S]
    if state["seen_s"] > BACKGROUND_LAG_S and not held:
        _learn(oldest, state)
    copy(summary, oldest)
    state["seen_s"] += 1


@kernel
def _fill_contrast(summary: Singles, state: Any, contrast: Singles) -> None:
    known, background = state["learnt_s"] >= FEWEST_BACKGROUND_S, state["background"]
    for i in range(SUMMARY):
        contrast[i] = known * (summary[i] - background[i])
    contrast[SUMMARY] = known * math.sqrt(max(state["level_squared"] - background[LEVEL] ** 2, 0.0))
    contrast[SUMMARY + 1] = known


@kernel
def _learn(summary: Singles, state: Any) -> None:
    state["learnt_s"] += 1
    share, background = 1 / min(state["learnt_s"], BACKGROUND_S), state["background"]
    for i in range(SUMMARY):
        background[i] += share * (summary[i] - background[i])
    state["level_squared"] += share * (summary[LEVEL] ** 2 - state["level_squared"])


def scan(eeg: NDArray[np.floating[Any]], networks: NDArray[np.void]) -> Singles:
    """The log odds in each second of `eeg`, which is rows × samples. They are NaN where it is."""
    out = np.empty((len(eeg), eeg.shape[1] // SECOND), np.float32)
    tools = new_tools()
    for row, log_odds in zip(eeg, out, strict=True):
        _scan(row.astype(np.float32), tools, networks, new_past(1, networks.size), log_odds)
    return out


@kernel
def _scan(eeg: Singles, tools: Tools, networks: NDArray[np.void], past: Past, out: Singles) -> None:
    for second in range(out.size):
        out[second] = math.nan
        if not math.isnan(eeg[second * SECOND]):
            copy(eeg[second * SECOND :], tools[0][0]["samples"][0])
            log_odds_of_second(tools, networks, past, 0, 1, False)
            out[second] = tools[0][0]["log_odds"][0, 1]
