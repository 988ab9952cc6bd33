"""The stage that fills the seizure columns and keeps the `sz` event."""

import math
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from kernels.detection.ictal_evidence import COLUMNS, HOLDING, NONE, weigh
from monitor.engine.measure import Results, Second, Setup
from monitor.engine.reasons import Reason
from monitor.engine.results import RATE_HZ
from monitor.engine.seizure.episodes import Burden, Episode, Episodes
from monitor.engine.seizure.features import Features
from monitor.engine.seizure.model import Model, shipped_model
from monitor.engine.seizure.montage import Derivation, Montage
from monitor.engine.seizure.spread import Spread

END_UNSEEN = "The signal was lost before the seizure was seen to end"
_COLUMNS = ("seizure", "seizure_burden", "seizure_burden_hour", "seizure_duration")

# A seizure's background is held for a while, and then for as long as the EEG looks ictal by itself.
# So a long seizure is not learnt as normal, yet a change of state that was taken for one is.
_HELD_S = 45
_STILL_ICTAL = -2.0
_SETTLING = 7 * RATE_HZ  # samples; a first reading comes sooner than this
_STIRRING = -3.0  # with less evidence than this, no channel needs following


class Seizure:
    """Fills `seizure`, `seizure_burden`, `seizure_burden_hour` and `seizure_duration`."""

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._montage = Montage(setup.info.labels)
        self._spread = Spread(len(setup.info.labels))
        self._burden = Burden()
        self._derivations: list[Derivation] = []
        self._features = Features([])
        self._evidence = np.empty((0, COLUMNS))
        self._dead = np.zeros(len(setup.info.labels), np.int64)
        self._held = False
        self._complete = True
        self.opening = self.holding = math.nan  # this second's pooled evidence, for validation
        self._derive()

    def use(self, model: Model) -> None:
        """Judge with this model; call it before the first second."""
        self._model = model

    @cached_property
    def _model(self) -> Model:  # read late, so that training never needs the model it replaces
        return shipped_model()

    @cached_property
    def _episodes(self) -> Episodes:
        return Episodes(self._model.thresholds[self._setup.options.seizure_sensitivity])

    def step(self, second: Second, earlier: Results) -> Results:
        model, episodes, events = self._model, self._episodes, self._setup.events
        episodes.threshold = model.thresholds[second.options.seizure_sensitivity]
        self._dead[:] = [not condition.has_eeg for condition in second.verdict.conditions]
        if (not self._complete or self._montage.lost) and self._montage.review(
            self._absent(second)
        ):
            self._derive()
        judged, lasting = 0, NONE
        if not second.verdict.withheld:
            self._features.update(second.eeg, self._dead)
            judged, self.opening, self.holding, lasting = weigh(
                self._features.values, model.units, model.biases, not self._held, self._evidence
            )
        self._complete = judged == len(self._derivations)
        if not judged:
            return self._withhold(second)

        if ended := episodes.observe(second.time_s, self.opening, self.holding):
            events.end("sz", ended.end_s)
            self._spread.rest()
        episode = episodes.open
        if episode or self.holding > _STIRRING:
            self._spread.observe(self._evidence[:, HOLDING], episodes.threshold)
        else:
            self._spread.rest()
        held = False
        if episode:
            self._report(episode)
            held = second.time_s - episode.detected_at_s < _HELD_S or lasting > _STILL_ICTAL
        if held != self._held:
            self._features.frozen[:] = self._held = held

        values = {"ictal": float(episode is not None)}
        values["seizure"] = self._probability(self.holding if episode else self.opening)
        values["seizure_burden"], values["seizure_burden_hour"] = self._burden.percent(
            second.time_s
        )
        values["seizure_duration"] = float(episode.end_s - episode.onset_s) if episode else 0.0
        return values

    def _absent(self, second: Second) -> NDArray[np.bool_]:
        return np.isnan(second.eeg[:, -1]) | (self._dead > 0)

    def _probability(self, evidence: float) -> float:
        """One half where the medium setting opens an event."""
        return 1 / (1 + math.exp(self._model.thresholds["medium"] - evidence))

    def _report(self, episode: Episode) -> None:
        events = self._setup.events
        if "sz" not in events.open:
            events.begin("sz", float(episode.onset_s))
            self._burden.add(episode)
        self._spread.join()
        events.amend(
            "sz",
            confidence=self._probability(episode.peak),
            channels=tuple(self._setup.info.labels[channel] for channel in self._spread.joined),
            text="",
        )

    def _withhold(self, second: Second) -> Results:
        events = self._setup.events
        self.opening = self.holding = math.nan
        if second.verdict.withheld:
            reason = second.verdict.withheld
        elif self._episodes.open:
            reason = Reason.LOST_DURING_SEIZURE
            events.amend("sz", text=END_UNSEEN)
        elif (~self._absent(second) & np.isnan(second.eeg[:, -_SETTLING])).any():
            reason = Reason.STARTING
        else:
            reason = Reason.TOO_LITTLE_EEG
        if ended := self._episodes.miss():
            events.end("sz", ended.end_s)
            self._spread.rest()
        return dict.fromkeys(_COLUMNS, reason)

    def _derive(self) -> None:
        """Take up the montage's derivations. Those that were there before keep their past."""
        rows = {derivation: row for row, derivation in enumerate(self._derivations)}
        self._derivations = self._montage.derivations
        features = Features(self._derivations)
        evidence = np.full((len(self._derivations), COLUMNS), NONE)
        for row, derivation in enumerate(self._derivations):
            if derivation in rows:
                features.inherit(row, self._features, rows[derivation])
                evidence[row] = self._evidence[rows[derivation]]
        features.frozen[:] = self._held
        self._features, self._evidence = features, evidence
        self._spread.use(self._derivations)
