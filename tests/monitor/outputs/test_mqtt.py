"""A bed's publisher against a real Mosquitto."""

import json
import shutil
import subprocess
import threading
from contextlib import ExitStack, closing

import pytest

from devices.protocol import End
from monitor.alarms.model import AlarmChange
from monitor.engine.results import Reading
from monitor.outputs.mqtt import MqttPublisher
from monitor.outputs.mqtt_broker import PASSWORD_VARIABLE, parse_broker
from monitor.pipeline.pipeline import Update
from tests.monitor.mosquitto import Mosquitto, certificate
from tests.monitor.ward.support import bed_state, until


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def mosquitto(stack, tmp_path):
    return lambda **settings: stack.enter_context(closing(Mosquitto(tmp_path, **settings)))


@pytest.fixture
def publish(stack):
    def start(url):
        publisher = MqttPublisher(parse_broker(url), "a")
        stack.callback(publisher.close, None)
        return publisher

    return start


def lines(times_s):
    changes = [
        AlarmChange(time_s, None, "seizure", "raised", "high", "physiological", None, None, "Now")
        for time_s in times_s
    ]
    return [Update(End(), 0.0, 0, changes=changes)]


def beat(publisher):
    return publisher.send([], bed_state())


def until_delivered(publisher):
    until(lambda: beat(publisher) is None and not publisher.undelivered)


def times(subscriber):
    return [json.loads(line)["time_s"] for line in subscriber.payloads("alarms")]


def test_the_topics_are_as_documented(mosquitto, publish):
    broker = mosquitto()
    with broker.subscriber() as early:
        publisher = publish(f"{broker.url}/icu/east")
        publisher.send(lines([1]), bed_state())
        until_delivered(publisher)
        reading = Reading(7, {"depth": 47.25, "quality": float("nan")})
        publisher.send([Update(End(), 7.0, 0, readings=[reading])], None)
        assert publisher.close(bed_state(state="ended")) is None
        until(lambda: early.payloads("status") == ["live", "ended"])
    assert early.payloads("readings") == ['{"time_s": 7, "depth": 47.25, "quality": null}']
    (line,) = (message for message in early.messages if message.topic == "icu/east/a/alarms")
    assert (line.payload.decode(), line.qos) == (lines([1])[0].changes[0].line(), 1)
    with broker.subscriber() as late:
        until(lambda: len(late.messages) >= 2)
    assert {m.topic for m in late.messages if m.retain} == {"icu/east/a/state", "icu/east/a/status"}
    assert json.loads(late.payloads("state")[0])["state"] == late.payloads("status")[0] == "ended"


def test_lines_wait_for_a_broker_that_is_down_and_then_arrive_in_order(mosquitto, publish):
    broker = mosquitto()
    publisher = publish(broker.url)
    publisher.send(lines([0]), bed_state())
    until_delivered(publisher)
    broker.freeze()
    publisher.send(lines(range(1, 30)), None)  # These are sent, and die with the broker.
    broker.close()
    until(lambda: "MQTT broker" in (beat(publisher) or ""))
    publisher.send(lines(range(30, 600)), None)
    assert len(publisher.undelivered) == 599
    # The bed must not reconnect before the pager has subscribed, or the pager would miss lines.
    waiting, subscribed = threading.Event(), threading.Event()
    publisher._connection.client.on_pre_connect = lambda *_: waiting.set() or subscribed.wait()
    until(waiting.is_set)
    broker.start()
    with broker.subscriber() as pager:
        subscribed.set()
        until_delivered(publisher)
        until(lambda: beat(publisher) is None and "live" in pager.payloads("status"))
    assert list(dict.fromkeys(times(pager))) == list(range(1, 600))


def test_a_frozen_broker_is_noticed_and_what_it_missed_is_admitted(mosquitto, publish):
    broker = mosquitto()
    publisher = publish(broker.url)
    publisher.send(lines([0]), bed_state())
    until_delivered(publisher)
    broker.freeze()
    publisher.send(lines([1, 2]), None)
    assert "stopped answering" in until(lambda: beat(publisher))
    assert publisher.close(bed_state(state="ended")).endswith("not delivered: 2")


def test_lines_that_the_access_rules_refuse_are_not_taken_for_delivered(
    mosquitto, publish, tmp_path
):
    (tmp_path / "acl").write_text("topic read #\n")
    broker = mosquitto(acl_file=tmp_path / "acl")
    with broker.subscriber() as pager:
        publisher = publish(broker.url)
        publisher.send(lines([1, 2]), bed_state())
        assert "not authorized" in until(lambda: beat(publisher))
        assert len(publisher.undelivered) == 2
        (tmp_path / "acl").write_text("topic readwrite #\n")
        broker.reload()
        until_delivered(publisher)
        until(lambda: sorted(times(pager)) == [1, 2])


def test_tls_checks_the_broker_and_the_broker_checks_the_password(
    mosquitto, publish, tmp_path, monkeypatch
):
    if not shutil.which("mosquitto_passwd"):
        pytest.skip("mosquitto_passwd is not installed")
    cert, key = certificate(tmp_path)
    users = tmp_path / "users"
    subprocess.run(["mosquitto_passwd", "-c", "-b", users, "bed", "pass word"], check=True)
    broker = mosquitto(certfile=cert, keyfile=key, password_file=users, allow_anonymous="false")
    url = f"mqtts://bed@127.0.0.1:{broker.port}"
    monkeypatch.setenv(PASSWORD_VARIABLE, "wrong")
    untrusting, refused = publish(url), publish(f"{url}?ca={cert}")
    until(lambda: "not trusted" in (beat(untrusting) or ""))
    until(lambda: "refused the connection" in (beat(refused) or ""))
    (tmp_path / "password").write_text("pass word\n")
    publisher = publish(f"{url}?ca={cert}&password-file={tmp_path / 'password'}")
    publisher.send(lines([1]), bed_state())
    until_delivered(publisher)


def test_a_trusted_certificate_for_another_name_is_refused(mosquitto, publish, tmp_path):
    cert, key = certificate(tmp_path, valid_for="DNS:other.example")
    broker = mosquitto(certfile=cert, keyfile=key)
    publisher = publish(f"mqtts://127.0.0.1:{broker.port}?ca={cert}")
    until(lambda: "mismatch" in (beat(publisher) or ""))


def test_a_ward_that_joins_after_a_bed_died_is_told_that_it_is_lost(mosquitto, publish):
    broker = mosquitto()
    with broker.subscriber() as early:
        publisher = publish(broker.url)
        until(lambda: beat(publisher) is None and early.payloads("status") == ["live"])
        # A state that was repeated after an outage would pass for the present one.
        assert {m.qos for m in early.messages if m.topic.endswith("/state")} == {0}
        client = publisher._connection.client
        client.loop_stop()
        client.socket().close()
        until(lambda: early.payloads("status")[-1] == "lost")
    with broker.subscriber() as late:
        assert until(lambda: late.payloads("status")) == ["lost"]


def test_an_ending_that_no_ward_was_told_of_is_admitted_with_its_cause(mosquitto, publish):
    broker = mosquitto()
    broker.close()
    trouble = publish(broker.url).close(bed_state(state="ended"))
    assert "cannot be reached: Connection refused. Wards were not told" in trouble
