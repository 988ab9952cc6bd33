"""Made-up beds, a ward served from a thread, and a patient wait."""

import asyncio
import http.client
import json
import threading
import time
from contextlib import closing

from aiohttp import web

from monitor.outputs.bed_state import BedState, LogEntry, Numbers, StandingAlarm
from monitor.ward.access import plan_access
from monitor.ward.registry import Registry
from monitor.ward.routes import build_app
from monitor.ward.tiles import tiles

PATIENCE_S = 90


def until(holds):
    """The first true value of `holds()`."""
    deadline, pause = time.monotonic() + PATIENCE_S, threading.Event()
    while not (value := holds()):
        assert time.monotonic() < deadline, "it never happened"
        pause.wait(0.05)
    return value


def alarm(name="seizure", priority="high", kind="physiological", **more):
    more.setdefault("message", f"The {name} alarm")
    return StandingAlarm(alarm=name, priority=priority, kind=kind, **more)


def entry(text, what="marker", **more):
    return LogEntry(time_s=1, at=time.time(), what=what, text=text, **more)


def bed_state(bed_id="a", at_s=0.0, **changes):
    """The message that a calm patient's bed sends `at_s` seconds into its case."""
    fields = {
        "format": 1,
        "id": bed_id,
        "case": "first",
        "bed": bed_id.title(),
        "host": "cart",
        "sent_at": 4e9 + at_s,
        "uptime_s": at_s,
        "state": "live",
        "kind": "live",
        "profile": "theatre",
        "time_s": at_s,
        "numbers": Numbers(depth=47, suppression_ratio=3, seizure_burden=0, quality=95),
        "alarms": (),
        "log_total": len(changes.get("log", ())),
    }
    return BedState(**fields | changes)


def shown(registry):
    """The tiles by id, the most urgent first."""
    with registry.beds() as beds:
        return {tile["id"]: tile for tile in tiles(beds.values(), registry.clock())}


class StillWard(Registry):
    """A registry whose clock moves only when the test moves it."""

    def __init__(self):
        self.now = 0.0
        super().__init__(lambda: self.now)

    def hear(self, bed_id="a", stored=False, **changes):
        state = bed_state(bed_id, **{"at_s": self.now, **changes})
        self.receive(bed_id, state.model_dump_json(), stored)

    def log(self, bed_id="a"):
        with self.beds() as beds:
            return [(entry.what, entry.text) for entry in beds[bed_id].log]


class Server:
    """The real routes on a free port of 127.0.0.1. It is also their feed."""

    description = "the test"
    failure = None

    def __init__(self, **access):
        self.ward = StillWard()
        self.access = plan_access("127.0.0.1:0", **access)
        self.port = 0
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()
        self.start()

    @property
    def url(self):
        return f"{'https' if self.access.tls else 'http'}://127.0.0.1:{self.port}/"

    def start(self):
        self._run(self._start())

    def freeze(self):
        """Keep the connections open, but answer nothing until the event is set."""
        thaw = threading.Event()
        self._loop.call_soon_threadsafe(thaw.wait, PATIENCE_S)
        return thaw

    def stop(self):
        self._run(self._runner.cleanup())

    def close(self):
        self.stop()
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    def request(self, path, method="GET", body=None, **headers):
        return request(self.port, path, method, body, **headers)

    def _run(self, coroutine):
        asyncio.run_coroutine_threadsafe(coroutine, self._loop).result(PATIENCE_S)

    async def _start(self):
        app = build_app(self.ward, self, self.access)
        self._runner = web.AppRunner(app, shutdown_timeout=0.05)
        await self._runner.setup()
        await web.TCPSite(self._runner, "127.0.0.1", self.port, ssl_context=self.access.tls).start()
        self.port = self._runner.addresses[0][1]


def request(port, path, method="GET", body=None, **headers):
    """The response from 127.0.0.1, with its `body`, and its `json` if it is that."""
    with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=PATIENCE_S)) as connection:
        connection.request(method, path, body, {k.replace("_", "-"): v for k, v in headers.items()})
        response = connection.getresponse()
        response.body = response.read()
    if response.getheader("Content-Type") == "application/json":
        response.json = json.loads(response.body)
    return response
