"""The stage that fills the seizure columns and keeps the `sz` event."""

import math
from typing import TYPE_CHECKING

import numpy as np

from kernels.detection.ictal_evidence import SETTLING_S
from monitor.engine.measure import Results, Second, Setup
from monitor.engine.reasons import Reason
from monitor.engine.seizure.episodes import Burden, Episode, Episodes
from monitor.engine.seizure.evidence import Evidence
from monitor.engine.seizure.model import Model, load_model
from monitor.engine.seizure.montage import Montage
from monitor.engine.seizure.spread import Spread
from monitor.engine.signal.verdict import Condition

if TYPE_CHECKING:
    from monitor.engine.seizure.first_release import FirstReleaseEvidence, FirstReleaseModel

END_UNSEEN = "The signal was lost before the seizure was seen to end"
_COLUMNS = ("seizure", "seizure_burden", "seizure_burden_hour", "seizure_duration")
_TRACKING_EVIDENCE = -2.0  # With less than this, no channel needs following.
_STARTING_S = SETTLING_S + 3  # A first reading comes within this many seconds of EEG.


class Seizure:
    """Fills the seizure columns, and tells later stages whether the EEG is `ictal` now.

    Training and validation pass a `model`; otherwise the options decide.
    """

    def __init__(self, setup: Setup, model: "Model | FirstReleaseModel | None" = None) -> None:
        model = model or load_model(setup.options.models)
        self.opening = self.holding = math.nan  # This second's evidence, which validation reads.
        self._labels, self._events = setup.info.labels, setup.events
        self._thresholds = model.thresholds
        self._evidence = _evidence_for(model)
        self._episodes = Episodes(
            model.thresholds[setup.options.seizure_sensitivity], model.hysteresis
        )
        self._montage = Montage(self._labels)
        self._spread = Spread(len(self._labels))
        self._burden = Burden()
        self._conditions = np.zeros(len(self._labels), np.int64)
        self._focus: tuple[int, ...] = ()  # The channels in which a seizure last showed best.
        self._waited_s = 0
        self._use_montage()

    def step(self, second: Second, earlier: Results) -> Results:
        episodes = self._episodes
        episodes.threshold = self._thresholds[second.options.seizure_sensitivity]
        self._weigh(second)
        if math.isnan(self.holding) or self._focus_is_lost(second):
            return self._withhold(second)

        if ended := episodes.observe(second.time_s, self.opening, self.holding):
            self._end(ended)
        episode = episodes.open
        if episode or self.holding > _TRACKING_EVIDENCE:
            self._spread.observe(self._evidence.by_derivation, episodes.threshold)
        else:
            self._spread.rest()
        if episode:
            self._report(episode)
        evidence = max(self.opening, self.holding) if episode else self.opening
        burden, burden_hour = self._burden.percent(second.time_s)
        return {
            "ictal": float(episode is not None and episodes.holds(self.holding)),
            "seizure": self._probability(evidence),
            "seizure_burden": burden,
            "seizure_burden_hour": burden_hour,
            "seizure_duration": float(episode.end_s - episode.onset_s) if episode else 0.0,
        }

    def _weigh(self, second: Second) -> None:
        conditions = second.verdict.conditions
        self._conditions[:] = bytearray(conditions)  # numpy is slow to read an enumeration.
        if (self._montage.unsettled or not max(conditions).has_eeg) and self._montage.review(
            self._conditions >= int(Condition.NOISE)
        ):
            self._use_montage()
        self.opening = self.holding = math.nan
        if not second.verdict.withheld:
            episode = self._episodes.open
            open_s = second.time_s - episode.detected_at_s if episode else None
            self.opening, self.holding = self._evidence.step(second.eeg, self._conditions, open_s)

    def _use_montage(self) -> None:
        self._evidence.use(self._montage.derivations)
        self._spread.use(self._montage.derivations)

    def _focus_is_lost(self, second: Second) -> bool:
        """Calm EEG elsewhere does not show that a seizure under a lost electrode has ended."""
        if not self._focus or self._episodes.holds(self.holding):
            return False
        return not all(second.verdict.conditions[channel].has_eeg for channel in self._focus)

    def _probability(self, evidence: float) -> float:
        """One half where the medium setting opens an event."""
        return 0.5 + 0.5 * math.tanh((evidence - self._thresholds["medium"]) / 2)

    def _report(self, episode: Episode) -> None:
        if "sz" not in self._events.open:
            self._events.begin("sz", float(episode.onset_s))
            self._burden.add(episode)
        if self._episodes.holds(self.holding):
            best = self._montage.derivations[self._evidence.by_derivation.argmax()]
            self._focus = best.channels
        self._spread.join()
        self._events.amend(
            "sz",
            confidence=self._probability(episode.peak),
            channels=tuple(self._labels[channel] for channel in self._spread.joined),
            text="",
        )

    def _end(self, episode: Episode) -> None:
        self._events.end("sz", episode.end_s)
        self._spread.rest()
        self._focus = ()

    def _withhold(self, second: Second) -> Results:
        self.opening = self.holding = math.nan
        has_eeg = min(second.verdict.conditions).has_eeg
        self._waited_s = self._waited_s + 1 if has_eeg and not second.verdict.withheld else 0
        if second.verdict.withheld:
            reason = second.verdict.withheld
        elif self._episodes.open:
            reason = Reason.LOST_DURING_SEIZURE
        else:
            reason = Reason.STARTING if 0 < self._waited_s < _STARTING_S else Reason.TOO_LITTLE_EEG
        if self._episodes.open:
            self._events.amend("sz", text=END_UNSEEN)
        if ended := self._episodes.miss():
            self._end(ended)
        return dict.fromkeys(_COLUMNS, reason)


def _evidence_for(model: "Model | FirstReleaseModel") -> "Evidence | FirstReleaseEvidence":
    if isinstance(model, Model):
        return Evidence(model)
    from monitor.engine.seizure.first_release import FirstReleaseEvidence

    return FirstReleaseEvidence(model)
