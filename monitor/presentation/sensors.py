"""The sensor check: whether each electrode is good, noisy or off, and what to do about it."""

from collections import Counter, deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from devices.channels import listing
from devices.protocol import Impedances, SourceInfo
from monitor.alarms.inputs import Action
from monitor.engine.signal.verdict import Condition, Verdict
from monitor.pipeline.pipeline import Update
from monitor.presentation.words import for_profile

State = Literal["checking", "good", "noisy", "off"]

WINDOW_S = 5  # A channel's state is what most of this many seconds held.
MAJORITY_S = 3
HIGH_IMPEDANCE_KOHM = 15.0
REPEAT_NEWS_AFTER_S = 30  # Changes that follow each other faster are told together.

_PRESS = "Clean the skin, wet or gel the electrode, and press it on."
_REPLACE = "Put the electrode back on, and check its cable."
_RELAX = "If the patient is awake, ask them to relax the jaw and forehead."
_ADVICE = {
    Condition.MAINS: "Press the electrode on, and move its cable away from power leads.",
    Condition.LINE: "Move the cable away from pumps, warmers and drills.",
    Condition.MUSCLE: _RELAX,
    Condition.EMG_BURST: _RELAX,
    Condition.MOVEMENT: "Tape the cable down, and let the electrode settle.",
    Condition.CAUTERY: "Wait for the cautery to stop. Keep the cable away from its lead.",
    Condition.CLIPPING: _PRESS,
    Condition.NOISE: _PRESS,
    Condition.LOOSE: _REPLACE,
    Condition.SHORTED: "Dry the skin between the electrodes, and check that none touch.",
    Condition.FLAT: "Check the electrode and its plug. If both are sound, the EEG may be flat.",
    Condition.ABSENT: "Check the amplifier's cable, battery and radio link.",
}
_NOT_CAUTERY = "Press the electrode on, and move its cable away from other equipment."
_CHECK_COMMON = "Every channel is affected, so check the reference and ground electrodes first."
_COMMON_CAUSES = {c.text for c in (Condition.MAINS, Condition.NOISE, Condition.LOOSE)}


@dataclass(frozen=True)
class Electrode:
    """One channel's line in the check."""

    label: str
    state: State = "checking"
    cause: str = ""
    advice: str = ""
    kohm: float | None = None


@dataclass(frozen=True)
class Problem:
    """The electrodes that are in one state for one cause."""

    labels: tuple[str, ...]
    state: State
    cause: str
    advice: str

    @property
    def finding(self) -> str:
        """Such as "Fp1, Fp2: off (loose lead)"."""
        return f"{listing(self.labels, 6)}: {self.state} ({self.cause})"


@dataclass(frozen=True)
class SensorReport:
    """The check at one moment. It has no electrodes until a source is found."""

    electrodes: tuple[Electrode, ...] = ()

    @property
    def complete(self) -> bool:
        """Whether every electrode has been judged."""
        return bool(self.electrodes) and all(e.state != "checking" for e in self.electrodes)

    @property
    def all_good(self) -> bool:
        """Whether there is nothing to mend."""
        return self.complete and not self.problems

    @property
    def summary(self) -> str:
        """Such as "2 good, 1 noisy, 1 off"."""
        if not self.complete:
            return "Checking"
        counts = Counter(electrode.state for electrode in self.electrodes)
        states: tuple[State, ...] = ("good", "noisy", "off")
        return ", ".join(f"{counts[state]} {state}" for state in states if counts[state])

    @property
    def problems(self) -> list[Problem]:
        """What is wrong, with the electrodes that are off first."""
        groups: dict[tuple[State, str, str], list[str]] = {}
        for electrode in sorted(self.electrodes, key=lambda each: each.state != "off"):
            if electrode.state in ("noisy", "off"):
                key = electrode.state, electrode.cause, electrode.advice
                groups.setdefault(key, []).append(electrode.label)
        return [Problem(tuple(labels), *key) for key, labels in groups.items()]

    @property
    def common_advice(self) -> str:
        """A poor reference or ground spoils all channels at once."""
        causes = {electrode.cause for electrode in self.electrodes}
        return _CHECK_COMMON if len(self.electrodes) > 1 and causes <= _COMMON_CAUSES else ""

    def sentences(self) -> list[str]:
        """The whole check in words."""
        advice = [f"{problem.finding}. {problem.advice}" for problem in self.problems]
        details = filter(None, (self.common_advice, *advice))
        return [f"Sensor check: {self.summary}.", *(f"  {line}" for line in details)]


