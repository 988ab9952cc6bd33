"""`ward --demo`: six simulated beds, each with a real engine and alarms, in this process."""

import threading
from dataclasses import dataclass

from devices.simulator import Simulator
from monitor.alarms.inputs import Action
from monitor.runtime.bed_report import POLL_S, BedReporter, concerns_a_ward
from monitor.runtime.mailbox import Mailbox
from monitor.runtime.monitor import Monitor
from monitor.settings.keys import Profile
from monitor.settings.schema import Settings
from monitor.ward.registry import Registry

_REPEATS = 1000
_ANSWERED_AFTER_S = 45.0  # Somebody at the bedside then acknowledges an alarm.
_CYCLE_S = 180
_OUTAGE_S = range(30, 50)  # In these seconds of each cycle, one bed loses its network.


@dataclass(frozen=True)
class _Script:
    profile: Profile
    scenario: str
    start_s: float
    has_outages: bool = False


_BEDS = (
    _Script("theatre", "anaesthesia", 1120),  # It is about to lighten.
    _Script("icu", "anaesthesia", 700),  # It is in burst suppression.
    _Script("epilepsy", "seizure", 175),  # It is about to seize.
    _Script("theatre", "anaesthesia", 320),
    _Script("icu", "faults", 825),  # An electrode is about to come off.
    _Script("epilepsy", "awake", 240, has_outages=True),
)


class DemoFeed:
    """It opens no stream and stores nothing."""

    description = "the simulator, whose first start takes up to 30 s"
    failure = None

    def __init__(self, registry: Registry) -> None:
        self._registry = registry
        self._stop = threading.Event()
        self._threads = [
            threading.Thread(target=self._play, args=(number, script), daemon=True)
            for number, script in enumerate(_BEDS, 1)
        ]

    def start(self) -> None:
        for thread in self._threads:
            thread.start()

    def close(self) -> None:
        self._stop.set()
        for thread in self._threads:
            thread.join()

    def _play(self, number: int, script: _Script) -> None:
        bed_id = f"demo-{number}"
        source = Simulator(script.scenario, seed=number, repeats=_REPEATS)
        monitor = Monitor(source, Settings(profile=script.profile, bed=f"Bed {number}"))
        mailbox = monitor.subscribe(Mailbox(concerns_a_ward))
        report = BedReporter(monitor, bed_id)
        monitor.seek(script.start_s)
        try:
            while not self._stop.is_set():
                state = report(mailbox.take(POLL_S))
                cycle_s = max(0, int(monitor.time_s - script.start_s)) % _CYCLE_S
                if state and not (script.has_outages and cycle_s in _OUTAGE_S):
                    self._registry.receive(bed_id, state.model_dump_json())
                _answer_old_alarms(monitor)
        finally:
            mailbox.close()
            monitor.stop()


def _answer_old_alarms(monitor: Monitor) -> None:
    for alarm in monitor.status.alarms:
        waited_s = monitor.time_s - alarm.announced_s
        if alarm.priority != "low" and not alarm.acknowledged and waited_s > _ANSWERED_AFTER_S:
            monitor.act(Action("acknowledge", alarm.name))
