"""From a bed to the registry, over real LSL and through a real Mosquitto."""

from contextlib import ExitStack, closing
from dataclasses import replace

import pytest

from devices.lsl.outlets import StateOutlet
from monitor.outputs.bed_state import MAX_MESSAGE_BYTES
from monitor.outputs.mqtt_broker import parse_broker
from monitor.runtime.case import Case, Request
from monitor.ward import demo
from monitor.ward.lsl_feed import LslFeed
from monitor.ward.mqtt_feed import MqttFeed, erase_retained
from monitor.ward.registry import Registry
from tests.monitor.mosquitto import Mosquitto
from tests.monitor.ward.support import StillWard, alarm, bed_state, shown, until


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def broker(stack, tmp_path):
    return stack.enter_context(closing(Mosquitto(tmp_path)))


def started(stack, part):
    part.start()
    return stack.enter_context(closing(part))


def states(registry):
    return [tile["state"] for tile in shown(registry).values()]


def test_over_lsl_bad_messages_are_counted_and_a_broken_connection_is_lost_at_once(stack):
    ward = StillWard()
    started(stack, LslFeed(ward, network=False))
    with closing(StateOutlet("bed", "a")) as outlet:
        until(lambda: outlet.push(bed_state().model_dump_json()) or states(ward) == ["live"])
        for message in ("nonsense", "x" * (MAX_MESSAGE_BYTES + 1), b"\xff"):
            outlet.push(message)
        until(lambda: ward.dropped == 3)
        assert states(ward) == ["live"]
    until(lambda: states(ward) == ["lost"])


def test_a_late_ward_learns_from_retained_messages_until_they_are_erased(stack, broker):
    ward, parsed = StillWard(), parse_broker(broker.url)
    with broker.subscriber() as sender:
        message = bed_state(alarms=(alarm(),)).model_dump_json()
        sender.client.publish("eeg-monitor/a/state", message, 1, retain=True).wait_for_publish()
        started(stack, MqttFeed(parsed, ward))
        assert until(lambda: shown(ward))["a"]["standing"] == ["bed_lost", "seizure"]
        for junk in (b"\xff", message, "x" * (MAX_MESSAGE_BYTES + 1)):
            sender.client.publish("eeg-monitor/b/state", junk)
        until(lambda: ward.dropped == 3)
    erase_retained(parsed, "a")
    until(lambda: shown(ward) == {})


def test_a_broker_that_goes_down_is_an_alarm_at_both_ends_and_the_bed_goes_on(stack, broker):
    registry = Registry()
    feed = started(stack, MqttFeed(parse_broker(broker.url), registry))
    case = started(stack, Case(Request("sim:awake", mute=True, mqtt=broker.url), screen=False))

    def standing():
        return [alarm.name for alarm in case.monitor.status.alarms]

    until(lambda: states(registry) == ["live"])
    broker.close()
    down_at_s = case.monitor.time_s
    until(lambda: feed.failure and states(registry) == ["lost"] and "output_failed" in standing())
    until(lambda: case.monitor.time_s > down_at_s + 2)
    broker.start()
    until(lambda: not feed.failure and states(registry) == ["live"])
    until(lambda: "output_failed" not in standing())
    case.close(finished=True)
    until(lambda: states(registry) == ["ended"])


def test_the_demo_shows_six_simulated_beds(stack, monkeypatch):
    monkeypatch.setattr(demo, "_BEDS", [replace(script, start_s=1) for script in demo._BEDS])
    registry = StillWard()
    started(stack, demo.DemoFeed(registry))
    until(lambda: states(registry) == ["live"] * 6)
    assert {tile["kind"] for tile in shown(registry).values()} == {"simulation"}
