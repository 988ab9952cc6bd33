from devices.protocol import ReferenceReading, Samples
from monitor.ui.sheets.sensors import SensorSheet
from tests.monitor.fakes import Live, simulated


def test_a_dead_electrode_is_named_in_the_banner_and_marked_on_its_trace(bedside):
    user = bedside(0)
    samples = simulated(40).copy()
    samples[:, 1] = 0
    user.sources[0].send(Samples(samples[: 8 * 128]))
    user.until(lambda: "Fp2" in user.banner.text)
    user.sources[0].send(Samples(samples[8 * 128 :]))
    user.until_at(40)
    user.until(lambda: user.banner.priority)
    assert "Fp2" in user.banner.text and "Depth" not in user.banner.text
    assert [(bad.row, bad.off) for bad in user.eeg.bad_rows] == [(1, True)]
    assert isinstance(user.sheet, SensorSheet) and "1 good, 1 off" in user.words()
    user.click("Induction")
    user.until(lambda: user.sheet is None)
    user.click("Sensors")
    user.until(lambda: "Fp2: off" in user.words())


def test_the_sensor_check_leaves_by_itself_once_every_electrode_is_good(bedside):
    user = bedside(2, fitting=True)
    assert isinstance(user.sheet, SensorSheet)
    user.send_eeg(25)
    user.until(lambda: user.sheet is None)


def test_a_bis_monitors_index_is_drawn_over_ours(bedside):
    user = bedside(10)
    user.sources[0].send(*(ReferenceReading(time_s, 40 + time_s, 7, 90) for time_s in (8, 9, 10)))
    user.send_eeg(1)
    user.until_drawn()
    assert list(user.lanes["Depth"].reference.item.yData) == [48, 49, 50]
    assert set(user.lanes["Suppression"].reference.item.yData) == {7}
    assert user.number().reference == "BIS 50"


def test_a_restarted_sender_is_rejoined_only_after_the_user_agrees(bedside, monkeypatch):
    attended = {
        "warning": "The marker stream is lost.",
        "rejoin_offer": "Amp has restarted.",
        "rejoin": lambda self: setattr(self, "rejoin_offer", ""),
    }
    for name, value in attended.items():
        monkeypatch.setattr(Live, name, value, raising=False)
    user = bedside(2)
    user.click("Reconnect")
    assert "Amp has restarted." in user.words() and "marker stream is lost" in user.words()
    assert user.sources[0].rejoin_offer
    user.click("Same patient")
    user.until(lambda: not user.page.alarm_bar.rejoin.isVisible())
