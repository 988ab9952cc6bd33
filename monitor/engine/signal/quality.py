"""Signal quality: each second's artefact, the primary channel, `lead_off` and `poor_signal`."""

import math
from collections import Counter, deque

import numpy as np

from kernels.detection import artefacts
from kernels.detection.artefacts import (
    ABSENT,
    BLINK,
    BURST,
    CLEAN,
    HEART,
    LOOSE,
    classify_second,
    mains_waves,
)
from kernels.dsp.design import butterworth
from kernels.dsp.spikes import remove_spikes
from monitor.engine.frame import Frame
from monitor.engine.results import RATE_HZ
from monitor.engine.signal.gaps import NO_SIGNAL_AFTER_S
from monitor.engine.signal.primary_channel import PrimaryChannel
from monitor.engine.signal.verdict import Condition, Verdict

FAST_HZ = 30.0  # above this, muscle and cautery outweigh the brain
WINDOW_S = 30
POOR_QUALITY = 25.0  # below it depth is withheld
POOR_FOR_S = 10  # of that raises poor_signal
RECOVERED_QUALITY = 50.0
OPENING_S = 20  # a first reading is due by then
STALE_S = 10  # without a clean second, after which no index is given
LONGEST_OUTAGE_S = 25  # without a clean second, after which poor_signal stands
HEARTBEAT_S = 7  # of lone spikes, nearly on end

NAMES = {
    artefacts.MAINS: "mains",
    HEART: "ECG",
    artefacts.MUSCLE: "muscle",
    artefacts.BLINK: "blink",
    artefacts.BURST: "muscle or electrocautery",
    artefacts.MOVEMENT: "movement",
    artefacts.CAUTERY: "electrocautery",
    artefacts.CLIPPING: "clipping",
    artefacts.LOOSE: "loose lead",
    artefacts.FLAT: "flat trace",
    artefacts.ABSENT: "missing samples",
}
# What a second adds to the quality. Mains is filtered out, so it costs nothing.
_WORTH = {CLEAN: 1.0, artefacts.MAINS: 1.0, HEART: 0.9, artefacts.MUSCLE: 0.8, BLINK: 0.7}
CONDITIONS = [c for c in Condition if c.name not in ("LINE", "NOISE", "SHORTED")]
_NOT_FRONTAL = "No channel is labelled frontal: depth from {} is unproven"
_FRONTAL_LOST = "The frontal channels have no signal: depth from {} is unproven"


