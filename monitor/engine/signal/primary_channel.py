"""Which channel leads, and which are off."""

from kernels.detection.artefacts import ABSENT, LOOSE
from kernels.jit import Floats, Ints
from monitor.engine.frame import Frame

LONGEST_CHECK_S = 15  # a flat trace for longer is no impedance check
SWITCH_AFTER_S = 3
RETURN_AFTER_S = 10
RECOVERED_AFTER_S = 3
LOW_AMPLITUDE_UV = 1.5
SILENT_S = 5
LIVELY = 4.0  # times the silent channel
_NAMED = 6  # channels in one message


class PrimaryChannel:
    """Follows the kinds and streaks that classify_second keeps up to date."""

    def __init__(self, frame: Frame, kinds: Ints, streaks: Ints, sizes_uv: Floats) -> None:
        self._frame = frame
        self._kinds = kinds
        self._sizes_uv = sizes_uv[:, -SILENT_S:]  # each channel's RMS in its last seconds
        self._usable_s, self._unusable_s, self._dead_s = streaks
        self._channel = frame.by_preference[0]
        self._off: dict[int, int] = {}  # channel → seconds on end that it has had signal again

    @property
    def off(self) -> tuple[int, ...]:
        """The channels that `lead_off` names."""
        return tuple(sorted(self._off))

    def choose(self) -> int:
        """Keep a channel while it works, as each has its own spectrum, but prefer the forehead."""
        frame, channel = self._frame, self._channel
        if self._unusable_s[channel]:
            dead = self._dead_s[channel] > 0
            if dead or self._unusable_s[channel] >= SWITCH_AFTER_S:
                # Artefact on the forehead is no reason to trust the back of the head instead.
                anywhere = dead or channel not in frame.frontal
                among = frame.by_preference if anywhere else frame.frontal
                self._move(among, 1 if dead else SWITCH_AFTER_S)
        elif frame.frontal and channel not in frame.frontal:
            self._move(frame.frontal, RETURN_AFTER_S)
        elif self._sizes_uv[channel, -1] < LOW_AMPLITUDE_UV:
            self._leave_silence()
        return self._channel

    def _leave_silence(self) -> None:
        """Suppression is of the whole brain: one channel that is silent alone is shorted."""
        own_uv = self._sizes_uv[self._channel].max()
        if own_uv < LOW_AMPLITUDE_UV:
            among = self._frame.frontal or self._frame.by_preference
            lively = self._sizes_uv.min(axis=1) > LIVELY * own_uv
            self._move(tuple(c for c in among if lively[c]), SILENT_S)

    def _move(self, among: tuple[int, ...], usable_s: int) -> None:
        self._channel = next((c for c in among if self._usable_s[c] >= usable_s), self._channel)

    def off_message(self, longest_dead_s: int) -> str:
        """What `lead_off` should say; empty if every lead is on. A gap changes nothing."""
        if not self._off and longest_dead_s <= LONGEST_CHECK_S:
            return ""
        if self._frame.gap_s:
            return self._describe()
        for channel, dead_s in enumerate(self._dead_s.tolist()):
            if dead_s > LONGEST_CHECK_S or (dead_s and channel in self._off):
                self._off[channel] = 0
            elif channel in self._off:
                self._off[channel] += 1
                if self._off[channel] >= RECOVERED_AFTER_S:
                    del self._off[channel]
        return self._describe()

    def _describe(self) -> str:
        if not self._off:
            return ""
        channels = sorted(self._off)
        names = ", ".join(self._frame.info.labels[c] for c in channels[:_NAMED])
        if len(channels) > _NAMED:
            names += f" and {len(channels) - _NAMED} more"
        kinds = {int(self._kinds[c]) for c in channels}
        if kinds == {LOOSE}:
            return f"Only mains on {names}: a lead is loose or off"
        if kinds == {ABSENT}:
            return f"No valid samples on {names}: a lead is off"
        return (
            f"{names} flat: a lead is off, or the brain is isoelectric below the amplifier's "
            "resolution"
        )
