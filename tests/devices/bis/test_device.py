"""The driver against a monitor of our own on a pseudo-terminal."""

from contextlib import ExitStack, closing

import numpy as np
import pytest

from devices.bis import link
from devices.bis.device import BisDevice
from devices.protocol import Impedances, InputError, ReferenceReading, SourceOptions
from tests.devices.bis.stand_in import BisMonitor, eeg_data, frame
from tests.devices.receiving import Receiver, until
from tests.devices.terminal import needs_terminal

pytestmark = needs_terminal
EEG_UV = np.random.default_rng(0).normal(0, 30, (128 * 60, 2))
EEG_UV[40] = (-21574 + 3234) * 0.05  # This count is the frame marker, BA AB.


@pytest.fixture
def connect(tmp_path, monkeypatch):
    monkeypatch.setattr(link, "RETRY_S", 0.3)
    with ExitStack() as stack:

        def connected(speed=10, channels=(), **more):
            monitor = stack.enter_context(BisMonitor(tmp_path / "port", EEG_UV, speed, **more))
            device = BisDevice(monitor.port, SourceOptions(channels))
            return monitor, Receiver(stack.enter_context(closing(device)))

        yield connected


def test_eeg_comes_in_microvolts_with_the_monitors_own_readings_beside_it(connect):
    def variables(second):
        return {"bis": 40 + second, "scale": (1, 10, -100, 1)}

    monitor, receiver = connect(variables=variables, scale=(0.1, -100))
    info = receiver.until_count(128 * 4).info
    assert (info.labels, info.rate_hz, info.unit_known) == (("BIS EEG1", "BIS EEG2"), 128, True)
    assert info.rails_uv[0] == pytest.approx((-3266.8, 3286.7))
    np.testing.assert_allclose(receiver.timeline[:512], EEG_UV[:512], atol=0.051)
    readings = receiver.of(ReferenceReading)[:4]
    assert readings == [ReferenceReading(n, 40 + n, 1.5, 97.0, 28.5) for n in range(4)]
    assert receiver.of(Impedances) == [Impedances(0, (5.2, 7.1))]
    receiver.device.close()
    until(lambda: not monitor.streaming, lambda: None)


def test_noise_bad_checksums_and_lost_frames_cost_only_their_own_samples(connect):
    def damage(number, packet):
        if number in (10, 11, 12, 24):
            return b""
        if number == 17:
            return packet[:40] + bytes([packet[40] ^ 1]) + packet[41:]
        if number == 19:
            return frame(22, 50, 19, b"\x02\x00\x80\x00 too short")
        return packet[:50] if number == 29 else b"\xba\xab\xff\xba" * (number % 3) + packet

    monitor, receiver = connect()
    monitor.damage = damage
    timeline = receiver.until_count(16 * 40).timeline[: 16 * 40]
    lost = np.isnan(timeline[:, 0])
    assert list(np.flatnonzero(lost[::16])) == [10, 11, 12, 17, 19, 24, 29]
    np.testing.assert_allclose(timeline[~lost], EEG_UV[: 16 * 40][~lost], atol=0.026)


def test_a_pulled_cable_is_said_and_becomes_a_gap_of_the_right_length(connect):
    monitor, receiver = connect(speed=1)
    receiver.until_count(64)
    monitor.unplug()
    assert "Plug its adapter in" in receiver.until_status("is not there")
    monitor.plug_in()
    receiver.until(lambda: receiver.gaps).until_count(receiver.count + 32)
    np.testing.assert_allclose(
        receiver.timeline[-32:], EEG_UV[: len(receiver.timeline)][-32:], atol=0.026
    )
    assert (receiver.device.status, receiver.device.warning) == ("", "")


def test_a_monitor_that_forgets_the_request_is_asked_again(connect):
    monitor, receiver = connect(speed=1)
    receiver.until_count(16)
    monitor.streaming = False
    receiver.until(lambda: receiver.gaps)
    assert receiver.gaps[0][1] >= 100


def test_impedances_follow_the_chosen_channels(connect):
    _, receiver = connect(
        channels=("EEG2=Fp1",),
        variables=lambda second: {"impedances": (52, 0, 300, 4 * (second > 1))},
    )
    receiver.until(lambda: len(receiver.of(Impedances)) == 2)
    assert receiver.of(Impedances) == [Impedances(0, (30.0,)), Impedances(2, (30.0,), (0,))]
    assert receiver.info.labels == ("Fp1",)


def test_without_variables_the_usual_scale_is_assumed_and_both_are_said(connect):
    _, receiver = connect(speed=1, variables=lambda second: None)
    assert "usual one is assumed" in receiver.until_count(16).info.notes[0]
    np.testing.assert_allclose(receiver.timeline[:16], EEG_UV[:16], atol=0.026)
    receiver.until(lambda: "not its own readings" in receiver.device.warning)


def test_a_four_channel_cable_is_warned_of(connect):
    _, receiver = connect(variables=lambda second: {"channels": 4})
    receiver.until(lambda: "bilateral" in receiver.device.warning)


def test_what_the_monitor_fills_with_zeros_is_missing_and_not_flat(connect):
    monitor, receiver = connect()
    monitor.counts[32:48] = 0
    timeline = receiver.until_count(64).timeline
    assert list(np.flatnonzero(np.isnan(timeline[:64, 0]))) == list(range(32, 48))


@pytest.mark.parametrize(
    ("sent", "words"),
    [
        (b"", "straight cable"),
        (b"12/23/2026 07:00:00|      45.5|\r\n", "unreadable"),
        (frame(0, 50, 0, eeg_data(np.ones((16, 4)))), "now sends 4 channels"),
    ],
)
def test_the_status_says_what_comes_instead_of_eeg(connect, sent, words):
    monitor, receiver = connect()
    receiver.until_count(16)
    monitor.damage = lambda number, packet: sent
    assert monitor.port in receiver.until_status(words)


def test_a_port_that_is_in_use_is_waited_for(connect):
    monitor, first = connect()
    first.until_count(16)
    with closing(BisDevice(monitor.port, SourceOptions())) as device:
        second = Receiver(device)
        second.until_status("Another program is using")
        first.device.close()
        second.until_count(16)


def test_a_file_is_not_taken_for_a_port_and_is_left_as_it_was(tmp_path):
    (tmp_path / "notes").write_text("mine")
    with pytest.raises(InputError, match="not a serial port"):
        BisDevice(str(tmp_path / "notes"), SourceOptions())
    assert (tmp_path / "notes").read_text() == "mine"
