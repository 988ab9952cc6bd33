"""A real LSL sender in another process, which does as the test tells it.

    with Sender("Amp") as sender:
        sender.flow()      # EEG-like noise in real time, as an amplifier would send
        sender.freeze()    # or kill(), or exit()

For exact tests, `push` given samples and timestamps once the receiver is connected.
"""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
import uuid

import numpy as np


def unique_name():
    return f"Amp-{uuid.uuid4().hex[:8]}"


class Sender:
    """`channels` is a count, or for each channel a label or a dict of its XML fields."""

    def __init__(
        self,
        name=None,
        channels=("Fp1", "Fp2"),
        rate_hz=256.0,
        *,
        type="EEG",
        format="float32",
        source_id="serial-1",
        unit="microvolts",
    ):
        assert os.environ.get("LSLAPICFG"), "without it the sender would multicast"
        self.name, self.source_id = name or unique_name(), source_id
        self._process = subprocess.Popen(
            [sys.executable, "-P", __file__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        )
        count = channels if isinstance(channels, int) else len(channels)
        described = [
            channel if isinstance(channel, dict) else {"label": channel, "unit": unit}
            for channel in (() if isinstance(channels, int) else channels)
        ]
        self._tell("create", (self.name, type, count, rate_hz, format, source_id), described)
        self._answer()

    def push(self, data, stamps=0.0):
        """Send samples × channels to the first consumer, without waiting for it to come.

        `stamps` has one for each sample, or is that of the last; 0 is the present.
        """
        self._tell("push", data, stamps)

    def flow(self, rate_hz=None, rms=15.0, chunk=8):
        """Send noise in real time from now on, at the declared rate unless another is given."""
        self._tell("flow", rate_hz, rms, chunk)

    def freeze(self):
        self._process.send_signal(signal.SIGSTOP)
        os.waitpid(self._process.pid, os.WUNTRACED)

    def thaw(self):
        self._process.send_signal(signal.SIGCONT)

    def exit(self, after_s=1.0):
        """Close the outlet this long after the last push: liblsl drops what it has not yet sent."""
        self._tell("exit", after_s)

    def kill(self):
        self._process.kill()
        self._process.communicate()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if not self._process.stdin.closed:
            self.kill()

    def _tell(self, *message):
        pickle.dump(message, self._process.stdin)
        self._process.stdin.flush()

    def _answer(self):
        assert self._process.stdout.readline().strip() == b"ready"


def _flow(outlet, rate_hz, rms, chunk):
    rate_hz = rate_hz or outlet.get_info().nominal_srate()
    rng, due = np.random.default_rng(0), time.monotonic()
    while True:
        due += chunk / rate_hz
        time.sleep(max(due - time.monotonic(), 0))
        outlet.push_chunk(rng.normal(0, rms, (chunk, outlet.channel_count)))


def _obey(commands):
    import pylsl

    _, header, described = next(commands)
    info = pylsl.StreamInfo(*header)
    parent = info.desc().append_child("channels")
    for fields in described:
        node = parent.append_child("channel")
        for key, value in fields.items():
            node.append_child_value(key, value)
    outlet = pylsl.StreamOutlet(info, max_buffered=1200)
    print("ready", flush=True)
    for command, *arguments in commands:
        if command == "push":
            outlet.wait_for_consumers(120)
            outlet.push_chunk(*arguments)
        elif command == "flow":
            threading.Thread(target=_flow, args=(outlet, *arguments), daemon=True).start()
        else:
            time.sleep(*arguments)
            return


def _commands():
    """Read ahead in a thread, so that the test never blocks on a full pipe."""
    waiting = queue.SimpleQueue()

    def read():
        with open(os.dup(0), "rb") as pipe:
            try:
                while True:
                    waiting.put(pickle.load(pipe))
            except EOFError:
                os._exit(0)

    threading.Thread(target=read, daemon=True).start()
    return iter(waiting.get, None)


if __name__ == "__main__":
    _obey(_commands())
