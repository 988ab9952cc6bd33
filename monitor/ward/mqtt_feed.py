"""Hears the beds that `run --mqtt`."""

import secrets
import time
from typing import Any

from devices.protocol import InputError
from monitor.outputs.mqtt_broker import Broker, Connection
from monitor.ward.registry import Registry

_FORGET_S = 10.0


class MqttFeed:
    """Subscribes to every bed's state and status. The broker's retained messages come first."""

    def __init__(self, broker: Broker, registry: Registry) -> None:
        self.description = f"the MQTT broker {broker}"
        self._broker = broker
        self._registry = registry
        self._refusal: str | None = None
        self._connection = Connection(broker, _client_id(), self._subscribe)
        self._connection.client.on_message = self._receive
        self._connection.client.on_subscribe = self._check_subscription

    @property
    def failure(self) -> str | None:
        return self._connection.failure or self._refusal

    def start(self) -> None:
        self._connection.open()

    def close(self) -> None:
        self._connection.close()

    def _subscribe(self) -> None:
        # At most once: the next state replaces a missed one within a second.
        topics = [(self._broker.topic("+", leaf), 0) for leaf in ("state", "status")]
        self._connection.client.subscribe(topics)

    def _check_subscription(self, client: Any, data: Any, mid: int, reasons: Any, _: Any) -> None:
        refused = any(reason.is_failure for reason in reasons)
        refusal = f"The MQTT broker {self._broker} does not let this ward subscribe"
        self._refusal = refusal if refused else None

    def _receive(self, client: Any, data: Any, message: Any) -> None:
        try:
            *_, bed_id, leaf = message.topic.split("/")
        except ValueError:  # An exception here would end paho's thread.
            return self._registry.drop("its topic was malformed")
        if leaf == "state" and message.payload:
            self._registry.receive(bed_id, message.payload, stored=bool(message.retain))
        elif leaf == "state":
            self._registry.forget(bed_id)
        elif message.payload == b"lost" and not message.retain:
            self._registry.disconnect(bed_id)


def erase_retained(broker: Broker, bed_id: str) -> None:
    """Delete what the broker keeps of a bed. Every ward that shows it as lost then removes it."""
    connection = Connection(broker, _client_id())
    replies: list[Any] = []
    connection.client.on_publish = lambda client, data, mid, reason, _: replies.append(reason)
    leaves = "state", "status"
    for leaf in leaves:
        connection.client.publish(broker.topic(bed_id, leaf), b"", qos=1, retain=True)
    connection.open()
    deadline = time.monotonic() + _FORGET_S
    while len(replies) < len(leaves) and not connection.failure and time.monotonic() < deadline:
        time.sleep(0.02)
    failure = connection.failure
    connection.close()
    if len(replies) < len(leaves):
        raise InputError(f"{failure or f'The MQTT broker {broker} does not answer'}.")
    if any(reply.is_failure for reply in replies):
        raise InputError(
            f"The MQTT broker {broker} does not let this user write to the bed's topics."
        )


def _client_id() -> str:
    return f"eeg-monitor-ward-{secrets.token_hex(6)}"
