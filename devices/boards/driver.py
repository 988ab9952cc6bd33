"""The program that holds one connection to a board, in a process of its own.

BrainFlow blocks for seconds behind one lock, spins when a dongle is pulled, and loads its vendors'
closed libraries. None of that may stall or crash the alarms.

It reads its orders from stdin, and ends when stdin closes. On stdout it pickles either the name of
BrainFlow's error after a failed attempt to connect, or the new rows with the two clocks' times.
"""

import os
import pickle
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from devices.boards.library import load

_POLL_S = 0.02
_RETRY_S = 1.0
_BUFFER_SAMPLES = 120_000
_RELEASE_S = 3.0


def main() -> None:
    """Connect, and then pass rows on."""
    # The vendors' libraries print, so stdout itself is sent elsewhere.
    pipe = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    board_id, fields = pickle.load(sys.stdin.buffer)
    stop = threading.Event()
    threading.Thread(target=_await_end, args=(stop,), daemon=True).start()

    def send(message: object) -> None:
        pickle.dump(message, pipe)
        pipe.flush()

    shim = load(keep_search_paths=True)
    params = shim.BrainFlowInputParams()
    vars(params).update(fields)
    board = shim.BoardShim(board_id, params)
    with suppress(OSError):
        while not stop.is_set():
            try:
                _stream(board, send, stop)
            except shim.BrainFlowError as error:
                send(str(error).partition(":")[0])
            finally:
                with suppress(shim.BrainFlowError):
                    board.release_session()
            stop.wait(_RETRY_S)
    os._exit(0)


def _stream(board: Any, send: Callable[[object], None], stop: threading.Event) -> None:
    board.prepare_session()
    board.start_stream(_BUFFER_SAMPLES)
    while not stop.wait(_POLL_S):
        send((board.get_board_data(), time.time(), time.monotonic()))


def _await_end(stop: threading.Event) -> None:
    """End soon after the monitor does, even if it was killed and BrainFlow is stuck."""
    while os.read(0, 1):
        pass
    stop.set()
    time.sleep(_RELEASE_S)
    os._exit(0)


if __name__ == "__main__":
    main()
