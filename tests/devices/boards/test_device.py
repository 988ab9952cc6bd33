"""Boards through the real BrainFlow: a Cyton on a pseudo-terminal, and its own two test boards."""

from contextlib import ExitStack, closing
from pathlib import Path

import numpy as np
import pytest
from scipy.signal import resample_poly

from devices.boards import device
from devices.boards.device import BoardDevice
from devices.files import open_file
from devices.protocol import End, InputError, Marker, SourceOptions
from tests.devices.boards.stand_in import Cyton
from tests.devices.receiving import Receiver, until
from tests.devices.terminal import needs_terminal

OPERATION = Path(__file__).parents[3] / "replay_data/anaesthesia/operation1.edf"


@pytest.fixture(scope="module")
def eeg_uv():
    """Two minutes of real EEG at 250 Hz, with another offset in each of eight channels."""
    with closing(open_file(OPERATION, SourceOptions())) as file:
        receiver = Receiver(file)
        receiver.until(lambda: receiver.info and receiver.count > 120 * receiver.info.rate_hz)
    uv = receiver.data[:, :1] * receiver.info.uv_per_unit[0]
    return resample_poly(uv, 250, round(receiver.info.rate_hz)) + 1000 * np.arange(-4, 4)


@pytest.fixture
def receive():
    with ExitStack() as stack:
        yield lambda text, **options: Receiver(
            stack.enter_context(closing(BoardDevice(text, SourceOptions(**options))))
        )


@pytest.fixture
def cyton(tmp_path, eeg_uv):
    with Cyton(tmp_path / "dongle", eeg_uv) as board:
        yield board


def shift_of(receiver, eeg_uv):
    """How many samples the last second is from its true place."""
    timeline = receiver.timeline[:, 0]
    windows = np.lib.stride_tricks.sliding_window_view(eeg_uv[:, 0], 100)
    errors = np.abs(windows - timeline[-100:]).max(axis=1)
    assert errors.min() < 0.02
    return int(errors.argmin()) + 100 - len(timeline)


@needs_terminal
def test_a_cytons_eeg_is_exact_and_lost_packets_are_gaps_of_their_length(cyton, receive, eeg_uv):
    lost = [*range(100, 103), *range(300, 300 + 256 + 40)]  # The second loss wraps the counter.
    cyton.damage = lambda number, packet: b"" if number in lost else packet
    receiver = receive(f"cyton:{cyton.port}", channels=("Ch5=Fp1", "Fp2"))
    timeline = receiver.until_count(600).timeline
    assert (receiver.info.labels, receiver.info.rails_uv[0]) == (("Fp1", "Fp2"), (-187500, 187500))
    missing = np.isnan(timeline[:, 0])
    assert list(np.flatnonzero(missing)) == lost
    sent = eeg_uv[: len(timeline), [4, 1]]
    np.testing.assert_allclose(timeline[~missing], sent[~missing], atol=0.012)
    receiver.device.close()
    until(lambda: cyton.heard.endswith(b"s"), lambda: None)


@needs_terminal
def test_a_pulled_dongle_is_noticed_and_reconnected(cyton, receive, eeg_uv):
    receiver = receive(f"cyton:{cyton.port}").until_count(100)
    cyton.unplug()
    assert "Plug the dongle in" in receiver.until_status("is not there")
    cyton.plug_in()
    receiver.until(lambda: receiver.gaps).until_count(receiver.count + 250)
    assert abs(shift_of(receiver, eeg_uv)) < 50
    assert [marker.text for marker in receiver.of(Marker)] == [
        f"Reconnected to brainflow:cyton:{cyton.port}"
    ]
    assert receiver.device.status == ""


@needs_terminal
def test_a_board_that_is_switched_off_is_waited_for_at_first_and_later(cyton, receive):
    cyton.switched_on = False
    receiver = receive(f"cyton:{cyton.port}")
    assert "switched on" in receiver.until_status("does not answer")
    assert receiver.info is None
    cyton.switched_on = True
    assert receiver.until_count(1).info.labels[0] == "Ch1"
    cyton.streaming = False  # As when its battery is changed.
    receiver.until_status("Reconnecting")
    assert receiver.until(lambda: receiver.gaps).gaps[0][1] > 3 * 250


def test_the_synthetic_board_is_no_patient_and_outlasts_a_crash_of_its_driver(receive, monkeypatch):
    monkeypatch.setattr(device, "_RESTART_S", 0.0)
    receiver = receive("synthetic").until_count(100)
    assert (receiver.info.origin, len(receiver.info.labels)) == ("simulation", 16)
    receiver.device._connection._process.kill()
    receiver.until(lambda: receiver.of(Marker)).until_count(receiver.count + 50)
    process = receiver.device._connection._process
    receiver.device.close()
    assert process.poll() is not None


def write_playback(path, rows, eeg_uv, counts, stamps_s, timestamp_row):
    table = np.zeros((len(eeg_uv), rows))
    table[:, 0], table[:, 1:5], table[:, timestamp_row] = counts, eeg_uv[:, :4], 1.8e9 + stamps_s
    np.savetxt(path, table, fmt="%.6f", delimiter="\t")


def test_a_muses_lost_packets_are_found_by_its_counter_and_a_playback_ends(
    receive, eeg_uv, tmp_path
):
    kept = np.array([n for n in range(360) if n // 12 not in (10, 11)])
    # As from a real Muse, the timestamps show no jump.
    write_playback(tmp_path / "muse.csv", 8, eeg_uv[kept], kept // 12, np.arange(336) / 256, 6)
    receiver = receive(f"playback:muse_2:{tmp_path / 'muse.csv'}")
    receiver.until(lambda: receiver.of(End))
    assert (receiver.info.origin, receiver.gaps) == ("replay", [(120, 24)])
    np.testing.assert_allclose(receiver.data, eeg_uv[kept, :4], atol=0.001)


def test_a_board_with_no_known_counter_has_its_gaps_found_by_time(receive, eeg_uv, tmp_path):
    stamps_s = np.arange(200) / 200 + 2.0 * (np.arange(200) >= 100)
    write_playback(tmp_path / "ganglion.csv", 15, eeg_uv[:200], 0, stamps_s, 13)
    receiver = receive(f"playback:ganglion:{tmp_path / 'ganglion.csv'}")
    receiver.until(lambda: receiver.of(End))
    assert receiver.gaps == [(100, pytest.approx(400, abs=60))]


def test_without_bluetooth_a_muse_says_so_and_nothing_is_started(receive, monkeypatch):
    monkeypatch.setattr(device, "bluetooth_problem", lambda: "Bluetooth is switched off.")
    receiver = receive("muse_2")
    receiver.until_status("switched off")
    assert receiver.device._connection is None
    assert "BUSL-1.1" in " ".join(receiver.device.preview().notes)


def test_a_wrong_channel_is_refused_without_waiting_for_the_board(receive):
    with pytest.raises(InputError, match="no channel 'Ch9'"):
        receive("cyton:/dev/absent", channels=("Ch9=Fp1",))
