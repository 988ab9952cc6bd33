import numpy as np
import pytest
from PyQt6.QtCore import QPoint, QRect, Qt
from PyQt6.QtWidgets import QApplication, QPushButton

from devices.protocol import Samples
from monitor.engine.results import Event
from monitor.presentation.colours import ALARM
from monitor.ui import theme, workspace
from monitor.ui.painting import dimmed
from monitor.ui.plots.eeg import EegView
from monitor.ui.plots.page import Page
from tests.monitor.fakes import simulated
from tests.monitor.ui.user import LEFT, count_of, pixels


@pytest.fixture
def view(qtbot):
    shown = EegView()
    qtbot.addWidget(shown)
    shown.resize(596, 233)
    shown.show()
    qtbot.waitExposed(shown)
    return shown


def page_of(traces, rate_hz, end, **more):
    return Page(("Fp1",), traces, rate_hz, 10, 50, end, **more)


def inked(view):
    """Which pixels of the field belong to a trace."""
    return pixels(view.grab(view.field().toRect())).min(axis=2) > 80


@pytest.mark.parametrize("rate_hz", [100, 500])
def test_a_spike_of_one_sample_is_drawn_at_its_time_and_height(view, rate_hz):
    def traces(first, last):
        return 25.0 * (np.arange(first, last) == 3 * rate_hz)[None]

    view.present(page_of(traces, rate_hz, 8 * rate_hz))
    rows, columns = np.nonzero(inked(view))
    assert rows.min() == pytest.approx(100 - 20, abs=3)  # a quarter of the 80 px that ±50 µV take
    assert columns[rows.argmin()] == pytest.approx(150, abs=2)
    assert inked(view)[:, 395].any() and not inked(view)[:, 403:408].any()  # the wiper


