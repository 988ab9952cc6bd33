"""`ward` and `run` in processes of their own, as a unit would use them."""

import signal
import subprocess
from contextlib import ExitStack, closing
from urllib.parse import urlsplit

import pytest

from tests.monitor.fakes import COMMAND, command
from tests.monitor.mosquitto import Mosquitto
from tests.monitor.ward.support import PATIENCE_S, request, until

LABEL = "ICU/+/# <b>'"


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


def start(stack, *words):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
    process = stack.enter_context(subprocess.Popen([*COMMAND, *words], text=True, **pipes))
    stack.callback(process.kill)
    return process


@pytest.mark.parametrize("way", ["lsl", "mqtt"])
def test_a_ward_shows_twin_beds_and_how_each_stops(way, stack, tmp_path):
    broker = stack.enter_context(closing(Mosquitto(tmp_path))) if way == "mqtt" else None
    mqtt = ["--mqtt", broker.url] if broker else []
    run = "run", "sim:awake", "--headless", "--mute", "--bed", LABEL, *(mqtt or ["--publish"])
    first, second = start(stack, *run), start(stack, *run)
    ward = start(stack, "ward", "--listen", "127.0.0.1:0", *mqtt)
    port = urlsplit(ward.stderr.readline().split()[-1]).port

    def beds():
        return request(port, "/api/beds").json

    def until_states(*expected):
        until(lambda: sorted(bed["state"] for bed in beds()) == sorted(expected))

    until_states("live", "live")
    assert [(bed["bed"], bed["kind"]) for bed in beds()] == [(LABEL, "simulation")] * 2
    first.send_signal(signal.SIGSTOP)
    until_states("lost", "live")
    first.send_signal(signal.SIGCONT)
    until_states("live", "live")
    second.stdin.write("end\n")
    second.stdin.flush()
    until_states("live", "ended")
    if broker:
        pager = stack.enter_context(broker.subscriber())
        until(lambda: sorted(pager.payloads("status")[-2:]) == ["ended", "live"])
        first.kill()
        until(lambda: pager.payloads("status")[-1] == "lost")  # This is the last will.
    else:
        first.terminate()
    first.wait(PATIENCE_S)
    until_states("lost", "ended")
    assert (beds()[0]["standing"][0], beds()[0]["depth"]) == ("bed_lost", None)
    assert command("ward", "--forget", beds()[0]["id"], *mqtt).returncode == 0
    until_states("ended")
    ward.terminate()
    assert (second.wait(PATIENCE_S), ward.wait(PATIENCE_S)) == (0, 0)
    assert "Traceback" not in ward.stderr.read()
