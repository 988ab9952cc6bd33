"""Stalls, exceptions and full disks, in any order, never leave a calm screen over a patient."""

from itertools import groupby

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, precondition, rule

from monitor.alarms.inputs import Action
from tests.monitor.runtime.bedside import PARTS, Bedside

REMIND_AFTER_S = 15
LONGEST_DELAY_S = 35  # An outage that raises poor_signal, or the longest wait before a retry.
LONGEST_REST_S = 17  # Between two bursts of a medium alarm.
UNWATCHED = {"no_signal", "poor_signal", "engine_fault", "overrun"}
SECONDS = st.sampled_from([0.1, 0.6, 2, 4.5, 12])


def standing_in(lines):
    last = {line["alarm"]: line for line in lines}
    return {name for name, line in last.items() if line["state"] != "cleared"}


def without_repeats(lines, alarm):
    return [line for line, _ in groupby(line for line in lines if line["alarm"] == alarm)]


class Mishaps(RuleBasedStateMachine):
    bed = None

    @initialize(seed=st.integers(0, 1000), broken=st.sets(st.sampled_from(PARTS), max_size=1))
    def begin(self, seed, broken):
        self.bed = Bedside(seed, remind_after_s=REMIND_AFTER_S)
        for part in broken:
            self.bed.fail(part)
        self.bed.start().run(2)

    @rule(part=st.sampled_from(PARTS), seconds=SECONDS, passes=st.booleans())
    def fail(self, part, seconds, passes):
        self.bed.fail(part)
        self._let_pass(part, seconds, passes)

    @rule(part=st.sampled_from(PARTS), seconds=SECONDS, passes=st.booleans())
    def stall(self, part, seconds, passes):
        self.bed.stall(part)
        self._let_pass(part, seconds, passes)

    @precondition(lambda self: self.bed.broken)
    @rule(data=st.data(), seconds=SECONDS)
    def mend(self, data, seconds):
        self.bed.mend(data.draw(st.sampled_from(sorted(self.bed.broken))))
        self.bed.run(seconds)

    @rule(
        depth=st.sampled_from([50.0, 90.0, float("nan")]),
        seizing=st.booleans(),
        silent=st.sampled_from([False, False, True]),
        seconds=SECONDS,
    )
    def change(self, depth, seizing, silent, seconds):
        self.bed.depth, self.bed.seizing, self.bed.silent = depth, seizing, silent
        self.bed.run(seconds)

    @rule()
    def acknowledge(self):
        self.bed.act(Action("acknowledge"))

    @rule(seizing=st.booleans())
    def a_patient_in_need_is_announced_everywhere(self, seizing):
        bed = self.bed
        bed.depth, bed.seizing = 50.0 if seizing else 90.0, seizing
        bed.run(LONGEST_DELAY_S)
        acceptable = UNWATCHED | {"seizure" if seizing else "depth_high"}
        shown = [alarm for alarm in bed.standing.values() if alarm.name in acceptable]
        assert any(alarm.priority != "low" for alarm in shown)
        # Only a medium alarm that somebody has acknowledged may stay silent.
        audible = any(alarm.priority == "high" or not alarm.acknowledged for alarm in shown)
        if audible and "loudspeaker" not in bed.broken:
            assert bed.heard_within(max(LONGEST_REST_S, REMIND_AFTER_S + 2))
        for output in bed.received.keys() - bed.broken.keys():
            assert standing_in(bed.received[output]) & acceptable, output
        if bed.monitor.responsive and bed.broken.keys() & {"stdout", "publisher"}:
            assert "output_failed" in bed.standing or "probe" in bed.broken

    def teardown(self):
        if self.bed:
            try:
                self._once_all_is_mended_every_output_has_the_whole_story()
            finally:
                self.bed.end()

    def _let_pass(self, part, seconds, passes):
        self.bed.run(seconds)
        if passes:
            self.bed.mend(part)

    def _once_all_is_mended_every_output_has_the_whole_story(self):
        bed = self.bed
        bed.broken.clear()
        bed.depth, bed.seizing, bed.silent = 90.0, False, False
        bed.run(LONGEST_DELAY_S)
        assert bed.standing.keys() - {"seizure"} == {"depth_high"}
        assert bed.heard_within(REMIND_AFTER_S + 2)
        bed.case.close()
        lines = bed.lines
        assert standing_in(lines) == bed.standing.keys()
        for received in bed.received.values():
            for alarm in {line["alarm"] for line in lines}:
                assert without_repeats(received, alarm) == without_repeats(lines, alarm)


TestMishaps = Mishaps.TestCase
TestMishaps.settings = settings(max_examples=25, stateful_step_count=10)