def test_missing_samples_are_a_hole_not_a_line(view):
    def traces(first, last):
        return np.where(np.arange(first, last) // 100 == 4, np.nan, 10.0)[None]

    view.present(page_of(traces, 100, 900))
    drawn = inked(view).any(axis=0)
    assert drawn[5:195].all() and not drawn[203:247].any() and drawn[255:445].all()


@pytest.mark.parametrize("rate_hz", [128, 400])
def test_redrawing_slivers_gives_the_picture_that_drawing_it_all_would(view, rate_hz):
    eeg = np.random.default_rng(0).normal(0, 8, (1, 30 * rate_hz))

    def traces(first, last):
        return eeg[:, np.arange(first, last)]

    for end in range(8 * rate_hz, 15 * rate_hz, rate_hz // 9):
        duration_s = 2.0 if end > 12 * rate_hz else None
        events = (Event("suppression", 9, duration_s, 0),) * (end > 9.6 * rate_hz)
        view.present(page_of(traces, rate_hz, end, events=events))
        QApplication.processEvents()
    on_screen = pixels(view.screen().grabWindow(view.winId()))
    assert (np.abs(on_screen - pixels(view.grab())).max(axis=2) > 60).sum() < 10
    assert count_of(view, dimmed(theme.SUPPRESSION, 0.12)) > 10_000


def test_the_keys_beside_the_eeg_change_what_is_drawn_and_are_remembered(replay):
    user = replay("sim:awake", 12, channels=("10-20",))
    splitter = user.page.workspace.splitter
    assert len(user.eeg.labels) == 4 and splitter.orientation() == Qt.Orientation.Vertical
    user.pick("Montage", "Bipolar")
    user.until(lambda: len(user.eeg.labels) == 18)
    assert splitter.orientation() == Qt.Orientation.Horizontal
    before = user.eeg.traces(1024, 2048)
    user.pick("Filter", "Up to 15 Hz")
    user.pick("Filter", "From 2 Hz")
    user.pick("Filter", "Mains notch")
    user.pick("Sweep", "5 s")
    user.pick("Gain", "±250 µV")
    user.pick("Scales", "Spectrogram -25 to 15 dB")
    user.press(Qt.Key.Key_Up)
    user.press(Qt.Key.Key_Up)
    user.press(Qt.Key.Key_Down)
    user.pick("Time span", "24 h")
    user.press("+")
    user.press("+")
    user.press("-")
    user.until(lambda: (shown := user.lanes["Depth"].shown) and shown.stop_s == 12 * 3600)
    assert user.lanes["Depth"].shown.scales.spectrum_db == (-25, 15)
    assert (user.eeg.length_s, user.eeg.gain_uv) == (5, 150)
    assert np.diff(user.eeg.traces(1024, 2048)).std() < 0.7 * np.diff(before).std()
    handle, width = splitter.handle(1), splitter.sizes()[0]
    user.qtbot.mousePress(handle, LEFT, pos=QPoint(2, 50))
    user.qtbot.mouseMove(handle, QPoint(-58, 50))
    user.qtbot.mouseRelease(handle, LEFT, pos=QPoint(2, 50))
    chosen = user.page.workspace.chosen
    user.window.close()

    again = replay("sim:awake", 2, channels=("10-20",))
    assert again.page.workspace.chosen == chosen and not chosen.notch
    again.until(lambda: abs(again.page.workspace.splitter.sizes()[0] - (width - 60)) <= 2)


def test_any_index_can_be_added_as_a_trend(bedside):
    user = bedside(5)
    user.click("Trends")
    user.click("State entropy")
    user.click("Spectrogram")
    user.click("Close")
    user.click("Signal quality")
    user.until(lambda: {"State entropy", "Signal quality"} <= set(user.lanes))
    assert "Spectrum L" not in user.lanes

    def plotted():
        user.send_eeg(4)
        user.until_drawn()
        return np.size(user.lanes["State entropy"].line.item.yData) > 1

    user.until(plotted)
    user.click("Signal quality")
    user.until(lambda: "Signal quality" not in user.lanes)
    user.press("t")
    assert user.sheet.boxes["state_entropy"].isChecked()


def test_a_tap_on_a_trend_shows_that_moments_eeg_while_monitoring_goes_on(bedside, monkeypatch):
    user = bedside(20)
    burst = simulated()[:128] + 40 * np.sin(np.arange(128) * np.pi / 8)[:, None]
    user.sources[0].send(Samples(burst))
    user.send_eeg(30)
    user.until_drawn()
    user.click_time(user.lanes["Depth"], 20)
    user.until(lambda: user.eeg.ticks)
    assert user.eeg.end == 25 * 128
    seconds = user.eeg.traces(15 * 128, 25 * 128)[0].reshape(10, 128)
    assert seconds.std(axis=1).argmax() == 5
    assert user.page.workspace.eeg.caption.view[1].startswith("Depth ")

    user.press("r")
    user.send_eeg(2)
    user.until(lambda: user.banner.priority == "high")
    assert user.eeg.end == 25 * 128
    for act, end_s in (
        (lambda: user.click("▶"), 35),
        (lambda: user.press(Qt.Key.Key_Right), 45),
        (lambda: user.click("◀"), 35),
    ):
        act()
        user.until(lambda end_s=end_s: user.eeg.end == end_s * 128)
    for leave in (
        lambda: user.click("Back to live"),
        lambda: user.press(Qt.Key.Key_Escape),
        lambda: monkeypatch.setattr(workspace, "REVIEW_S", 0.0),
    ):
        leave()
        user.until(lambda: user.eeg.ticks is None)
        user.press(Qt.Key.Key_Left)
        assert user.page.workspace.review_s is not None
        user.page.refresh()


@pytest.mark.parametrize(
    ("profile", "size"),
    [("theatre", (1024, 698)), ("icu", (1366, 698)), ("epilepsy", (3840, 2160))],
)
def test_everything_fits_and_alarm_colours_mean_only_alarms(replay, profile, size):
    user = replay("sim:awake", 8, size=size, profile=profile, channels=("10-20",), bed="W" * 200)
    user.until_drawn()
    window = user.window
    assert (window.width(), window.height()) == size
    assert window.rect().contains(QRect(QPoint(), user.page.minimumSizeHint()))
    buttons = [b for b in window.findChildren(QPushButton) if b.isVisible()]
    assert min(min(b.height(), b.width()) for b in buttons) >= 44 * theme.unit(window) - 1
    assert all(b.width() >= b.sizeHint().width() for b in buttons if b.text())
    axis = user.lanes["Time axis"]
    assert axis.viewport().visibleRegion().boundingRect().height() == axis.height()
    assert user.banner.priority is None
    shot = pixels(window.grab())[::2, ::2]
    for colour in ALARM.values():
        assert np.abs(shot - list(bytes.fromhex(colour[1:]))).max(axis=2).min() > 50


def test_the_gain_falls_visibly_for_large_eeg_and_returns_unless_the_user_has_set_it(bedside):
    user = bedside(12)
    large = 200 * np.sin(np.arange(6 * 128) * np.pi / 16)[:, None] + simulated(6)
    user.sources[0].send(Samples(large))
    user.until(lambda: user.eeg.gain_lowered and user.eeg.gain_uv == 250)
    user.pick("Gain", "±50 µV")
    user.until(lambda: (user.eeg.gain_uv, user.eeg.gain_lowered) == (50, False))
    user.pick("Gain", "Automatic")
    user.until(lambda: user.eeg.gain_lowered)
    user.sources[0].send(Samples(simulated(25) / 10))
    user.until_at(43)
    user.until(lambda: (user.eeg.gain_uv, user.eeg.gain_lowered) == (50, False))


@pytest.mark.parametrize("profile", ["theatre", "icu"])
def test_no_sheet_covers_the_newest_trends_or_pushes_a_button_off_the_screen(replay, profile):
    user = replay("sim:awake", 8, size=(1024, 698), profile=profile, channels=("10-20",))
    for name in ("Limits", "History", "Help", "Review", "Sensors", "Drug"):
        user.click(name)
        user.page.refresh()
        QApplication.processEvents()
        user.until_drawn()
        lane = user.lanes["Spectrum R"]
        newest = lane.mapTo(user.window, QPoint(round(lane.x_of(8, lane.field())), 5))
        assert user.window.childAt(newest) is lane.viewport(), name
        for button in user.window.findChildren(QPushButton):
            if button.isVisible():
                assert button.visibleRegion().boundingRect() == button.rect(), button.text()
        user.press(Qt.Key.Key_Escape)


def test_where_seizures_are_watched_their_tile_and_the_eeg_have_the_room(replay):
    user = replay("sim:awake", 8, size=(1366, 768), profile="icu", channels=("10-20",))
    user.until(lambda: user.find("Raw EEG").field().width() > 700)
    tiles = [tile for tile in user.page.numbers.tiles.values() if tile.isVisible()]
    assert max(tiles, key=lambda tile: tile.width() * tile.height()).name == "seizure"
