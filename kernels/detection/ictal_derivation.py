"""One derivation through time: its background, and the networks' log odds of a seizure in it."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kernels.detection.dense import Singles, copy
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
from kernels.detection.ictal_network import CONTRAST, MEMORY, WORK, advance
from kernels.jit import kernel

SECOND = 2 * RATE_HZ  # The samples in a second of the engine's EEG.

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
        ("inputs", np.float32, (INPUT_MEMORY,)),
    ],
    align=True,
)

# The fixed layers and the working space, which all derivations share.
TOOLS = np.dtype(
    [
        ("low_pass", np.float32, LOW_PASS.shape),
        ("fourier", np.float32, FOURIER.shape),
        ("samples", np.float32, (SECOND,)),
        ("inputs", np.float32, (INPUTS,)),
        ("contrast", np.float32, (CONTRAST,)),
        ("work", np.float32, (WORK,)),
    ]
)


def new_tools() -> NDArray[np.void]:
    """An array of one record of TOOLS."""
    tools = np.zeros(1, TOOLS)
    tools["low_pass"], tools["fourier"] = LOW_PASS, FOURIER
    return tools


@kernel
def log_odds_of_second(
    tools: Any, networks: NDArray[np.void], state: Any, memories: NDArray[np.void], declared: bool
) -> float:
    """Take the second in tools["samples"], and give the networks' mean log odds of a seizure.

    `state` is a record of STATE, and `memories` has a MEMORY for each network. All start as zeros.
    `declared` says whether an event is open.
    """
    inputs, contrast, work = tools["inputs"], tools["contrast"], tools["work"]
    describe(tools["samples"], tools["low_pass"], tools["fourier"], state["inputs"], work, inputs)
    _fill_contrast(inputs[WAVEFORM:], state, contrast)
    pattern = log_odds = 0.0
    for n in range(networks.size):
        outputs = advance(inputs, contrast, state["seen_s"], networks[n], memories[n], work)
        pattern += outputs[0] / networks.size
        log_odds += outputs[1] / networks.size
    state["recent"] += _RECENT_SHARE * (log_odds - state["recent"])
    state["recent_pattern"] += _RECENT_SHARE * (pattern - state["recent_pattern"])
    least = _DECLARED_PATTERN_LOG_ODDS if declared else _HELD_PATTERN_LOG_ODDS
    held = state["recent"] > _HELD_LOG_ODDS and state["recent_pattern"] > least
    oldest = state["waiting"][state["seen_s"] % BACKGROUND_LAG_S]
    if state["seen_s"] > BACKGROUND_LAG_S and not held:
        _learn(oldest, state)
    copy(inputs[WAVEFORM:], oldest)
    state["seen_s"] += 1
    return log_odds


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
        state, memories = np.zeros(1, STATE), np.zeros(networks.size, MEMORY)
        _scan(row.astype(np.float32), tools, networks, state, memories, log_odds)
    return out


@kernel
def _scan(
    eeg: Singles,
    tools: NDArray[np.void],
    networks: NDArray[np.void],
    state: NDArray[np.void],
    memories: NDArray[np.void],
    out: Singles,
) -> None:
    for second in range(out.size):
        out[second] = math.nan
        if not math.isnan(eeg[second * SECOND]):
            copy(eeg[second * SECOND :], tools[0]["samples"])
            out[second] = log_odds_of_second(tools[0], networks, state[0], memories, False)
