"""When the network's own doubt withholds depth."""

from types import SimpleNamespace

import pytest

from monitor.engine.depth.stage import Depth
from monitor.engine.reasons import Reason

SECOND = SimpleNamespace(verdict=SimpleNamespace(brain_like=True))


def shown(level, errors):
    stage, given = Depth(None), {"enough_eeg": 1.0, "suppressed_share": 0.0, "level": level}
    depths = [stage.step(SECOND, {**given, "expected_error": error})["depth"] for error in errors]
    assert set(depths) <= {level, Reason.NO_EVIDENCE}
    return depths.count(level)


@pytest.mark.parametrize(("sure_s", "borne_s"), [(0, 0), (1, 0), (4, 3), (60, 11)])
def test_doubt_is_borne_for_no_longer_than_the_network_had_been_sure(sure_s, borne_s):
    assert shown(70.0, [4.0] * sure_s + [14.0] * 30) == sure_s + borne_s


@pytest.mark.parametrize(("level", "readings"), [(35.0, 5), (60.0, 0), (90.0, 5)])
def test_less_doubt_is_too_much_near_the_border_of_waking(level, readings):
    assert shown(level, [10.0] * 5) == readings
