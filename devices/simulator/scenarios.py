"""The scripts of the built-in scenarios."""

from collections.abc import Callable

import numpy as np

from devices.simulator.truth import Episode, Phase, Truth

AWAKE_DEPTH = 95.0
_SUPPRESSION_S = (1.0, 15.0)
_BURST_S = (1.5, 7.0)


def _phases(*steps: tuple[str, float, float]) -> tuple[Phase, ...]:
    """Phases from awake onwards, each given as its name, its end and the depth there."""
    phases = []
    onset_s, depth = 0.0, AWAKE_DEPTH
    for name, end_s, last_depth in steps:
        phases.append(Phase(name, onset_s, float(end_s), depth, float(last_depth)))
        onset_s, depth = float(end_s), float(last_depth)
    return tuple(phases)


def _awake(_: np.random.Generator) -> Truth:
    return Truth(_phases(("awake", 600, AWAKE_DEPTH)))


def _anaesthesia(rng: np.random.Generator) -> Truth:
    phases = _phases(
        ("awake", 120, AWAKE_DEPTH),
        ("induction", 200, 48),
        ("maintenance", 560, 50),
        ("deepening", 620, 25),
        ("burst suppression", 840, 25),
        ("recovery", 900, 49),
        ("maintenance", 1140, 50),
        ("lightening", 1190, 80),
        ("light", 1290, 80),
        ("deepening", 1340, 48),
        ("maintenance", 1560, 49),
        ("emergence", 1680, AWAKE_DEPTH),
        ("awake", 1800, AWAKE_DEPTH),
    )
    deepest = next(phase for phase in phases if phase.name == "burst suppression")
    suppressions = []
    onset_s = deepest.onset_s
    while (left_s := deepest.end_s - onset_s) >= _SUPPRESSION_S[0]:
        duration_s = min(rng.triangular(_SUPPRESSION_S[0], 2, _SUPPRESSION_S[1]), left_s)
        suppressions.append(Episode("suppression", onset_s, round(duration_s, 2)))
        onset_s = round(onset_s + duration_s + rng.uniform(*_BURST_S), 2)
    return Truth(phases, tuple(suppressions))


def _seizure(_: np.random.Generator) -> Truth:
    return Truth(_phases(("awake", 420, AWAKE_DEPTH)), (Episode("seizure", 180, 80),))


def _faults(_: np.random.Generator) -> Truth:
    phases = _phases(("awake", 200, AWAKE_DEPTH), ("induction", 260, 48), ("maintenance", 1200, 50))
    episodes = (
        Episode("blinks", 50, 30),
        Episode("chewing", 110, 25),
        Episode("movement", 165, 8),
        Episode("cautery", 340, 4),
        Episode("cautery", 370, 12),
        Episode("mains", 430, 60),
        Episode("movement", 530, 6),
        Episode("impedance check", 600, 11),
        Episode("holes", 660, 30),
        Episode("dropout", 730, 2),
        Episode("dropout", 770, 20),
        Episode("lead off", 840, 50, first_channel_only=True),
        Episode("lead off", 940, 40),
        Episode("cautery", 1050, 60),
    )
    return Truth(phases, episodes)


SCRIPTS: dict[str, Callable[[np.random.Generator], Truth]] = {
    "awake": _awake,
    "anaesthesia": _anaesthesia,
    "seizure": _seizure,
    "faults": _faults,
}

SCENARIOS = {
    "awake": "Resting with eyes closed (10 min)",
    "anaesthesia": "Induction, burst suppression, an unplanned lightening and emergence (30 min)",
    "seizure": "A left temporal seizure that evolves and spreads, from 3 min (7 min)",
    "faults": "Artefacts, leads that come off and dropouts, awake and then anaesthetised (20 min)",
}
