"""Signal quality: the share of the last half minute that the verdict found usable."""

from collections import Counter, deque

from monitor.engine.measure import Results, Second, Setup
from monitor.engine.quality.artefact_events import ArtefactEvents
from monitor.engine.reasons import Reason
from monitor.engine.signal.gaps import NO_SIGNAL_AFTER_S
from monitor.engine.signal.verdict import Condition
from monitor.engine.signal.window import STALE_S

WINDOW_S = 30
POOR_QUALITY = 25.0  # Below this, depth is withheld.
POOR_FOR_S = 10  # Seconds below POOR_QUALITY before the signal is called poor.
LONGEST_OUTAGE_S = 25  # Seconds with nothing usable before it is called poor.
RECOVERED_QUALITY = 50.0
FIRST_POOR_S = 20  # The quality of fewer seconds than this is not called poor.

# What a second adds to the quality. Mains and lines are taken out, so they cost nothing. Bursts of
# muscle hide the EEG, but they are what a waking patient shows.
_QUALITY_WEIGHT = {
    Condition.CLEAN: 1.0,
    Condition.MAINS: 1.0,
    Condition.LINE: 1.0,
    Condition.ECG: 0.9,
    Condition.MUSCLE: 0.8,
    Condition.BLINK: 0.7,
    Condition.EMG_BURST: 0.3,
}


class Quality:
    """Fills `quality`, and reports a poor signal and the artefacts.

    It gives later measures `enough_eeg`, which is the reason if there is too little for a depth.
    """

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._artefacts = ArtefactEvents(setup)
        self._conditions: deque[Condition] = deque(maxlen=WINDOW_S)
        self._weights: deque[float] = deque(maxlen=WINDOW_S)
        self._outage_s = self._low_s = 0
        self._poor = False

    def step(self, second: Second, earlier: Results) -> Results:
        verdict = second.verdict
        self._artefacts.step(second)
        if verdict.withheld:
            return {"quality": verdict.withheld, "enough_eeg": verdict.withheld}
        if second.gap_s >= NO_SIGNAL_AFTER_S or (verdict.primary is None and verdict.off):
            self._restart()
            reason = Reason.NO_SIGNAL if second.gap_s else Reason.LEAD_OFF
            return {"quality": 0.0, "enough_eeg": reason}
        quality = self._rate(second)
        if self._poor:
            where = (
                "" if verdict.primary is None else f" on {self._setup.info.labels[verdict.primary]}"
            )
            self._setup.faults["poor_signal"] = f"Too little usable EEG{where}: {self._commonest()}"
        if verdict.primary is None:
            reason = Reason.NO_SIGNAL if second.gap_s else verdict.condition.reason
            return {"quality": 0.0, "enough_eeg": reason}
        if verdict.condition is Condition.NOISE or self._outage_s > STALE_S:
            return {"quality": quality, "enough_eeg": verdict.condition.reason}
        return {"quality": quality, "enough_eeg": self._commonest() if self._low_s else 1.0}

    def _rate(self, second: Second) -> float:
        verdict = second.verdict
        weight = _QUALITY_WEIGHT.get(verdict.condition, 0.0)
        self._outage_s = 0 if weight else self._outage_s + 1
        if weight:
            # Bridged holes count double, as the EEG on either side of one is spoilt too.
            weight *= max(1 - 2 * second.details.missing.item(verdict.primary or 0), 0)
        self._conditions.append(verdict.condition)
        self._weights.append(weight)
        quality = 100 * sum(self._weights) / len(self._weights)
        self._low_s = self._low_s + 1 if quality < POOR_QUALITY else 0
        if self._outage_s >= LONGEST_OUTAGE_S:
            self._poor = True
        elif len(self._weights) >= FIRST_POOR_S:
            self._poor = quality < RECOVERED_QUALITY if self._poor else self._low_s >= POOR_FOR_S
        return quality

    def _restart(self) -> None:
        """Another alarm covers this outage, so what follows it is judged afresh."""
        self._conditions.clear()
        self._weights.clear()
        self._outage_s = self._low_s = 0
        self._poor = False

    def _commonest(self) -> Reason:
        counts = Counter(condition for condition in self._conditions if not condition.usable)
        return counts.most_common(1)[0][0].reason if counts else Reason.ABSENT
