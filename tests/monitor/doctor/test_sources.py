import os

import pytest

from devices import ports
from devices.lsl import StreamDescription
from devices.ports import Port
from monitor.doctor import sources
from monitor.sources import attached
from monitor.support import extras
from tests.devices.terminal import needs_terminal


@pytest.fixture
def report(monkeypatch):
    def made(streams=(), found=(), bluetooth=None):
        monkeypatch.setattr(sources, "list_streams", lambda: list(streams))
        monkeypatch.setattr(sources, "list_ports", lambda: list(found))
        monkeypatch.setattr(attached, "bluetooth_problem", lambda: bluetooth)
        return {each.part: f"{each.verdict} {each.text}" for each in sources.check_sources()}

    return made


def test_each_stream_and_port_comes_with_the_source_that_monitors_it(report):
    amp = StreamDescription("Amp", "EEG", 8, 250, "float32", "", "here")
    parts = report([amp], [Port("COM3", "FT231X", (0x0403, 0x6015))])
    assert "lsl:Amp" in parts["streams"]
    assert "run brainflow:cyton:COM3\n" in parts["ports"]
    assert "run bis:COM3" in parts["ports"]
    assert "run brainflow:muse_2\n" in parts["Bluetooth"]
    assert "BUSL-1.1" in parts["Bluetooth"]


@needs_terminal
def test_a_missing_extra_permission_or_adapter_is_a_warning_with_its_remedy(report, monkeypatch):
    monkeypatch.setattr(extras, "find_spec", lambda module: None)
    monkeypatch.setattr(os, "access", lambda path, mode: False)
    parts = report(found=[Port(os.devnull)], bluetooth="No adapter.")
    assert parts["boards"].startswith("warning")
    assert "[boards]" in parts["boards"]
    assert parts["ports"].startswith("warning")
    assert "usermod -aG" in parts["ports"]
    assert parts["Bluetooth"].startswith("warning No adapter.")


@needs_terminal
def test_a_usb_adapter_is_followed_by_its_lasting_name(tmp_path, monkeypatch):
    monkeypatch.setattr(ports, "_LASTING_NAMES", tmp_path)
    (tmp_path / "usb-FTDI-A1").symlink_to("/dev/absent0")
    assert ports.lasting_name("/dev/absent0") == str(tmp_path / "usb-FTDI-A1")
    assert ports.lasting_name("/dev/absent1") == "/dev/absent1"