class Quality:
    """Fills `quality` and the frame's lead, artefact, clean, note, and the reason for no depth."""

    def __init__(self, frame: Frame) -> None:
        channels = len(frame.info.labels)
        self._frame = frame
        self._kinds = frame.artefacts
        self._streaks = np.zeros((3, channels), dtype=np.int64)
        sections = butterworth("high", 6, FAST_HZ, RATE_HZ)
        memory = np.full((channels, 3, artefacts.MEMORY_S), np.nan)
        self._buffers = (
            mains_waves(frame.info.rate_hz),
            sections,
            np.zeros((channels, len(sections), 2)),
            memory,
            np.empty(math.ceil(frame.info.rate_hz) + 1),
            frame.fast,
            self._kinds,
            self._streaks,
        )
        self._leads = PrimaryChannel(frame, self._kinds, self._streaks, memory[:, 1])
        self._noted: int | None = None
        self._recent: deque[int] = deque(maxlen=WINDOW_S)
        self._worth: deque[float] = deque(maxlen=WINDOW_S)
        self._blinks: deque[bool] = deque(maxlen=6)
        self._beats: deque[bool] = deque(maxlen=HEARTBEAT_S + 2)
        self._outage_s = self._low_s = 0
        self._poor = False

    def step(self) -> None:
        frame = self._frame
        wary = not frame.awake and len(self._worth) > OPENING_S
        longest_dead_s = classify_second(frame.raw, frame.eeg, wary, *self._buffers)
        channel = self._leads.choose()
        self._beats.append(remove_spikes(frame.window(channel, 2), frame.despiked) > 0)
        if self._kinds[channel] < HEART and self._beats.count(True) >= HEARTBEAT_S:
            self._kinds[channel] = HEART
        kind = frame.artefact = int(self._kinds[channel])
        frame.primary = channel if kind < LOOSE else None
        frame.gap_s = frame.gap_s + 1 if kind == ABSENT and (frame.missing == 1).all() else 0
        if channel != self._noted:
            self._noted = channel
            note = _FRONTAL_LOST if frame.frontal else _NOT_FRONTAL
            frame.note = "" if channel in frame.frontal else note.format(frame.info.labels[channel])
        if not frame.scale_plausible:
            self._distrust_amplitudes()
            return
        # Someone who blinks all the time is awake, and must not go without a reading for it.
        self._blinks.append(kind == BLINK)
        frame.clean = kind < BLINK or (kind == BLINK and self._blinks.count(True) > 3)
        if off := self._leads.off_message(longest_dead_s):
            frame.faults["lead_off"] = off
        conditions = tuple(CONDITIONS[kind] for kind in self._kinds.tolist())
        frame.verdict = Verdict(conditions, self._leads.off)
        if frame.gap_s:
            self._follow_gap()
        else:
            self._rate(kind, channel, bool(off))

    def _distrust_amplitudes(self) -> None:
        """With a wrong unit every limit in µV is meaningless. Entropies have no unit."""
        frame = self._frame
        frame.primary = next(
            (c for c in frame.by_preference if not math.isnan(frame.eeg[c, -1])), None
        )
        frame.clean = frame.primary is not None
        frame.artefact = CLEAN if frame.clean else ABSENT
        frame.reasons["depth"] = frame.reasons["quality"] = "implausible scale"

    def _follow_gap(self) -> None:
        """A short gap lowers the quality; a long one is no_signal's business."""
        frame = self._frame
        self._streaks[2] = 0
        if frame.gap_s >= NO_SIGNAL_AFTER_S:
            self._restart()
        else:
            self._worth.append(0.0)
            self._recent.append(ABSENT)
            if self._poor:
                frame.faults["poor_signal"] = f"Too little usable EEG: {self._commonest()}"
        frame.values["quality"] = 0.0
        frame.reasons["depth"] = "no signal"

    def _rate(self, kind: int, channel: int, lead_off: bool) -> None:
        frame = self._frame
        self._recent.append(kind)
        # Bridged holes count double, as the line across one is not EEG either side of it.
        self._worth.append(_WORTH.get(kind, 0.0) * max(1 - 2 * float(frame.missing[channel]), 0))
        self._outage_s = 0 if kind < BURST else self._outage_s + 1
        quality = 100 * sum(self._worth) / len(self._worth)
        dead = kind >= LOOSE
        frame.values["quality"] = 0.0 if dead else quality
        if dead and lead_off:
            self._restart()
            frame.reasons["depth"] = "lead off"
            return
        self._low_s = self._low_s + 1 if quality < POOR_QUALITY else 0
        if self._outage_s >= LONGEST_OUTAGE_S:
            self._poor = True
        elif len(self._worth) >= OPENING_S:
            self._poor = quality < RECOVERED_QUALITY if self._poor else self._low_s >= POOR_FOR_S
        if self._poor:
            label = frame.info.labels[channel]
            frame.faults["poor_signal"] = f"Too little usable EEG on {label}: {self._commonest()}"
        if dead or self._outage_s > STALE_S:
            frame.reasons["depth"] = NAMES[kind]
        elif self._low_s:
            frame.reasons["depth"] = self._commonest()

    def _restart(self) -> None:
        """Another alarm covers this outage, so what follows it is judged afresh."""
        self._recent.clear()
        self._worth.clear()
        self._outage_s = self._low_s = 0
        self._poor = False

    def _commonest(self) -> str:
        counts = Counter(kind for kind in self._recent if kind >= BURST)
        return NAMES[counts.most_common(1)[0][0] if counts else ABSENT]
