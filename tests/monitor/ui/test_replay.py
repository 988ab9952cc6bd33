import math

import numpy as np
from PyQt6.QtCore import QPoint, Qt

from devices.simulator import Simulator
from monitor.pipeline.pipeline import play
from monitor.presentation.words import NO_VALUE
from monitor.settings.schema import Settings
from monitor.ui import theme
from tests.monitor.fakes import simulated
from tests.monitor.ui.user import count_of


def tap_seek_bar(user, time_s):
    bar = user.find("Seek bar")
    track = bar.track()
    user.click(bar, QPoint(round(track.left() + track.width() * time_s / bar.view[1]), 20))
    return user.monitor.pacer.hurry_until_s


def recording(folder):
    np.save(folder / "case.npy", simulated(60))
    return str(folder / "case.npy")


def test_after_a_seek_either_way_the_trends_are_those_of_playing_through(replay):
    played = [
        r.values["depth"] for u in play(Simulator("awake"), Settings(), 70) for r in u.readings
    ]
    user = replay("sim:awake", 2)
    assert user.page.header.view.badge == "SIMULATION · PAUSED"
    for wanted_s in (60, 25):
        time_s = tap_seek_bar(user, wanted_s)
        assert abs(time_s - wanted_s) <= 1
        user.until_at(time_s)
        shown = user.page.feed.history.trends["depth"].window(0, 70)
        np.testing.assert_array_equal(shown[: int(time_s)], np.float32(played[: int(time_s)]))
        assert np.isnan(shown[int(time_s) :]).all()


def test_a_replay_plays_pauses_speeds_up_ends_and_plays_again(replay, tmp_path):
    user = replay(recording(tmp_path), 3, rate_hz=128, unit="uV")
    assert user.page.header.view.badge == "REPLAY · PAUSED" and user.banner.text == "Paused"
    user.click("Play")
    user.until(lambda: user.monitor.time_s > 3.1)
    user.press(Qt.Key.Key_Space)
    assert user.monitor.pacer.paused
    user.pick("Speed", "Fastest")
    assert user.monitor.pacer.speed == math.inf
    user.click("Play")
    user.until(lambda: user.banner.text.startswith("End of the recording"))
    assert user.number().value == NO_VALUE and user.window.isVisible()
    assert not user.page.action_bar.buttons["induction"].isVisible()
    user.until_drawn()
    user.click_time(user.lanes["Depth"], 30)
    user.monitor.pacer.change(1.0)
    user.click("Replay")
    user.until(lambda: 19 <= user.page.feed.history.time_s < 50 and user.banner.plain)


def test_seeking_backwards_keeps_the_markers(replay):
    user = replay("sim:awake", 8)
    user.click("Incision")
    user.seek(3)
    user.seek(12)
    markers = user.page.feed.log.events("marker", 0, 12)
    assert [m.onset_s for m in markers if m.text == "Incision"] == [8]


def test_next_event_goes_from_alarm_to_alarm_and_says_when_there_is_none(replay):
    user = replay("sim:seizure", 150, profile="epilepsy", request={"duration_s": 240})
    user.click("Next event")
    user.until(lambda: user.banner.text.startswith("Seizure for"))
    assert user.page.feed.log.entries[0].time_s == user.monitor.time_s
    user.until_drawn()
    assert "sz" in {event.type for event in user.eeg.events}
    user.press("n")
    user.until(lambda: "burden" in user.logged[-1] and not user.page.feed.seeking)
    user.press("n")
    user.until(lambda: user.page.header.view.toast == "There is no further event")


def test_a_text_file_that_does_not_say_its_length_can_be_sought_too(replay, tmp_path):
    np.savetxt(tmp_path / "case.csv", simulated(60), "%.2f", ",", header="Fp1,Fp2", comments="")
    user = replay(str(tmp_path / "case.csv"), 2, rate_hz=128, unit="uV")
    user.until(lambda: user.find("Seek bar").view == (2, 60))
    user.until_at(tap_seek_bar(user, 30))
    assert user.monitor.time_s == 30


def test_references_beside_the_file_are_drawn_over_ours(replay, tmp_path):
    rows = "".join(f"{time_s}\t{20 + time_s}\n" for time_s in range(0, 60, 5))
    (tmp_path / "case_reference.tsv").write_text(f"time_s\tbis\n{rows}")
    (tmp_path / "case_events.tsv").write_text("onset\tduration\teventType\n30\t20\tsz\n")
    user = replay(recording(tmp_path), 20, rate_hz=128, unit="uV")
    user.until_drawn()
    assert list(user.lanes["Depth"].reference.item.yData) == [20, 25, 30, 35, 40]
    assert count_of(user.lanes["Seizures"], theme.TEXT) > 1000
    user.press("n")
    user.until_at(30)
