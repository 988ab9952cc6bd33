import numpy as np
import pytest

from kernels.detection import artefacts
from kernels.detection.description import describe_second
from kernels.detection.verdict import judge_channels
from monitor.engine.engine import Engine
from monitor.engine.reasons import Reason
from monitor.engine.signal.verdict import Condition
from tests.allocations import assert_allocation_free
from tests.monitor.engine.bedside import RATE_HZ, Watched, asleep, awake, during, noise, times
from tests.monitor.fakes import described


def conditions(watched, channel, start_s):
    return {reading.verdict.conditions[channel] for reading in watched.readings[start_s:]}


def test_the_kernels_number_the_conditions_as_the_verdict_does():
    assert all(getattr(artefacts, condition.name) == condition for condition in Condition)


def test_the_kernels_before_the_verdict_allocate_nothing():
    chain = (engine := Engine(described())).signal
    raw = np.column_stack([asleep(1), asleep(1, 1)])
    engine.feed(np.tile(raw, (3, 1)))
    assert_allocation_free(describe_second, chain.conditioning.eeg, *chain._description._buffers)
    assert_allocation_free(judge_channels, raw, *chain._buffers)


@pytest.mark.parametrize("eeg", [awake, asleep])
def test_eeg_is_eeg(eeg):
    watched = Watched(eeg(100), eeg(100, 1))
    assert all(c.has_eeg for r in watched.readings for c in r.verdict.conditions)
    assert all(reading.verdict.brain_like for reading in watched.readings[10:])


@pytest.mark.parametrize("rms_uv", [5, 20])
def test_steady_noise_never_gives_a_depth_but_keeps_its_entropy(rms_uv):
    watched = Watched(noise(60, rms_uv))
    assert conditions(watched, 0, 15) == {Condition.NOISE}
    assert np.isnan(watched["depth"]).all()
    assert watched.readings[-1].reasons["depth"] is Reason.NOISE
    assert (watched["quality"][-1], watched["permutation_entropy"][-1] > 0.8) == (0, True)


def test_noise_beside_a_good_channel_is_a_loose_lead_and_the_good_one_takes_over():
    x = asleep(90)
    watched = Watched(np.where(during(x, 40, 90), noise(90, 10), x), asleep(90, 1))
    assert conditions(watched, 0, 60) == {Condition.LOOSE}
    assert watched.readings[-1].verdict.off == (0,)
    assert watched["depth"][-30:].max() < 60


def test_mains_that_comes_suddenly_with_noise_is_a_loose_lead_but_with_eeg_is_only_mains():
    x, after = asleep(80), during(asleep(80), 40, 80)
    mains = 1000 * np.sin(2 * np.pi * 50 * times(80)) * after
    assert conditions(Watched(np.where(after, noise(80, 6), x) + mains), 0, 55) == {Condition.LOOSE}
    assert all(c.usable for c in conditions(Watched(x + mains), 0, 45))


def test_a_line_is_named_and_hardly_changes_a_reading():
    plain, x = Watched(asleep(90)), asleep(90) + 6 * np.sin(2 * np.pi * 30.2 * times(90))
    watched = Watched(x)
    assert Condition.LINE in conditions(watched, 0, 20)
    for column, tolerance in (("depth", 5), ("muscle_power", 2), ("sample_entropy", 0.05)):
        np.testing.assert_allclose(watched[column][60:], plain[column][60:], atol=tolerance)


def test_a_contact_that_swings_from_rail_to_rail_is_loose():
    swinging = np.clip(1500 * np.sin(2 * np.pi * 7 * times(60) ** 1.05), -1000, 1000)
    x = awake(60)
    assert conditions(Watched(np.where(during(x, 35, 60), swinging, x), awake(60, 1)), 0, 37) == {
        Condition.LOOSE
    }


def test_suppression_of_every_channel_is_not_a_shorted_lead():
    x = asleep(90)
    quiet = during(x, 40, 52) | during(x, 55, 70)
    watched = Watched(*(np.where(quiet, 0, asleep(90, c)) + noise(90, 1, seed=c) for c in (0, 1)))
    assert all(c.has_eeg for channel in (0, 1) for c in conditions(watched, channel, 0))
    assert watched["suppression_ratio"][-1] > 35


def test_dead_quiet_stretches_between_bursts_are_suppression_not_an_unplugged_sensor():
    x = asleep(120)
    watched = Watched(np.where(times(120) % 10 < 3, x, 0) + noise(120, 0.25))
    assert watched["suppression_ratio"][-1] == pytest.approx(70, abs=8)
    assert watched.faults == set()


@pytest.mark.parametrize("rms_uv", [0.08, 0.2, 0.4])
def test_an_unplugged_sensor_from_the_start_is_lead_off_and_not_a_wrong_unit(rms_uv):
    watched = Watched(noise(40, rms_uv))
    assert watched.faults == {"lead_off"}
    assert np.isnan([watched["depth"], watched["suppression_ratio"]]).all()


def test_a_headset_being_put_on_is_not_a_wrong_unit():
    handling = noise(40, 2000, (0.3, 2)) * during(awake(40), 0, 25)
    assert "implausible_scale" not in Watched(awake(40) + handling, awake(40, 1) - handling).faults


@pytest.mark.parametrize(("rate_error", "withheld"), [(-0.023, False), (-0.22, True), (1.0, True)])
def test_a_rate_that_is_more_than_a_few_percent_wrong_withholds_every_reading(rate_error, withheld):
    engine = Engine(described(RATE_HZ, ["Fp1"]))
    engine.feed(asleep(40)[:, None])
    engine.signal.rate_error = rate_error
    last = engine.feed(asleep(2)[:, None])[-1]
    assert set(np.isnan(list(last.values.values()))) == {withheld}
    assert set(last.reasons.values()) == ({Reason.RATE_MISMATCH} if withheld else set())
