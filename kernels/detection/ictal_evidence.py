"""From each derivation's log odds to the evidence of a seizure over the whole head."""

import math

import numpy as np
from numpy.typing import NDArray

from kernels.detection.artefacts import ABSENT, LOOSE, MOVEMENT, NOISE
from kernels.detection.dense import Singles
from kernels.detection.ictal_derivation import BATCH, SECOND, Past, Tools, log_odds_of_second
from kernels.jit import Floats, Ints, kernel

# One second counts at most this much either way, so that no single artefact decides.
NONE, CERTAIN = -3.0, 5.0
NEWEST_SHARE = 0.2  # Evidence is a running mean of the log odds.
_FADING_SHARE = 0.06  # Without EEG it fades more slowly than it would with calm EEG.
SETTLING_S = 4  # The networks' first seconds rest on too little.
# Movement, cautery and clipping count against a seizure. A convulsion's rhythm outweighs that.
ARTEFACT_DISCOUNT = 0.75
HANDLED_S = 10  # After an electrode was loose, it is taken to be in somebody's hand for this long.

# Most seizures reach half of the derivations. Agreement among more of them makes a new seizure
# likelier, but does not prolong one, because the slowing that follows a seizure is as widespread.
AGREEMENT_WEIGHT = 0.45
# Derivations beyond this number, or beyond that of the channels, only repeat each other.
MOST_AGREEING = 20
# A seizure under one electrode reaches two at most, as a bad electrode does, and must be plainer.
FOCAL_DISCOUNT = 2.0
MOST_FOR_ONE_TO_DECIDE = 9  # With more derivations than this, a focus must show in two.

OPENING, HOLDING, HANDLED = range(3)  # The columns of `evidence`, whose last one counts seconds.
FRESH = (math.nan, NONE, 0.0)


@kernel
def weigh(
    eeg: Floats,
    conditions: Ints,
    declared: bool,
    pairs: Ints,
    tools: Tools,
    networks: NDArray[np.void],
    past: Past,
    evidence: Floats,
    scratch: Floats,
) -> tuple[float, float]:
    """Take the last second of `eeg`, and give the evidence to open an event and to hold one open.

    Both are NaN if no derivation can be judged. `conditions` is the verdict on each channel, and
    `declared` says whether an event is open. The other arrays but `tools` and `networks` have a row
    for each of the `pairs` of channels, whose second is -1 if the first is taken as recorded. The
    rows of `evidence` start as FRESH.
    """
    samples, log_odds = tools[0][0]["samples"], tools[0][0]["log_odds"]
    rows, start = len(pairs), 0
    for stop in range(rows + 1):
        # A batch ends when it is full, at a derivation without EEG, and after the last one.
        judged = stop < rows and _worst(conditions, pairs[stop]) < NOISE
        if start < stop and (not judged or stop - start == BATCH):
            log_odds_of_second(tools, networks, past, start, stop, declared)
            for row in range(start, stop):
                settled = past[0][row]["seen_s"] >= SETTLING_S
                worst = _worst(conditions, pairs[row])
                _add(log_odds[row - start, 1] if settled else math.nan, worst, evidence[row])
            start = stop
        if judged:
            _derive(eeg, pairs[stop], samples[stop - start])
        elif stop < rows:
            _add(math.nan, _worst(conditions, pairs[stop]), evidence[stop])
            start = stop + 1
    opening = pool(evidence, OPENING, min(len(eeg), MOST_AGREEING), scratch)
    return opening, pool(evidence, HOLDING, 1, scratch)


@kernel
def _worst(conditions: Ints, pair: Ints) -> int:
    return int(max(conditions[pair[0]], conditions[pair[1] if pair[1] >= 0 else pair[0]]))


@kernel
def _derive(eeg: Floats, pair: Ints, out: Singles) -> None:
    plus, minus = eeg[pair[0], -SECOND:], eeg[pair[1], -SECOND:]
    for i in range(SECOND):
        out[i] = plus[i] - (minus[i] if pair[1] >= 0 else 0.0)


@kernel
def _add(log_odds: float, worst: int, own: Floats) -> None:
    """Bring a derivation's evidence up to date. Its log odds are NaN if it has none to trust."""
    own[OPENING] = math.nan
    own[HANDLED] = HANDLED_S if LOOSE <= worst < ABSENT else max(own[HANDLED] - 1, 0.0)
    if worst >= NOISE:
        own[HOLDING] += _FADING_SHARE * (NONE - own[HOLDING])
    elif not math.isnan(log_odds):
        log_odds -= ARTEFACT_DISCOUNT if worst >= MOVEMENT else 0.0
        own[HOLDING] += NEWEST_SHARE * (min(max(log_odds, NONE), CERTAIN) - own[HOLDING])
        own[OPENING] = NONE if own[HANDLED] else own[HOLDING]


@kernel
def pool(evidence: Floats, column: int, most_agreeing: int, highest: Floats) -> float:
    """A column's evidence over the derivations that were judged. `highest` is working space."""
    judged = 0
    for row in range(evidence.shape[0]):
        if not math.isnan(evidence[row, OPENING]):
            place = judged
            while place and highest[place - 1] < evidence[row, column]:
                highest[place] = highest[place - 1]
                place -= 1
            highest[place] = evidence[row, column]
            judged += 1
    if not judged:
        return math.nan
    half, total = (judged + 1) // 2, 0.0
    for place in range(half):
        total += highest[place]
    focal = highest[0] if judged <= MOST_FOR_ONE_TO_DECIDE else (highest[0] + highest[1]) / 2
    widespread = total / half + AGREEMENT_WEIGHT * math.log(min(judged, most_agreeing))
    return max(widespread, focal - FOCAL_DISCOUNT)