class SensorCheck:
    """Follows a case's updates. It only reads them, so monitoring never waits for it."""

    def __init__(self, profile: str = "theatre") -> None:
        self._profile = profile
        self._start(())

    def _start(self, labels: Sequence[str]) -> None:
        self.report = SensorReport()
        self._labels = labels
        self._kohm: Sequence[float | None] = (None,) * len(labels)
        self._reported_off: Sequence[int] = ()
        self._recent: deque[Verdict] = deque(maxlen=WINDOW_S)
        self._seizing = False
        self._told: list[State] = []
        self._time_s = self._quiet_until_s = 0.0

    def add(self, update: Update) -> None:
        """Take the next update, and bring `report` up to date."""
        item = update.input
        if isinstance(item, SourceInfo):
            self._start(item.labels)
        elif isinstance(item, Impedances) and len(item.kohm) == len(self._labels):
            self._kohm, self._reported_off = item.kohm, item.off
        elif isinstance(item, Action) and item.settings:
            self._profile = item.settings.profile
        elif not update.readings:
            return
        for reading in update.readings:
            self._seizing = any(event.type == "sz" for event in reading.open_events)
            if set(reading.verdict.conditions) == {Condition.ABSENT}:
                self._recent.clear()  # A gap says nothing of the electrodes, then or afterwards.
            elif len(reading.verdict.conditions) == len(self._labels):
                self._recent.append(reading.verdict)
        self._time_s = update.time_s
        self.report = SensorReport(tuple(map(self._electrode, range(len(self._labels)))))

    def take_news(self) -> list[str]:
        """The check in words, when it is first complete and then whenever a state has changed."""
        states = [electrode.state for electrode in self.report.electrodes]
        if not self.report.complete or states == self._told or self._time_s < self._quiet_until_s:
            return []
        self._told, self._quiet_until_s = states, self._time_s + REPEAT_NEWS_AFTER_S
        return self.report.sentences()

    def _electrode(self, channel: int) -> Electrode:
        label, kohm = self._labels[channel], self._kohm[channel]
        if channel in self._reported_off:
            return Electrode(label, "off", "reported by the amplifier", _REPLACE, kohm)
        if len(self._recent) < MAJORITY_S:
            return Electrode(label, kohm=kohm)
        # Blinks and ECG say nothing against an electrode, so they have no advice. Nor does the
        # muscle and movement of a seizure.
        seconds = (verdict.conditions[channel] for verdict in self._recent)
        faulty = [condition for condition in seconds if condition in _ADVICE]
        off = [condition for condition in faulty if condition.off]
        faulty = off if self._seizing else faulty
        state: State
        if len(off) >= MAJORITY_S or channel in self._recent[-1].off:
            state, condition = "off", _commonest(off or [Condition.LOOSE])
        elif len(faulty) >= MAJORITY_S:
            state, condition = "noisy", _commonest(faulty)
        elif kohm is not None and kohm > HIGH_IMPEDANCE_KOHM:
            return Electrode(label, "noisy", "high impedance", _PRESS, kohm)
        elif len(self._recent) - len(faulty) >= MAJORITY_S:
            return Electrode(label, "good", kohm=kohm)
        else:
            return Electrode(label, kohm=kohm)
        cautery_elsewhere = condition is Condition.CAUTERY and self._profile != "theatre"
        advice = _NOT_CAUTERY if cautery_elsewhere else _ADVICE[condition]
        return Electrode(label, state, for_profile(condition.text, self._profile), advice, kohm)


def _commonest(conditions: Sequence[Condition]) -> Condition:
    """Of those that are equally common, the worst."""
    return max(conditions, key=lambda condition: (conditions.count(condition), condition))
