from contextlib import closing

import numpy as np
import pylsl
import pytest

from devices.lsl import list_streams
from devices.lsl.discovery import choose
from devices.lsl.outlets import AlarmsOutlet, ReadingsOutlet
from devices.protocol import InputError
from tests.devices.lsl.sender import unique_name
from tests.devices.receiving import PATIENCE_S, until

UNITS = {"depth": "", "suppression_ratio": "%"}


def plain_inlet(name):
    (found,) = pylsl.resolve_byprop("name", name, timeout=PATIENCE_S)
    inlet = pylsl.StreamInlet(found, recover=False)
    inlet.open_stream(PATIENCE_S)
    return inlet


def test_a_plain_inlet_gets_described_readings():
    name = unique_name()
    with closing(ReadingsOutlet(name, UNITS)) as outlet:
        inlet = plain_inlet(f"{name}-readings")
        info = inlet.info(PATIENCE_S)
        outlet.push({"depth": 47.25, "unlisted": 1.0})
        np.testing.assert_equal(inlet.pull_sample(PATIENCE_S)[0], [47.25, np.nan])
    assert (info.type(), info.nominal_srate()) == ("Indices", 1)
    assert info.get_channel_labels() == list(UNITS)
    assert info.get_channel_units() == ["none", "%"]


def test_a_plain_inlet_gets_alarm_lines_as_markers():
    name, line = unique_name(), '{"alarm": "depth_high", "bed": "Süd <1>"}'
    with closing(AlarmsOutlet(name)) as outlet:
        inlet = plain_inlet(f"{name}-alarms")
        outlet.push(line)
        assert inlet.pull_sample(PATIENCE_S)[0] == [line]
        assert inlet.info(PATIENCE_S).type() == "Markers"


def test_published_streams_are_never_taken_for_eeg():
    found = set()
    with closing(ReadingsOutlet("EEG", UNITS)), closing(AlarmsOutlet("EEG")):
        until(lambda: len(found) == 2, lambda: found.update(list_streams()))
    assert choose(list(found), None) is None
    for stream in found:
        with pytest.raises(InputError, match="cannot be monitored"):
            choose(list(found), stream.name)
