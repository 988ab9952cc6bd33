"""A scripted case that publishes, with the outlets and the broker's client replaced."""

import json
from collections import defaultdict
from dataclasses import replace

import pytest

from monitor.alarms.inputs import Tick
from monitor.outputs import lsl, mqtt
from monitor.pipeline.pipeline import Update
from monitor.runtime import bed_report
from monitor.settings.schema import Settings
from tests.monitor.outputs.test_backlog import line
from tests.monitor.runtime.test_failures import awake_recording, wake


@pytest.fixture
def pushed(monkeypatch):
    """What went out on each LSL stream."""
    streams = defaultdict(list)

    def outlet(suffix):
        class Outlet:
            def __init__(self, stem, *_):
                self.push = streams[f"{stem}-{suffix}"].append

            def is_findable(self):
                return True

        return Outlet

    for suffix in ("state", "readings", "alarms"):
        monkeypatch.setattr(lsl, f"{suffix.title()}Outlet", outlet(suffix))
    monkeypatch.setattr(lsl, "close_together", lambda *outlets: None)
    monkeypatch.setattr(bed_report, "HEARTBEAT_S", 0)
    return streams


@pytest.mark.parametrize(("label", "stem"), [("", "eeg-monitor"), ("7", "eeg-monitor-7")])
@pytest.mark.parametrize(("finished", "last"), [(True, "ended"), (False, "lost")])
def test_publish_sends_readings_alarms_and_how_the_case_ended(
    bedside, pushed, label, stem, finished, last
):
    bed = bedside(request={"publish": True}, bed=label)
    wake(bed)
    assert list(bed.standing) == ["depth_high"]
    bed.case.close(finished)
    assert [json.loads(text) for text in pushed[f"{stem}-alarms"]] == bed.lines
    assert [reading["depth"] for reading in pushed[f"{stem}-readings"]][-10:] == [90] * 10
    states = [json.loads(state)["state"] for state in pushed[f"{stem}-state"]]
    assert (states[0], states[-1]) == ("live", last)
    assert f"{stem}-alarms" in bed.case.publishing.notes[0]


def test_what_a_seek_passes_over_is_not_published_but_what_follows_is(bedside, pushed):
    bed = bedside(source=awake_recording(), request={"publish": True})
    bed.monitor.seek(40)
    bed.run(3)
    times_s = [reading["time_s"] for reading in pushed["eeg-monitor-readings"]]
    assert [time_s for time_s in times_s if time_s > 8] == list(range(40, times_s[-1] + 1))
    assert times_s[-1] >= 42 and pushed["eeg-monitor-alarms"] == []


def test_a_line_that_comes_together_with_the_end_of_a_seek_is_published(pushed):
    passed, new = (Update(Tick(1), 1, 0, changes=[line(name)]) for name in ("old", "seizure"))
    publisher = lsl.LslPublisher(Settings(), "test", "a", network=False)
    publisher.send([replace(passed, catching_up=True), new], None)
    assert pushed["eeg-monitor-alarms"] == [line("seizure").line()]


def test_a_line_that_the_broker_has_not_taken_makes_the_failure_as_urgent(bedside, monkeypatch):
    class Unreachable:
        def __init__(self, broker, bed_id):
            self.undelivered = []

        def send(self, updates, state):
            self.undelivered += [change for update in updates for change in update.changes]
            return "The broker cannot be reached"

        def close(self, last_state):
            return None

    monkeypatch.setattr(mqtt, "MqttPublisher", Unreachable)
    bed = bedside(request={"mqtt": "mqtt://127.0.0.1"})
    assert bed.standing["output_failed"].priority != "high"
    wake(bed)
    assert bed.standing["output_failed"].priority == "high"
