"""From a second of raw samples to its verdict. All of this happens before any measure runs."""

import math
from collections import deque

import numpy as np

from devices.protocol import SourceInfo
from kernels.detection.artefacts import MEMORY_S, mains_waves
from kernels.detection.verdict import CHANNEL_STATE, judge_channels
from kernels.dsp.spikes import remove_spikes
from kernels.jit import Floats
from monitor.engine.measure import Details, Second
from monitor.engine.network import Network, load_weights
from monitor.engine.options import EngineOptions
from monitor.engine.reasons import Reason
from monitor.engine.results import RATE_HZ
from monitor.engine.signal.conditioning import Conditioning
from monitor.engine.signal.description import Description
from monitor.engine.signal.leads_off import LONGEST_CHECK_S, LeadsOff
from monitor.engine.signal.preference import by_preference
from monitor.engine.signal.primary_channel import PrimaryChannel
from monitor.engine.signal.scale import ScaleCheck
from monitor.engine.signal.verdict import Condition, Verdict

LARGEST_RATE_ERROR = 0.04  # Beyond this share, every frequency is too far out for a reading.
ECG_AFTER_S = 7  # Lone spikes in this many seconds, nearly on end, are the ECG.
_CONDITIONS = tuple(Condition)


class SignalChain:
    """Conditions the samples, takes out narrow lines, judges each channel, and chooses one."""

    def __init__(self, info: SourceInfo, options: EngineOptions) -> None:
        channels = len(info.labels)
        self.rate_error = 0.0  # The true sample rate over the declared one, less 1.
        self.conditioning = Conditioning(info.rate_hz, channels, options.mains_hz)
        self._description = description = Description(channels)
        self._noise = Network(load_weights("verdict.json", options.models), channels)
        self._states = np.zeros(channels, CHANNEL_STATE)
        self._buffers = (
            description.eeg,
            description.sizes,
            self._noise.outputs,
            mains_waves(info.rate_hz),
            np.full((channels, 2, MEMORY_S), np.nan),
            np.empty((2, max(math.ceil(info.rate_hz) + 1, MEMORY_S))),
            self._states,
        )
        self._conditions, self._off_s = self._states["condition"], self._states["off_s"]
        self._brain_like = self._states["brain_like"]
        self._details = Details(
            description.sizes,
            description.features,
            self.conditioning.missing,
            np.zeros(2 * RATE_HZ),
        )
        self._scale = ScaleCheck(info)
        self._preferred = by_preference(info.labels)
        self.primary = PrimaryChannel(info.labels, self._states)
        self._leads_off = LeadsOff(info.labels)
        self._blinks: deque[bool] = deque(maxlen=6)
        self._beats: deque[bool] = deque(maxlen=ECG_AFTER_S + 2)
        self._gap_s = 0

    def step(
        self, time_s: int, raw: Floats, options: EngineOptions, faults: dict[str, str]
    ) -> Second:
        """Take samples × channels in µV, with NaN in holes. Causes of alarms go into `faults`."""
        conditioning, description = self.conditioning, self._description
        conditioning.step(time_s, raw)
        description.step(conditioning.eeg)
        self._noise.step(description.features)
        self._scale.step(description.sizes)
        in_gap = conditioning.missing[0] == 1 and conditioning.missing.min() == 1
        self._gap_s = self._gap_s + 1 if in_gap else 0
        if self._scale.plausible:
            verdict = self._judge(raw)
            if verdict.off:
                faults["lead_off"] = self._leads_off.message()
        else:
            self._noise.forget()  # What it has seen was not in µV.
            verdict = self._without_amplitudes()
            if self._scale.advice:
                faults["implausible_scale"] = self._scale.advice
        return Second(time_s, options, description.eeg, verdict, self._details, self._gap_s)

    def _judge(self, raw: Floats) -> Verdict:
        longest_off_s = judge_channels(raw, *self._buffers)
        conditions = [_CONDITIONS[value] for value in self._conditions.tolist()]
        channel = self.primary.choose()
        last = self._description.eeg[channel, -2 * RATE_HZ :]
        self._beats.append(remove_spikes(last, self._details.despiked) > 0)
        if conditions[channel] < Condition.ECG and self._beats.count(True) >= ECG_AFTER_S:
            conditions[channel] = Condition.ECG
        if self._gap_s:
            self._off_s[:] = 0  # A gap has its own alarm, and says nothing of the electrodes.
        elif longest_off_s > LONGEST_CHECK_S or self._leads_off.channels:
            self._leads_off.follow(conditions, self._off_s.tolist())

        condition = conditions[channel]
        blink = condition is Condition.BLINK
        self._blinks.append(blink)
        # Someone who blinks all the time must not go without the indices that need clean seconds.
        clean = self._blinks.count(True) > 3 if blink else condition.usable
        wrong_rate = abs(self.rate_error) > LARGEST_RATE_ERROR
        return Verdict(
            tuple(conditions),
            self._leads_off.channels,
            None if condition.off else channel,
            condition,
            clean or condition is Condition.NOISE,
            bool(self._brain_like[channel]),
            Reason.RATE_MISMATCH if wrong_rate else None,
        )

    def _without_amplitudes(self) -> Verdict:
        """With a wrong unit no limit in µV means anything. Entropies have no unit, and go on."""
        absent = np.isnan(self._description.eeg[:, -1]).tolist()
        conditions = tuple(Condition.ABSENT if gone else Condition.CLEAN for gone in absent)
        primary = next((channel for channel in self._preferred if not absent[channel]), None)
        return Verdict(
            conditions,
            primary=primary,
            condition=Condition.ABSENT if primary is None else Condition.CLEAN,
            clean=primary is not None,
            withheld=Reason.IMPLAUSIBLE_SCALE,
        )
