import numpy as np
import pytest

from monitor.settings.schema import Settings
from monitor.study.depth.hazards import (
    ASLEEP,
    HAZARDS,
    NO_DEPTH,
    SIZE,
    TRIAL_RATE_HZ,
    Hazard,
    trial,
)
from monitor.study.depth.recordings import resampled
from tests.monitor.engine import bedside


def simulated(state):
    x = bedside.asleep(200) if state == "asleep" else bedside.awake(120)
    return np.pad(resampled(x, bedside.RATE_HZ, TRIAL_RATE_HZ), (0, SIZE), "reflect")[:SIZE]


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize("name", HAZARDS)
def test_each_hazard_gives_the_right_depth_or_none_with_an_alarm(name, seed):
    hazard = HAZARDS[name]
    result = trial(hazard, simulated(hazard.state), np.random.default_rng(seed), Settings())
    assert result["passed"], result


@pytest.mark.parametrize(
    "hazard",
    [
        Hazard("asleep", lambda x, rng: simulated("awake"), ASLEEP),
        Hazard("asleep", lambda x, rng: x, NO_DEPTH),
        Hazard("asleep", lambda x, rng: x, ASLEEP, "lead_off"),
    ],
    ids=["wrong side", "a number from no EEG", "no alarm"],
)
def test_a_trial_can_fail(hazard):
    assert not trial(hazard, simulated("asleep"), np.random.default_rng(0), Settings())["passed"]
