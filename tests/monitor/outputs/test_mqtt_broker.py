"""Reading a --mqtt URL, which connects to nothing."""

from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from devices.protocol import InputError
from monitor.outputs.mqtt_broker import PASSWORD_VARIABLE, parse_broker


@pytest.mark.parametrize(
    ("url", "address", "topic", "user"),
    [
        ("mqtt://localhost", "localhost:1883", "eeg-monitor/a/state", None),
        (" MQTTS://bed%401@Broker.example/icu/ ", "broker.example:8883", "icu/a/state", "bed@1"),
        ("mqtt://[::1]:9/a%20b/c", "[::1]:9", "a b/c/a/state", None),
    ],
)
def test_a_url_gives_the_address_the_prefix_and_the_user(url, address, topic, user):
    broker = parse_broker(url)
    assert (str(broker), broker.topic("a", "state"), broker.user) == (address, topic, user)


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("mqtts://bed:hunter2@broker.example", PASSWORD_VARIABLE),
        ("mqtts://bed@broker.example?password=hunter2", PASSWORD_VARIABLE),
        ("mqtts://bed:hunter2/x@broker.example", PASSWORD_VARIABLE),
        ("mqtts://bed:12/hunter2@broker.example", PASSWORD_VARIABLE),
        ("bed:hunter2@broker.example", PASSWORD_VARIABLE),
        ("", "not a broker's URL"),
        ("http://broker.example", "not a broker's URL"),
        ("mqtt://broker.example:99999", "not a broker's URL"),
        ("mqtt://broker.example/icu/+", "prefix"),
        ("mqtt://broker.example/icu/#", "prefix"),
        ("mqtt://broker.example?ca=file", "mqtts://"),
        ("mqtts://broker.example?ca=absent", "cannot use absent"),
        ("mqtts://broker.example?insecure=1", "after the ?"),
    ],
)
def test_a_bad_url_is_refused_without_being_repeated(url, cause):
    with pytest.raises(InputError) as refusal:
        parse_broker(url)
    assert cause in str(refusal.value)
    assert "hunter2" not in str(refusal.value)


def test_a_password_never_crosses_a_network_unencrypted(monkeypatch):
    monkeypatch.setenv(PASSWORD_VARIABLE, "hunter2")
    with pytest.raises(InputError, match="unencrypted"):
        parse_broker("mqtt://bed@broker.example")
    for url in ("mqtt://bed@127.0.0.1", "mqtts://bed@broker.example"):
        assert parse_broker(url).password == "hunter2"
        assert "hunter2" not in repr(parse_broker(url))


@given(st.text("a1:/@[]%?&=#+. \0é", max_size=12))
def test_any_url_is_refused_or_gives_a_topic_without_wildcards(rest):
    with suppress(InputError):
        assert not set(parse_broker(f"mqtt://{rest}").topic("a", "state")) & set("+#\0")
