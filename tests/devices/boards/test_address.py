"""None of these connects to anything."""

import subprocess
import sys

import pytest

from devices.boards import bluetooth
from devices.boards.address import find_target
from devices.boards.catalogue import eeg_board_names, find_board
from devices.protocol import InputError


@pytest.mark.parametrize(
    ("text", "driver_id", "params"),
    [
        ("cyton:/dev/absent", 0, {"serial_port": "/dev/absent"}),
        ("CYTON_DAISY_BOARD:COM3", 2, {"serial_port": "COM3"}),
        ("muse2", 38, {}),
        ("39:Muse-1A2B", 39, {"serial_number": "Muse-1A2B"}),
        ("muse_2:00:55:DA:B0:1a:2b", 38, {"mac_address": "00:55:DA:B0:1a:2b"}),
        ("muse_2_bled:COM4", 22, {"serial_port": "COM4"}),
        ("cyton_wifi:127.0.0.1:7000", 5, {"ip_address": "127.0.0.1", "ip_port": 7000}),
        ("-1", -1, {}),
    ],
)
def test_an_address_goes_to_the_field_that_its_board_reads(text, driver_id, params):
    target = find_target(text, network=True)
    assert (target.driver_id, target.params) == (driver_id, params)


@pytest.mark.parametrize(
    ("text", "network", "words"),
    [
        ("", False, "names no board"),
        ("cytn:COM3", False, "Did you mean cyton"),
        ("xyzzy", False, "They are .* muse_2,"),
        ("cyton", False, "needs a serial port"),
        ("emotibit", True, "no EEG"),
        ("aavaa_v3", False, "50 Hz"),
        ("streaming", True, "multicasts"),
        ("-2", True, "multicasts"),
        ("playback:streaming:x.csv", True, "multicasts"),
        ("crown", False, "--network"),
        ("cyton_wifi:127.0.0.1", False, "--network"),
        ("cyton_wifi", True, "IP address"),
        ("playback:x.csv", False, "the board that wrote"),
        ("playback:cyton:absent.csv", False, "no such file"),
        (f"playback:cyton:{__file__}", False, "24 columns"),
    ],
)
def test_what_cannot_work_is_refused_with_its_cause(text, network, words):
    with pytest.raises(InputError, match=words):
        find_target(text, network)


def test_only_electrodes_with_fixed_places_are_named():
    labels = {n: [c.label for c in find_board(n).channels] for n in eeg_board_names()}
    assert labels["muse_2"] == ["TP9", "AF7", "AF8", "TP10"]
    assert labels["cyton"] == [f"Ch{n}" for n in range(1, 9)]
    assert len(labels) > 45


def test_brainflow_loads_in_silence_without_pkg_resources_and_leaves_the_environment_alone():
    script = (
        "import os, sys; sys.modules['pkg_resources'] = None\n"
        "from devices.boards.catalogue import find_board\n"
        "before = dict(os.environ); print(find_board('cyton').rate_hz, before == os.environ)"
    )
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (result.stdout, result.stderr) == ("250.0 True\n", "")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux is asked")
def test_what_bluetooth_lacks_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(bluetooth, "_ADAPTERS", tmp_path)
    monkeypatch.setattr(bluetooth, "_SYSTEM_BUS", tmp_path / "bus")
    assert "no Bluetooth adapter" in bluetooth.bluetooth_problem()
    (tmp_path / "hci0/rfkill3").mkdir(parents=True)
    (tmp_path / "hci0/rfkill3/state").write_text("0\n")
    assert "switched off" in bluetooth.bluetooth_problem()
    (tmp_path / "hci0/rfkill3/state").write_text("1\n")
    assert "service" in bluetooth.bluetooth_problem()
    (tmp_path / "bus").touch()
    assert bluetooth.bluetooth_problem() is None
