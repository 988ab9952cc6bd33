"""A real Mosquitto of the test's own, on 127.0.0.1."""

import getpass
import os
import shutil
import signal
import socket
import subprocess
import threading
from contextlib import closing, contextmanager

import pytest

from monitor.outputs.mqtt_broker import Connection, parse_broker
from tests.monitor.ward.support import PATIENCE_S, until

PROGRAM = shutil.which("mosquitto", path=f"{os.environ.get('PATH', '')}{os.pathsep}/usr/sbin")


def certificate(folder, name="server", valid_for="IP:127.0.0.1"):
    """A self-signed certificate and its key."""
    if not shutil.which("openssl"):
        pytest.skip("openssl is not installed")
    cert, key = folder / f"{name}.pem", folder / f"{name}.key"
    words = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2"
    names = "-subj", f"/CN={name}", "-addext", f"subjectAltName={valid_for}"
    subprocess.run(
        [*words.split(), *names, "-out", cert, "-keyout", key], check=True, capture_output=True
    )
    return cert, key


class Mosquitto:
    """Its settings are lines of mosquitto.conf. It keeps nothing across a restart."""

    def __init__(self, folder, **settings):
        if not PROGRAM:
            pytest.skip("Mosquitto is not installed (Debian's package is mosquitto)")
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        self.url = f"mqtt://127.0.0.1:{self.port}"
        settings = {"user": getpass.getuser(), "allow_anonymous": "true", **settings}
        lines = [f"listener {self.port} 127.0.0.1", *(f"{k} {v}" for k, v in settings.items())]
        self._config = folder / f"mosquitto-{self.port}.conf"
        self._config.write_text("\n".join(lines) + "\n")
        self.start()

    def start(self):
        self._process = subprocess.Popen([PROGRAM, "-c", self._config], stderr=subprocess.DEVNULL)
        until(self._listens)

    def reload(self):
        self._process.send_signal(signal.SIGHUP)

    def freeze(self):
        self._process.send_signal(signal.SIGSTOP)

    def thaw(self):
        self._process.send_signal(signal.SIGCONT)

    def close(self):
        self._process.kill()
        self._process.wait()

    @contextmanager
    def subscriber(self, url=None):
        with closing(Subscriber(url or self.url)) as subscriber:
            yield subscriber

    def _listens(self):
        assert self._process.poll() is None, "Mosquitto did not start"
        with socket.socket() as client:
            return client.connect_ex(("127.0.0.1", self.port)) == 0


class Subscriber:
    """Gathers every message, as a pager would."""

    def __init__(self, url):
        self.messages = []
        subscribed = threading.Event()
        self._connection = Connection(parse_broker(url), "", lambda: self.client.subscribe("#", 1))
        self.client = self._connection.client
        self.client.on_subscribe = lambda *_: subscribed.set()
        self.client.on_message = lambda client, data, message: self.messages.append(message)
        self._connection.open()
        assert subscribed.wait(PATIENCE_S), self._connection.failure

    def payloads(self, leaf):
        return [m.payload.decode() for m in self.messages if m.topic.endswith(f"/{leaf}")]

    def close(self):
        self._connection.close()
