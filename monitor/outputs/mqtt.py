"""`--mqtt`: a bed's state, alarm lines and readings, published to a broker."""

import json
import math
import time
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from monitor.alarms.model import AlarmChange
from monitor.engine.results import Reading
from monitor.outputs.bed_state import BedState, Status
from monitor.outputs.mqtt_broker import Broker, Connection
from monitor.pipeline.pipeline import Update

MAX_BACKLOG = 100_000  # Beyond this many waiting messages, the oldest are dropped.

_BATCH = 500
_RETRY_REFUSED_S = 2.0
_CLOSE_S = 2.5
_POLL_S = 0.01


@dataclass(frozen=True)
class _Message:
    """A message that is kept until the broker has confirmed it."""

    leaf: str
    payload: str
    change: AlarmChange | None = None


class MqttPublisher:
    """Never waits for the broker. Alarm lines are kept, in order, until it has confirmed them."""

    def __init__(self, broker: Broker, bed_id: str) -> None:
        self.undelivered: Sequence[AlarmChange] = ()  # Replaced whole, so any thread may read it.
        self._broker = broker
        self._id = bed_id
        self._backlog: deque[_Message] = deque(maxlen=MAX_BACKLOG)
        self._in_flight: dict[int, _Message] = {}  # The keys are paho's message ids.
        self._replies: dict[int, Any] = {}  # paho's thread adds the broker's reason codes.
        self._refusal: str | None = None
        self._retry_at = 0.0
        self._unsent_state: BedState | None = None
        self._announced: tuple[int, Status] | None = None
        self._connection = Connection(broker, f"eeg-monitor-{bed_id}")
        client = self._connection.client
        client.will_set(broker.topic(bed_id, "status"), "lost", qos=1, retain=True)
        client.on_publish = self._note_reply

    def send(self, updates: list[Update], state: BedState | None) -> str | None:
        """Publish what can be published now. Returns a sentence while that is failing."""
        news = [update for update in updates if not update.catching_up]
        for update in news:
            self._backlog.extend(_Message("alarms", c.line(), c) for c in update.changes)
        if state:
            self._unsent_state = state
            self._connection.open()  # Not sooner: a case that never starts leaves no last will.
        if connected := self._connection.connected:
            self._send_now(news)
        self._list_undelivered()
        return self._refusal if connected else self._connection.failure

    def close(self, last_state: BedState | None) -> str | None:
        """Deliver what is left, if the broker can be reached. Returns a sentence if that fails."""
        if last_state:
            self._connection.open()
            self._backlog.append(_Message("state", last_state.model_dump_json()))
            self._backlog.append(_Message("status", last_state.state))
        deadline = time.monotonic() + _CLOSE_S
        while self._busy and not self._connection.failure and time.monotonic() < deadline:
            if self._connection.connected:
                self._send_backlog()
            time.sleep(_POLL_S)
        self._list_undelivered()
        silent = f"The MQTT broker {self._broker} does not answer"
        cause = self._connection.failure or self._refusal or silent
        self._connection.close()
        if lines := len(self.undelivered):
            return f"{cause}. Alarm lines not delivered: {lines}"
        return f"{cause}. Wards were not told how the case ended" if self._busy else None

    @property
    def _busy(self) -> bool:
        return bool(self._backlog or self._in_flight)

    def _send_now(self, news: list[Update]) -> None:
        state, self._unsent_state = self._unsent_state, None
        if state:
            # At most once, because paho would repeat it after an outage as if it were the present.
            self._publish("state", state.model_dump_json(), qos=0)
            self._announce(state.state)
        self._send_backlog()
        for update in news:
            for reading in update.readings:
                self._publish("readings", _reading_json(reading), qos=0)

    def _list_undelivered(self) -> None:
        sent = [
            message
            for mid, message in self._in_flight.items()
            if mid not in self._replies or self._replies[mid].is_failure
        ]
        self.undelivered = [m.change for m in (*sent, *self._backlog) if m.change]

    def _announce(self, status: Status) -> None:
        """Publish a change of status, and overwrite the last will after each reconnection."""
        announcement = self._connection.times_connected, status
        if announcement != self._announced:
            self._announced = announcement
            self._backlog.append(_Message("status", status))

    def _send_backlog(self) -> None:
        """Send one batch at a time, so that no line overtakes those that paho is repeating."""
        if any(mid not in self._replies for mid in self._in_flight):
            return
        if self._in_flight:
            self._settle_batch()
        self._replies.clear()
        if time.monotonic() >= self._retry_at:
            batch = [self._backlog.popleft() for _ in range(min(_BATCH, len(self._backlog)))]
            self._in_flight = {self._publish(m.leaf, m.payload, qos=1): m for m in batch}

    def _settle_batch(self) -> None:
        """Forget the messages that the broker accepted, and queue the others again."""
        self._refusal = None
        for mid, message in reversed(self._in_flight.items()):
            if (reply := self._replies[mid]).is_failure:
                self._backlog.appendleft(message)
                self._retry_at = time.monotonic() + _RETRY_REFUSED_S
                self._refusal = (
                    f"The MQTT broker {self._broker} refuses this bed's messages: "
                    f"{str(reply).lower()}"
                )
        self._in_flight = {}

    def _publish(self, leaf: str, payload: str, qos: int) -> int:
        topic, retain = self._broker.topic(self._id, leaf), leaf in ("state", "status")
        return self._connection.client.publish(topic, payload, qos, retain).mid

    def _note_reply(self, client: Any, data: Any, mid: int, reason: Any, properties: Any) -> None:
        self._replies[mid] = reason


def _reading_json(reading: Reading) -> str:
    values = {
        name: float(f"{value:.6g}") if math.isfinite(value) else None
        for name, value in reading.values.items()
    }
    return json.dumps({"time_s": reading.time_s, **values})
