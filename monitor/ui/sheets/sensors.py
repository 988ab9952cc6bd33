"""The sensor check, beside the EEG."""

from monitor.ui.feed import Feed
from monitor.ui.sensor_check import SensorPanel
from monitor.ui.sheets.sheet import Sheet

_ALL_GOOD_S = 8.0
_LONGEST_S = 300.0


class SensorSheet(Sheet):
    """One that opened `unasked` closes by itself, once all is well or the case has begun."""

    width_px = 320
    takes_keys = False

    def __init__(self, feed: Feed, unasked: bool = False) -> None:
        super().__init__("Sensor check")
        self._feed, self._unasked = feed, unasked
        self._all_good_from_s = 0.0
        self.panel = SensorPanel()
        self.fill((self.panel, 1))

    def refresh(self) -> None:
        feed = self._feed
        report, now_s = feed.sensors.report, feed.history.time_s if feed.history else 0.0
        self.panel.present(report, fresh=feed.reading is not None)
        if not report.all_good:
            self._all_good_from_s = now_s
        settled = now_s - self._all_good_from_s >= _ALL_GOOD_S or now_s >= _LONGEST_S
        if feed.ended or (self._unasked and (settled or self._case_has_begun())):
            self.done.emit()

    def _case_has_begun(self) -> bool:
        monitor = self._feed.monitor
        status = monitor.status
        induced = monitor.settings.profile == "theatre" and status.armed
        patient_alarm = any(
            a.kind == "physiological" and a.priority != "low" for a in status.alarms
        )
        return induced or status.arms_in_s is not None or patient_alarm
