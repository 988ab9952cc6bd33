"""The ward: from an alarm to the page, many beds through one ward, and monitors on one core."""

import json
import os
import random
import subprocess
import threading
import time
import urllib.request
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from benchmarks.common import COMMAND, Material, row, scratch_home
from benchmarks.live import RATE_HZ, Sender
from monitor.outputs import bed_state as limits
from monitor.outputs.bed_state import Trend
from tests.monitor.mosquitto import PROGRAM, Mosquitto
from tests.monitor.ward.browser import browser_problem, open_browser
from tests.monitor.ward.support import alarm, bed_state, entry, until

ALARMS = 30
LOSSES = 4
BEDS = 200
LOAD_S = 40
MONITORS = 12  # Each takes one of the 32 LSL streams that one machine can offer, and 250 MB.

# Notes the time at which the page first shows each new text of its banner.
_WATCH_BANNER = """
window.banners = [];
const banner = document.querySelector("#banner");
new MutationObserver(() => {
  const text = banner.textContent;
  requestAnimationFrame(() => window.banners.push([Date.now() / 1000, text]));
}).observe(banner, {childList: true});
"""


def run(material: Material) -> None:
    """Every process here is on 127.0.0.1."""
    if problem := browser_problem() or (None if PROGRAM else "Mosquitto must be installed"):
        row("The ward", f"not measured: {problem}")
        return
    with scratch_home() as (folder, environment), closing(Mosquitto(folder)) as broker:
        with open_browser() as browser:
            _latency("LSL", ["--publish"], [], browser, environment, folder)
            mqtt = ["--mqtt", f"{broker.url}/latency"]
            _latency("MQTT", mqtt, mqtt, browser, environment, folder)
        _many_beds(broker, environment)
        _many_monitors(material, broker, environment)


