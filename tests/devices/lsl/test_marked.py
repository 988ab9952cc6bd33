"""Markers from a real LSL sender, among the samples of another."""

from contextlib import ExitStack, closing

import numpy as np
import pytest

from devices.lsl import LslDevice
from devices.lsl.library import load
from devices.lsl.marked import MarkedDevice
from devices.protocol import InputError, Marker
from tests.devices.lsl.sender import unique_name
from tests.devices.receiving import Receiver

TEXT = {"channels": 1, "rate_hz": 0, "type": "Markers", "format": "string"}


@pytest.fixture
def marked():
    with ExitStack() as stack:
        yield lambda eeg, markers: Receiver(
            stack.enter_context(closing(MarkedDevice(LslDevice(eeg), f"lsl:{markers}", False)))
        )


def test_markers_land_on_their_samples_and_a_lost_stream_is_said_and_found_again(send, marked):
    eeg, name = send(rate_hz=100), unique_name()
    stamps = load(False).local_clock() - 30 + np.arange(2000) / 100
    eeg.push(np.zeros((2000, 2)), stamps)
    receiver = marked(eeg.name, name).until_count(2000)
    receiver.until(lambda: "not in sight" in receiver.device.warning)
    pump = send(name, **TEXT)
    pump.push([["induction"]], stamps[123])
    pump.push([["bolus\n50 µg"]], stamps[1500])
    receiver.until(lambda: len(receiver.of(Marker)) == 2)
    assert receiver.device.warning == ""
    pump.kill()
    receiver.until(lambda: "was lost" in receiver.device.warning)
    send(name, source_id="restarted", **TEXT).push([["end"]], stamps[1999])
    assert receiver.until(lambda: len(receiver.of(Marker)) == 3).of(Marker) == [
        Marker(1.23, "induction"),
        Marker(15, "bolus 50 µg"),
        Marker(19.99, "end"),
    ]


def test_a_trigger_channel_under_the_eegs_own_name_marks_each_new_level(send, marked):
    eeg = send(rate_hz=100)
    stamps = load(False).local_clock() - 30 + np.arange(200) / 100
    eeg.push(np.zeros((200, 2)), stamps)
    levels = np.repeat([0, 7, 0, 7, 12], 40)[:, None]
    send(eeg.name, 1, 100, type="Markers", format="int32").push(levels, stamps)
    receiver = marked(eeg.name, eeg.name)
    receiver.until(lambda: len(receiver.of(Marker)) == 3)
    assert receiver.of(Marker) == [Marker(0.4, "7"), Marker(1.2, "7"), Marker(1.6, "12")]


def test_of_two_streams_of_that_name_neither_is_taken_and_the_eeg_goes_on(send, marked):
    eeg, pump = send(), send(**TEXT)
    send(pump.name, source_id="next bed", **TEXT)
    eeg.flow()
    receiver = marked(eeg.name, pump.name)
    receiver.until(lambda: "2 times over" in receiver.device.warning).until_count(1)


@pytest.mark.parametrize("text", ["Pump", "lsl", "lsl: ", "bis:COM3"])
def test_anything_but_a_streams_name_is_refused(text):
    with pytest.raises(InputError, match="Write lsl:NAME"):
        MarkedDevice(LslDevice("Amp"), text, False)
