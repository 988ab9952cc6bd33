import numpy as np
from PyQt6.QtCore import Qt

from devices.protocol import Fault
from monitor.presentation.colours import ALARM
from monitor.presentation.words import NO_VALUE
from monitor.runtime import case, watchdog
from monitor.ui import views
from tests.monitor.ui.user import count_of


def flashes_hz(user):
    lit = np.array([views.message(user.page.feed, t).lit for t in np.arange(0, 10, 0.04)])
    return (lit[1:] & ~lit[:-1]).sum() / 10


def test_an_awake_patient_is_an_emergency_only_once_armed_and_until_emergence(bedside):
    user = bedside(40)
    user.until(lambda: any("not armed" in line for line in user.logged))
    assert (user.number().detail, user.number().caution) == ("Awake", "Not armed")
    assert (user.banner.text, user.number().alarm) == ("No alarms", None)
    assert not user.find("Acknowledge").isEnabled()
    user.click("Arm now")
    user.until(lambda: user.banner.priority == "high" and user.banner.lit)
    assert 1.4 <= flashes_hz(user) <= 2.8
    assert count_of(user.page.alarm_bar.banner, ALARM["high"]) > 20_000
    assert user.number().alarm == "high" and "above 60" in user.banner.text
    user.click("Emergence")
    user.click("Cancel")
    assert user.monitor.status.armed
    user.press("e")
    user.click("Disarm")
    user.until(lambda: user.number().caution == "Not armed")
    user.press("r")
    assert user.monitor.status.armed


def test_acknowledging_and_pausing_silence_an_alarm_but_leave_it_shown(bedside):
    user = bedside(40, armed=True)
    user.until(lambda: user.banner.priority == "high")
    user.click("Pause audio")
    assert user.monitor.status.sounding is None
    user.find("Audio paused\n2:00")
    user.send_eeg(5)
    user.find("Audio paused\n1:55")
    user.press("s")
    assert user.monitor.status.sounding
    user.click("Acknowledge")
    user.until(lambda: user.banner.aside == "Acknowledged")
    assert user.banner.priority == "high" and not user.monitor.status.sounding
    assert flashes_hz(user) == 0

    user.sources[0].send(Fault("rate_mismatch", "The rate is wrong"))
    user.until(lambda: user.banner.text == "The rate is wrong")
    assert 0.4 <= flashes_hz(user) <= 0.8 and user.banner.aside == "Also high depth"
    user.press("l")  # no form stands between the user and an alarm
    user.press("a")
    assert all(alarm.acknowledged for alarm in user.monitor.status.alarms)


def test_a_lost_signal_blanks_every_number_and_says_so_on_the_eeg(bedside, monkeypatch):
    monkeypatch.setattr(watchdog, "NO_SIGNAL_AFTER_S", 1.0)
    user = bedside(0, watched=True)
    user.sources[0].send_eeg(25)
    user.until(lambda: user.banner.priority == "medium" and user.eeg and user.eeg.end == 25 * 128)
    assert {t.view.value for t in user.page.numbers.tiles.values() if t.isVisible()} == {NO_VALUE}
    assert user.number().detail == user.eeg.notice == "No signal"

    def recovered():
        user.sources[0].send_eeg(1)
        return user.number().value.isdigit() and not user.eeg.notice

    user.until(recovered)


def test_old_numbers_blank_even_if_nothing_raises_an_alarm(replay):
    user = replay("sim:awake", 25)
    assert user.number().value.isdigit()
    feed = user.page.feed
    user.page.timer.stop()
    feed.monitor.pacer.paused = False
    later = feed.now() + 3.5
    feed.now = lambda: later
    assert feed.reading is None and views.absence(feed) == "No new data"


def test_a_missing_audio_device_stays_shown_and_the_test_tone_reaches_the_speaker(
    bedside, monkeypatch
):
    class Speaker:
        problem, tones = "No audio device works: alarms are SILENT.", 0

        def __init__(self, to_sound):
            pass

        def test_tone(self):
            Speaker.tones += 1

        def close(self):
            pass

    monkeypatch.setattr(case, "Loudspeaker", Speaker)
    user = bedside(5, request={"mute": False})
    user.click("Limits")
    user.click("Test tone")
    assert Speaker.tones == 1 and "alarms are SILENT" in user.words()
    volume = user.find("Volume")
    user.qtbot.keyClick(volume, Qt.Key.Key_Home)
    assert user.monitor.settings.volume == 0.2


def test_markers_take_one_key_or_tap(bedside):
    user = bedside(5)
    user.click("Induction")
    user.until(lambda: user.number().caution.startswith("Arms in"))
    assert user.page.header.view.toast == "Marked: Induction"
    user.press("i")
    user.click("Incision")
    user.press("c")
    user.click("Drug")
    user.click("Propofol")
    user.press("d")
    user.click("Done")
    user.click("Note")
    user.click("Movement")
    user.press("m")
    user.qtbot.keyClicks(user.window.focusWidget(), "<b>a bit sick")  # no letter is a command here
    user.press(Qt.Key.Key_Return)
    user.press("m")
    user.type("Marker text", "turned")
    user.click("Mark")
    expected = ["Induction"] * 2 + ["Incision"] * 2 + ["Drug: Propofol", "Drug", "Movement"]
    user.until(lambda: user.logged[-1] == "turned")
    markers = user.page.feed.log.events("marker", 0, 1000)
    assert [marker.text for marker in markers] == [*expected, "<b>a bit sick", "turned"]


def test_the_history_leads_to_the_eeg_of_an_alarm(bedside):
    user = bedside(40)
    user.click("Alarm banner")
    lines = user.sheet.lines
    assert "Low alarm raised" in lines.item(lines.count() - 1).text()
    user.click_line(lines, lines.count() - 1)
    assert user.page.workspace.review_s == user.page.feed.log.entries[0].time_s
    user.click("History")
    for _ in range(101):
        user.press("c")
    user.click("Show older")
    user.until(lambda: user.sheet.lines.count() > 101)
    user.press(Qt.Key.Key_Escape)
    user.press("h")
    user.click("Close")
    assert user.sheet is None


def test_the_caution_is_one_tap_from_the_depth_number(bedside):
    user = bedside(5)
    user.click("Depth")
    assert "ketamine, nitrous oxide and dexmedetomidine" in user.words()
    user.click("Help")
    assert "128 Hz" in user.words() and "Acknowledge the alarms" in user.words()
    user.press(Qt.Key.Key_Escape)
    user.press(Qt.Key.Key_F1)
    assert user.sheet.accessibleName() == "Help"
