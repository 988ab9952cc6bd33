from devices.protocol import Gap, Impedances, SourceInfo
from monitor.alarms.inputs import Action
from monitor.engine.results import Event, Reading
from monitor.engine.signal.verdict import Condition, Verdict
from monitor.pipeline.pipeline import Update
from monitor.presentation.sensors import REPEAT_NEWS_AFTER_S, SensorCheck
from monitor.settings.schema import Settings

CLEAN, MAINS, LOOSE = Condition.CLEAN, Condition.MAINS, Condition.LOOSE


class Bedside:
    def __init__(self, labels=("Fp1", "Fp2")):
        self.check, self.time_s = SensorCheck(), 0
        self.give(SourceInfo("amp", "live", 128.0, labels, (1.0,) * len(labels)))

    def give(self, item, readings=()):
        self.check.add(Update(item, self.time_s, 128 * self.time_s, readings))
        return self.check.report

    def hold(self, seconds, *conditions, off=(), events=()):
        for _ in range(seconds):
            self.time_s += 1
            verdict = Verdict(conditions, off)
            self.give(Gap(128), [Reading(self.time_s, {}, open_events=events, verdict=verdict)])
        return self.check.report

    @property
    def states(self):
        return [electrode.state for electrode in self.check.report.electrodes]


def test_no_electrode_is_good_until_it_has_been_seen_to_be():
    bed = Bedside()
    assert not SensorCheck().report.all_good
    assert bed.hold(2, CLEAN, LOOSE).summary == "Checking"
    bed.hold(1, CLEAN, CLEAN)
    assert (bed.states, bed.check.take_news()) == (["good", "checking"], [])
    assert bed.hold(2, CLEAN, CLEAN).all_good


def test_each_problem_is_told_with_its_electrodes_and_its_remedy():
    bed = Bedside(("Fp1", "Fp2", "F7", "F8"))
    bed.hold(5, MAINS, Condition.BLINK, LOOSE, MAINS)
    summary, off, noisy = bed.check.take_news()
    assert summary == "Sensor check: 1 good, 2 noisy, 1 off."
    assert "F7: off (loose lead). Put the electrode back on" in off
    assert "Fp1, F8: noisy (mains)" in noisy


def test_every_condition_without_eeg_is_a_problem():
    for condition in Condition:
        if not condition.usable:
            (problem,) = Bedside().hold(5, CLEAN, condition).problems
            assert problem.state == ("off" if condition.off else "noisy")


def test_a_brief_artefact_changes_nothing():
    bed = Bedside()
    bed.hold(5, CLEAN, CLEAN)
    assert bed.hold(2, Condition.MOVEMENT, LOOSE).all_good


def test_an_electrode_that_lead_off_names_is_off_here_too():
    bed = Bedside()
    bed.hold(5, CLEAN, CLEAN, off=(1,))
    assert bed.states == ["good", "off"]


def test_a_high_impedance_counts_against_a_trace_that_looks_clean():
    bed = Bedside()
    bed.hold(5, CLEAN, CLEAN)
    report = bed.give(Impedances(5.0, (4.0, 40.0)))
    assert [problem.finding for problem in report.problems] == ["Fp2: noisy (high impedance)"]
    assert bed.give(Impedances(5.0, (4.0, None))).all_good


def test_a_lead_that_the_amplifier_reports_off_is_off_at_once():
    bed = Bedside()
    bed.give(Impedances(0.0, (4.0, None), off=(1,)))
    assert bed.states == ["checking", "off"]


def test_after_a_gap_the_electrodes_are_neither_blamed_nor_trusted():
    bed = Bedside()
    bed.hold(5, CLEAN, CLEAN)
    bed.hold(9, Condition.ABSENT, Condition.ABSENT)
    assert bed.hold(1, CLEAN, CLEAN).summary == "Checking"
    assert bed.hold(2, CLEAN, CLEAN).all_good


def test_trouble_on_every_channel_points_to_the_reference():
    assert "reference" in Bedside().hold(5, MAINS, LOOSE).common_advice
    assert not Bedside().hold(5, MAINS, CLEAN).common_advice


def test_news_is_told_once_and_never_chatters():
    bed = Bedside()
    bed.hold(5, CLEAN, CLEAN)
    assert bed.check.take_news() == ["Sensor check: 2 good."]
    bed.hold(5, CLEAN, LOOSE)
    assert bed.check.take_news() == []
    bed.hold(REPEAT_NEWS_AFTER_S, CLEAN, LOOSE)
    assert bed.check.take_news()[0] == "Sensor check: 1 good, 1 off."
    bed.hold(2 * REPEAT_NEWS_AFTER_S, CLEAN, LOOSE)
    assert bed.check.take_news() == []


def test_only_a_theatre_is_told_of_cautery():
    bed = Bedside()
    assert "cautery" in " ".join(bed.hold(5, CLEAN, Condition.CAUTERY).sentences())
    report = bed.give(Action("settings", settings=Settings(profile="epilepsy")))
    assert report.problems[0].finding == "Fp2: noisy (muscle or interference)"
    assert "cautery" not in " ".join(report.sentences())


def test_a_seizure_is_not_blamed_on_the_electrodes_but_one_that_comes_off_is():
    bed = Bedside()
    bed.hold(5, Condition.MOVEMENT, LOOSE, events=(Event("sz", 0, None, 1),))
    assert bed.states == ["good", "off"]
    bed.hold(1, Condition.MOVEMENT, LOOSE)
    assert bed.states == ["noisy", "off"]
