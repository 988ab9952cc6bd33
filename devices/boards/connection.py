"""One run of the driver's process, seen from the monitor."""

import math
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from devices.boards.catalogue import Board
from devices.boards.counter import Block

SILENCE_S = 3.0  # A board that was sending and stops for this long is disconnected.
_FIRST_SAMPLE_S = 8.0  # A board that has just been started gets this long.
_STUCK_S = 45.0  # Bluetooth can take half of this to scan and connect.
_EXIT_S = 2.0


class Connection:
    """BrainFlow reports no disconnection, so `lost` goes by silence."""

    def __init__(self, board: Board, driver_id: int, params: Mapping[str, object]) -> None:
        self.error = ""  # BrainFlow's name for why the last attempt to connect failed.
        self.delivered = False  # Whether any sample has come.
        self._board = board
        self._messages: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._heard_s = time.monotonic()
        self._silent_since_s = math.inf  # This and the next are the driver's own times.
        self._polled_s = -math.inf
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "devices.boards.driver"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"},
            start_new_session=True,  # Ctrl-C is for the monitor, which then stops the board.
        )
        assert self._process.stdin
        with suppress(OSError):
            pickle.dump((driver_id, dict(params)), self._process.stdin)
            self._process.stdin.flush()
        self._reader = threading.Thread(target=self._read, name="board", daemon=True)
        self._reader.start()

    @property
    def crashed(self) -> bool:
        """Whether the driver has ended by itself."""
        return not self._reader.is_alive() and self._messages.empty()

    @property
    def silent(self) -> bool:
        """Whether the board is connected, as far as BrainFlow knows, but sends nothing."""
        limit_s = SILENCE_S if self.delivered else _FIRST_SAMPLE_S
        return self._polled_s - self._silent_since_s > limit_s

    @property
    def lost(self) -> bool:
        """Whether only a new connection can bring more samples."""
        streaming = self._silent_since_s < math.inf
        stuck = time.monotonic() - self._heard_s > (_FIRST_SAMPLE_S if streaming else _STUCK_S)
        return self.crashed or stuck or (self.delivered and bool(self.error))

    def receive(self, timeout_s: float) -> list[Block]:
        """Everything that has come, waiting this long at most for the first of it."""
        blocks = []
        with suppress(queue.Empty):
            message = self._messages.get(timeout=timeout_s)
            while True:
                if isinstance(message, str):
                    self.error, self._silent_since_s = message, math.inf
                elif block := self._block(*message):
                    blocks.append(block)
                if self.delivered and self.error:
                    break  # What follows would be a new connection, with a new counter.
                message = self._messages.get_nowait()
        return blocks

    def close(self) -> None:
        """Let the driver stop the board, and end it if it takes too long."""
        assert self._process.stdin and self._process.stdout
        with suppress(OSError):
            self._process.stdin.close()
        try:
            self._process.wait(_EXIT_S)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()
        self._reader.join()
        self._process.stdout.close()

    def _read(self) -> None:
        assert self._process.stdout
        with suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                self._messages.put(pickle.load(self._process.stdout))
                self._heard_s = time.monotonic()

    def _block(self, rows: NDArray[np.float64], wall_s: float, polled_s: float) -> Block | None:
        board, before_s, self._polled_s = self._board, self._polled_s, polled_s
        self.error, self._silent_since_s = "", min(self._silent_since_s, polled_s)
        if not rows.size:
            return None
        self.delivered, self._silent_since_s = True, polled_s
        # BrainFlow stamps by the wall clock, which can be set. Whatever that says, these samples
        # came between the last poll and this one.
        stamps_s = np.nan_to_num(rows[board.timestamp_row] - wall_s) + polled_s
        eeg = np.ascontiguousarray(rows[list(board.eeg_rows)].T)
        return Block(eeg, rows[board.counter_row], np.clip(stamps_s, before_s, polled_s))
