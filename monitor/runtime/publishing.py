"""The consumers behind `--publish` and `--mqtt`, which tell other programs about a bed."""

from collections.abc import Callable, Sequence
from typing import Protocol

from monitor.alarms.model import AlarmChange
from monitor.outputs.bed_id import BedIdClaim
from monitor.outputs.bed_state import BedState
from monitor.pipeline.pipeline import Update
from monitor.runtime.bed_report import POLL_S, BedReporter, concerns_a_ward
from monitor.runtime.consumer import ConsumerThread
from monitor.runtime.mailbox import Mailbox
from monitor.runtime.monitor import Monitor


class Publisher(Protocol):
    """One way out. Its methods return a sentence while it is failing."""

    undelivered: Sequence[AlarmChange]

    def send(self, updates: list[Update], state: BedState | None) -> str | None:
        """Publish the updates' readings and alarm lines, and the state if one is due."""

    def close(self, last_state: BedState | None) -> str | None:
        """Say how the case ended, and stop."""


class Publishing:
    """Building one raises InputError for a bad URL. Attach its consumers, and close it after them.

    Each way out has a thread and a reporter of its own, so that neither can hold up the other.
    """

    def __init__(
        self,
        monitor: Monitor,
        source: str,
        ended_by_user: Callable[[], bool],
        *,
        lsl: bool,
        network: bool,
        mqtt_url: str | None,
    ) -> None:
        self.notes: list[str] = []  # What is published where, as sentences for the user.
        self._claim = BedIdClaim(monitor.settings.bed, source)
        publishers: dict[str, Publisher] = {}
        try:
            if mqtt_url is not None:
                publishers["Publishing to MQTT"] = self._open_mqtt(mqtt_url)
            if lsl:
                publishers["Publishing over LSL"] = self._open_lsl(monitor, source, network)
        except BaseException:
            for publisher in publishers.values():
                publisher.close(None)
            self.close()
            raise
        self.consumers = [
            _consumer(name, publisher, BedReporter(monitor, self._claim.id, ended_by_user))
            for name, publisher in publishers.items()
        ]

    def close(self) -> None:
        """Free the bed's id for its next case."""
        self._claim.release()

    def _open_mqtt(self, url: str) -> Publisher:
        from monitor.outputs.mqtt import MqttPublisher
        from monitor.outputs.mqtt_broker import parse_broker

        broker = parse_broker(url)
        self.notes.append(f"Publishing {broker.topic(self._claim.id, '#')} to {broker}.")
        if broker.exposed:
            self.notes.append("It crosses the network unencrypted. mqtts:// would use TLS.")
        return MqttPublisher(broker, self._claim.id)

    def _open_lsl(self, monitor: Monitor, source: str, network: bool) -> Publisher:
        from monitor.outputs.lsl import LslPublisher, stream_stem

        stem = stream_stem(monitor.settings.bed)
        self.notes.append(f"Publishing {stem}-readings, {stem}-alarms and {stem}-state.")
        self.notes.append("Whoever can reach this machine can read them.")
        return LslPublisher(monitor.settings, source, self._claim.id, network)


class _Handler:
    """Joins a reporter to a publisher, in the form that a ConsumerThread calls."""

    def __init__(self, publisher: Publisher, reporter: BedReporter) -> None:
        self._publisher = publisher
        self._reporter = reporter

    @property
    def undelivered(self) -> Sequence[AlarmChange]:
        return self._publisher.undelivered

    def __call__(self, updates: list[Update]) -> str | None:
        return self._publisher.send(updates, self._reporter(updates))

    def finish(self) -> str | None:
        return self._publisher.close(self._reporter.last_state())


def _consumer(name: str, publisher: Publisher, reporter: BedReporter) -> ConsumerThread:
    handler = _Handler(publisher, reporter)
    mailbox = Mailbox(concerns_a_ward)
    return ConsumerThread(name, handler, mailbox, finish=handler.finish, poll_s=POLL_S)