@contextmanager
def _process(words: Sequence[str], environment: dict[str, str], **pipes: int) -> Iterator[Any]:
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL) | pipes
    with psutil.Popen([*COMMAND, *words], env=environment, text=True, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def _ward(options: Sequence[str], environment: dict[str, str]) -> Iterator[tuple[Any, str]]:
    words = "ward", "--listen", "127.0.0.1:0", *options
    with _process(words, environment, stderr=subprocess.PIPE) as process:
        yield process, process.stderr.readline().split()[-1]


def _latency(
    way: str,
    bed_options: list[str],
    ward_options: list[str],
    browser: Any,
    environment: dict[str, str],
    folder: Path,
) -> None:
    """Arming the depth alarm of a simulated patient who is awake raises a high alarm at once."""
    (folder / "awake.toml").write_text("[alarms.depth_high]\nlimit = 45\n")
    words = ["run", "sim:awake", "--headless", "--mute", "--config", str(folder / "awake.toml")]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with (
        _ward(ward_options, environment) as (_, url),
        _process([*words, *bed_options], environment, **pipes) as bed,
    ):
        browser.get(url)
        browser.execute_script(_WATCH_BANNER)
        next(line for line in bed.stdout if json.loads(line)["alarm"] == "depth_high")
        until(lambda: "No alarms" in browser.find_element("id", "banner").text)

        def seconds_until(wanted: str, act: Any) -> float:
            time.sleep(random.uniform(0.2, 1.2))  # This spreads the moments over every cycle.
            began = time.time()
            act()
            time.sleep(1)  # Asking the browser sooner would slow it.

            def shown_at() -> list[float]:
                banners = browser.execute_script("return banners")
                return [at for at, text in banners if at > began and wanted in text]

            return until(shown_at)[0] - began

        alarms, losses = [], []
        for _ in range(ALARMS):
            alarms.append(seconds_until("!!!", lambda: print("arm", file=bed.stdin, flush=True)))
            seconds_until("No alarms", lambda: print("emergence", file=bed.stdin, flush=True))
        for _ in range(LOSSES):
            losses.append(seconds_until("Bed lost", bed.suspend))
            seconds_until("No alarms", bed.resume)
        browser.get("about:blank")
    measured = f"at most {max(alarms):.2f} s, median {np.median(alarms):.2f} ({ALARMS} alarms)"
    row(f"A bed's alarm to the page in Chromium, {way}", measured, "1 s", max(alarms) <= 1)
    measured = f"at most {max(losses):.1f} s ({LOSSES} times)"
    row(f"A frozen bed to `lost` on the page, {way}", measured, "5 s", max(losses) <= 5)


def _many_beds(broker: Mosquitto, environment: dict[str, str]) -> None:
    """Each bed sends a message a second, with full trends and a full log. One page is open."""
    series = tuple(random.randrange(101) for _ in range(limits.MAX_TREND_POINTS))
    full = {
        "trend": Trend(**dict.fromkeys(limits.TRENDS, series[:180])),
        "long_trend": Trend(**dict.fromkeys(limits.TRENDS, series)),
        "log": (entry("Suppression ratio 13%, above 10 for 10 s"),) * limits.MAX_LOG_ENTRIES,
        "alarms": (alarm(),),
    }
    with (
        _ward(["--mqtt", f"{broker.url}/load"], environment) as (ward, url),
        broker.subscriber() as sender,
    ):
        sender.client.unsubscribe("#")
        _pin([ward])
        time.sleep(2)
        stop, lost = threading.Event(), set()
        page = threading.Thread(target=_ask_as_the_page_does, args=(url, stop, lost))
        page.start()
        began, cpu_before_s = time.monotonic(), _cpu_s([ward])
        for count in range(BEDS * LOAD_S):
            time.sleep(max(0, began + count / BEDS - time.monotonic()))
            bed_id, at_s = f"bed-{count % BEDS}", time.monotonic() - began
            # Each bed has news every 20 s, which wakes the page.
            news = limits.MAX_LOG_ENTRIES + int(at_s + count % BEDS / 10) // 20
            message = bed_state(bed_id, at_s, log_total=news, **full).model_dump_json()
            sender.client.publish(f"load/{bed_id}/state", message)
        percent = 100 * (_cpu_s([ward]) - cpu_before_s) / (time.monotonic() - began)
        stop.set()
        page.join()
        time.sleep(0.5)
        received, megabytes = _get(f"{url}api/ward")["received"], ward.memory_info().rss / 1e6
    row(
        f"{BEDS} beds through one ward on one core, MQTT, {len(message) / 1e3:.0f} kB a message",
        f"{percent:.0f}% of the core, {megabytes:.0f} MB; {received} of {BEDS * LOAD_S} messages "
        f"taken, {len(lost)} beds lost",
        "all taken",
        received == BEDS * LOAD_S and not lost,
    )


def _ask_as_the_page_does(url: str, stop: threading.Event, lost: set[str]) -> None:
    revision, trends_at = None, 0.0
    while not stop.wait(0.1):
        ward = _get(f"{url}api/ward?after={revision}")
        revision = ward["revision"]
        lost.update(bed["id"] for bed in ward["beds"] if bed["state"] == "lost")
        if time.monotonic() - trends_at > 5:
            _get(f"{url}api/trends")
            trends_at = time.monotonic()


def _many_monitors(material: Material, broker: Mosquitto, environment: dict[str, str]) -> None:
    """Real `run` processes share one core. Each reads LSL, records and publishes to the broker."""
    labels, samples = material.montage(RATE_HZ)
    mqtt = ["--mqtt", f"{broker.url}/monitors"]
    with ExitStack() as stack:
        _, url = stack.enter_context(_ward(mqtt, environment))
        monitors = []

        def reading() -> int:
            beds = _get(f"{url}api/beds")
            return sum(bed["state"] == "live" and bed["quality"] is not None for bed in beds)

        for _ in range(MONITORS):
            sender = Sender(labels[:4], samples[:, :4])
            stack.enter_context(sender.sending())
            words = ["run", f"lsl:{sender.name}", "--headless", "--mute", *mqtt]
            monitors.append(stack.enter_context(_process(words, environment)))
            until(lambda: len(_get(f"{url}api/beds")) == len(monitors))
        until(lambda: reading() == MONITORS)
        _pin(monitors)
        began, cpu_before_s, fewest = time.monotonic(), _cpu_s(monitors), MONITORS
        while time.monotonic() - began < LOAD_S:
            time.sleep(1)
            fewest = min(fewest, reading())
        share = (_cpu_s(monitors) - cpu_before_s) / (time.monotonic() - began)
        megabytes = np.mean([monitor.memory_info().rss for monitor in monitors]) / 1e6
    row(
        "Monitors on one core, each with 4 channels at 256 Hz over LSL, recording and `--mqtt`",
        f"{MONITORS} took {100 * share:.0f}% of it and {megabytes:.0f} MB each, and {fewest} "
        f"always had readings. At that rate {int(MONITORS / share)} would fill it",
    )


def _pin(processes: Sequence[Any]) -> None:
    """Keep every thread of these processes on one core, where the system allows that."""
    if hasattr(os, "sched_setaffinity"):
        core = {max(os.sched_getaffinity(0))}
        for thread in (thread for process in processes for thread in process.threads()):
            with suppress(ProcessLookupError):
                os.sched_setaffinity(thread.id, core)


def _cpu_s(processes: Sequence[Any]) -> float:
    return sum(sum(process.cpu_times()[:2]) for process in processes)


def _get(url: str) -> Any:
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url) as response:
        return json.load(response)
