from contextlib import closing, suppress

import numpy as np
import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QApplication, QFileDialog, QLineEdit

from devices import lsl
from devices.lsl import StreamDescription
from devices.ports import Port
from devices.protocol import InputError
from monitor.runtime import case as case_module
from monitor.runtime.case import Request
from monitor.sources import attached
from monitor.sources.channel_names import SavedChannelNames
from monitor.ui import offers, start_form
from monitor.ui.dashboard import Dashboard
from tests.devices.lsl.sender import Sender
from tests.devices.receiving import Receiver, until
from tests.monitor.fakes import simulated


@pytest.fixture(autouse=True)
def in_sight(monkeypatch):
    """The streams that the picker sees. A case that it opens makes no sound."""
    streams = []
    monkeypatch.setattr(lsl, "list_streams", lambda network: list(streams))
    monkeypatch.setattr(case_module, "Loudspeaker", lambda *arguments: None)
    return streams


@pytest.fixture
def ports(monkeypatch):
    found = []
    monkeypatch.setattr(attached, "list_ports", lambda: list(found))
    monkeypatch.setattr(attached, "bluetooth_problem", lambda: "Bluetooth is off. Switch it on.")
    return found


def pick_from_menu(user, words):
    menu = QApplication.activePopupWidget()
    [action] = [action for action in menu.actions() if action.text() == words]
    user.qtbot.mouseClick(menu, Qt.MouseButton.LeftButton, pos=menu.actionGeometry(action).center())


def test_the_picker_notices_streams_as_they_come_and_go(launch, in_sight, monkeypatch):
    description = offers.Description("2 channels at 128 Hz", ("Fp1", "Fp2"), "theatre")
    monkeypatch.setattr(offers, "describe", lambda request: description)
    user = launch()
    user.until(lambda: "No stream found" in user.words())
    in_sight.append(StreamDescription("Triggers", "Markers", 1, 0, "string", "", "here"))
    in_sight.append(StreamDescription("<b>Amp</b>", "EEG", 8, 250, "float32", "", "here"))
    lines = user.page.streams.lines
    user.until(lambda: lines.count() == 2)
    assert "Not usable: it carries text" in lines.item(1).text()
    user.click_line(lines, 1)
    assert not user.find("Start").isEnabled()
    user.click_line(lines, 0)
    user.until(lambda: "<b>Amp</b>\n2 channels at 128 Hz" in user.words())
    in_sight.clear()
    user.until(lambda: "No stream found" in user.words())


def test_the_demo_starts_with_the_chosen_channels_profile_and_bed(launch):
    user = launch()
    user.click_line(user.page.demos.lines, 0)
    user.select("Profile", "ICU")
    user.type("Bed", "Bed 7")
    user.type("Channels", "Nose")
    user.press(Qt.Key.Key_Return)
    user.until(lambda: user.page.form.problem.isVisible())
    assert "Nose" in user.page.form.problem.text()
    user.pick("Choose", "All")
    user.pick("Choose", "Fp2")
    user.click("Start")
    user.until(lambda: isinstance(user.page, Dashboard) and user.eeg)
    assert (user.eeg.labels, user.page.header.view.bed) == (("Fp2",), "Bed 7")
    assert (user.monitor.settings.profile, user.monitor.pacer.speed) == ("icu", 15)


def test_a_file_that_lacks_its_rate_is_a_sentence_and_can_be_given_one(launch, tmp_path):
    np.save(tmp_path / "case.npy", simulated(20))
    user = launch()
    user.click("Open a file…")
    name = user.window.findChild(QFileDialog).findChild(QLineEdit, "fileNameEdit")
    name.setText(str(tmp_path / "case.npy"))
    user.qtbot.keyClick(name, Qt.Key.Key_Return)
    user.until(lambda: "“Rate”" in user.words())
    user.activate()
    user.type("Rate", "128")
    user.type("Unit", "uV")
    user.click("Start")
    user.until(lambda: isinstance(user.page, Dashboard) and user.eeg)
    assert user.monitor.info.duration_s == 20


def test_amplifiers_are_listed_as_they_are_plugged_in_with_what_is_missing(launch, ports):
    user = launch()
    lines = user.page.amplifiers.lines
    user.until(lambda: lines.count() == 3)
    assert lines.item(0).text() == "Muse 2\nBluetooth is off"
    user.click_line(lines, 0)
    user.until(lambda: "Switch it on." in user.words())
    ports.append(Port("/dev/absent", "FT231X USB UART", (0x0403, 0x6015)))
    user.until(lambda: lines.count() == 6)
    assert [lines.item(n).text() for n in (0, 2)] == [
        "OpenBCI Cyton\nOn /dev/absent",
        "BIS monitor\nOn /dev/absent",
    ]


def test_channels_are_named_from_menus_and_remembered_names_can_be_cleared(launch, ports):
    source = "brainflow:cyton:/dev/absent"
    SavedChannelNames().keep(source, ("Ch1=Fp1",))
    user = launch()
    user.type("Source", source)
    user.press(Qt.Key.Key_Return)
    form = user.page.form
    user.until(lambda: form.channels.text() == "Ch1=Fp1")
    for channel, electrode in (("Ch6 is…", "Fp2"), ("Ch5 is…", "Fp1")):
        user.click("Name")
        pick_from_menu(user, channel)
        pick_from_menu(user, electrode)
        user.activate()
    user.type("Markers", "lsl:Pump")
    assert form.overrides() == {"channels": ("Ch5=Fp1", "Ch6=Fp2"), "markers": "lsl:Pump"}
    user.pick("Choose", "All")
    assert form.overrides()["channels"] == ("all",)


def test_looking_at_a_stream_leaves_its_first_samples_for_the_monitor():
    with Sender() as sender:
        sender.push(np.ones((10, 2)))  # These go to the first consumer, as from `serve`.
        request, seen = Request(f"lsl:{sender.name}"), []

        def look():
            with suppress(InputError):
                seen.append(offers.describe(request))

        until(lambda: seen, look)
        assert seen[0].about == "2 channels at 256 Hz."
        with closing(lsl.LslDevice(sender.name)) as device:
            assert Receiver(device).until_count(10).count == 10


def test_a_stored_session_gets_nothing_from_the_case_before(qtbot, monkeypatch):
    monkeypatch.setattr(start_form, "is_session", lambda path: path.name == "stored")
    given = {"profile": "icu", "bed": "Bed 7", "mains_hz": 50, "markers": "lsl:Pump"}
    form = start_form.StartForm(given, lambda: None)
    qtbot.addWidget(form)
    for source, expected in (("stored", {}), ("lsl:Amp", given)):
        form.show_offer(offers.Offer(source, "", ""))
        assert form.overrides() == expected
