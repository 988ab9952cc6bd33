"""An MQTT broker: its URL, its topics, and a connection that keeps itself up."""

import math
import os
import ssl
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

from devices.protocol import InputError
from monitor.support.credentials import read_secret
from monitor.support.extras import require
from monitor.support.hosts import host_and_port, is_loopback

PASSWORD_VARIABLE = "EEG_MONITOR_MQTT_PASSWORD"
DEFAULT_PREFIX = "eeg-monitor"
KEEPALIVE_S = 4  # The broker sends the last will after one and a half times this.

_PORTS = {"mqtt": 1883, "mqtts": 8883}
_TLS_FILES = ("ca", "cert", "key")
_FILES = (*_TLS_FILES, "password-file")
_RETRY_S = (1, 2)
_FIRST_ATTEMPT_S = 4.0
_FORM = "Write mqtts://USER@HOST[:PORT][/PREFIX], or mqtt://HOST for a broker without TLS."


@dataclass(frozen=True)
class Broker:
    """Where a broker is, and how to log in to it."""

    host: str
    port: int
    prefix: str = DEFAULT_PREFIX
    user: str | None = None
    password: str | None = field(default=None, repr=False)
    tls: ssl.SSLContext | None = None

    def __str__(self) -> str:
        return host_and_port(self.host, self.port)

    @property
    def exposed(self) -> bool:
        """Whether messages cross a network unencrypted."""
        return self.tls is None and not is_loopback(self.host)

    def topic(self, bed_id: str, leaf: str) -> str:
        """One of a bed's topics: state, status, alarms or readings."""
        return f"{self.prefix}/{bed_id}/{leaf}"


def parse_broker(url: str) -> Broker:
    """Check a --mqtt URL and read the files that it names. No error repeats the URL."""
    try:
        parts = urlsplit(url.strip())
        # A / in a password ends the host early, and leaves the @ in the path.
        if parts.password is not None or "@" in parts.path or "password=" in parts.query:
            raise InputError(
                "--mqtt: a password in the URL can be read by every user of this machine. Put it "
                f"in {PASSWORD_VARIABLE}, or in a file named with ?password-file=FILE."
            )
        host, port = parts.hostname or "", parts.port
        host.encode("idna")
        url.encode()
    except InputError:
        raise
    except ValueError:
        raise InputError(f"--mqtt: this is not a broker's URL. {_FORM}") from None
    if parts.scheme not in _PORTS or not host or port == 0:
        raise InputError(f"--mqtt: this is not a broker's URL. {_FORM}")
    prefix = unquote(parts.path).strip("/") or DEFAULT_PREFIX
    if "#" in url or set(prefix) & set("+#$") or not prefix.isprintable() or len(prefix) > 200:
        raise InputError("--mqtt: the topic prefix must be short plain text, without +, # or $.")
    files = _named_files(parts.query)
    if parts.scheme == "mqtt" and files.keys() & _TLS_FILES:
        raise InputError("--mqtt: ca, cert and key are for TLS. Start the URL with mqtts://.")
    user = unquote(parts.username) if parts.username else None
    if "password-file" in files and not user:
        raise InputError("--mqtt: a password needs a user. Write mqtts://USER@HOST.")
    broker = Broker(
        host,
        port or _PORTS[parts.scheme],
        prefix,
        user,
        read_secret(files.get("password-file"), PASSWORD_VARIABLE) if user else None,
        _tls_context(files) if parts.scheme == "mqtts" else None,
    )
    if broker.password and broker.exposed:
        raise InputError("--mqtt: the password would cross the network unencrypted. Use mqtts://.")
    return broker


class Connection:
    """A paho client that connects on its own thread, and again whenever it is cut off."""

    def __init__(
        self, broker: Broker, client_id: str, on_connected: Callable[[], object] = lambda: None
    ) -> None:
        require("paho", extra="ward")
        from paho.mqtt.client import Client, MQTTv5
        from paho.mqtt.enums import CallbackAPIVersion

        self.connected = False
        self.times_connected = 0
        # Before MQTT 5, a broker confirms even the messages that its access rules throw away.
        self.client = Client(CallbackAPIVersion.VERSION2, client_id, protocol=MQTTv5)
        self._broker = broker
        self._on_connected = on_connected
        self._failure: str | None = None
        self._closed = self._refused = False
        self._answer_due_at = math.inf
        if broker.user:
            self.client.username_pw_set(broker.user, broker.password)
        if broker.tls:
            self.client.tls_set_context(broker.tls)
        self.client.reconnect_delay_set(*_RETRY_S)
        self.client.on_connect = self._answered
        self.client.on_connect_fail = self._unreachable
        self.client.on_disconnect = self._cut_off

    @property
    def failure(self) -> str | None:
        """Why it is not connected, as a sentence. The first attempt is given a few seconds."""
        overdue = not self.times_connected and time.monotonic() > self._answer_due_at
        unanswered = f"The MQTT broker {self._broker} does not answer" if overdue else None
        return self._failure or unanswered

    def open(self) -> None:
        """Begin connecting, unless that has been done. It does not wait."""
        if self._answer_due_at == math.inf:
            self._answer_due_at = time.monotonic() + _FIRST_ATTEMPT_S
            self.client.connect_async(self._broker.host, self._broker.port, KEEPALIVE_S)
            self.client.loop_start()

    def close(self) -> None:
        """Disconnect, without waiting for paho's thread, which may be held up by a dead broker."""
        self._closed = True
        self.client.disconnect()

    def _answered(self, client: Any, data: Any, flags: Any, reason: Any, properties: Any) -> None:
        self._refused = reason.is_failure
        if self._closed:
            client.disconnect()
        elif self._refused:
            self._fail(f"refused the connection: {str(reason).lower()}")
        else:
            self._on_connected()
            self.times_connected += 1
            self.connected, self._failure = True, None

    def _unreachable(self, client: Any, data: Any) -> None:
        error = sys.exception()  # paho calls this while handling the error, but does not pass it.
        if self._closed:
            client.disconnect()
        elif isinstance(error, ssl.SSLCertVerificationError):
            self._fail(f"has a certificate that is not trusted: {error.verify_message}")
        else:
            self._fail(f"cannot be reached: {getattr(error, 'strerror', None) or error}")

    def _cut_off(self, *_: Any) -> None:
        if not self._refused:
            was_up = self.times_connected
            self._fail("stopped answering" if was_up else "did not accept the connection")

    def _fail(self, how: str) -> None:
        self._failure = f"The MQTT broker {self._broker} {how.rstrip('.')}"
        self.connected = False


def _named_files(query: str) -> dict[str, Path]:
    files = {}
    # Not parse_qs, which would turn a + in a path into a space.
    for name, _, value in (pair.partition("=") for pair in query.split("&") if pair):
        if name not in _FILES or not value:
            raise InputError(f"--mqtt: after the ? can come {'=FILE, '.join(_FILES)}=FILE.")
        files[name] = Path(os.path.expanduser(unquote(value)))
    return files


def _tls_context(files: dict[str, Path]) -> ssl.SSLContext:
    """It always checks the broker's certificate and name."""
    if "key" in files and "cert" not in files:
        raise InputError("--mqtt: a key needs its certificate. Add cert=FILE.")
    path = files.get("ca")
    try:
        context = ssl.create_default_context(cafile=path)
        if path := files.get("cert"):
            context.load_cert_chain(path, files.get("key"), password="")
    except OSError as error:
        cause = "it is not valid PEM" if isinstance(error, ssl.SSLError) else error.strerror
        raise InputError(f"--mqtt: cannot use {path} for TLS: {cause}.") from None
    return context
