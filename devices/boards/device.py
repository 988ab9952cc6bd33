"""A BrainFlow board as a source of samples."""

import math
import os
import time
from collections import deque
from collections.abc import Sequence
from datetime import datetime, timedelta

import numpy as np

from devices.amplifier import Amplifier, not_a_patient
from devices.boards.address import find_target
from devices.boards.bluetooth import bluetooth_problem
from devices.boards.catalogue import Transport
from devices.boards.connection import Connection
from devices.boards.counter import Block, RunSplitter
from devices.boards.library import SIMPLEBLE_LICENCE
from devices.losses import SETTLE_S, LossFinder
from devices.ports import lasting_name, port_problem, ports_in_words
from devices.protocol import End, Gap, Marker, Packet, Samples, SourceInfo, SourceOptions
from devices.timestamps import Timeline

_OPEN_TIMEOUT_S = 1.5
_STEP_S = 0.1
_SILENCE_S = 1.0
_RESTART_S = 3.0  # The least time between starts of the driver.
_ANY_BOARD = (
    "With no address, the first such board in range is taken, after a dropout too. Where there may "
    "be another, add its name or address to the source."
)


class BoardDevice:
    """The board that `BOARD[:ADDRESS]` names. It opens once EEG has come, and reconnects itself."""

    live = True

    def __init__(self, text: str, options: SourceOptions) -> None:
        self._target = target = find_target(text, options.network)
        self._options, self._port = options, lasting_name(target.port) if target.port else ""
        notes = [not_a_patient(target.origin)] if target.origin else []
        if target.transport and not target.params:
            notes.append(_ANY_BOARD)
        if target.transport is Transport.BLUETOOTH:
            notes.append(SIMPLEBLE_LICENCE)
        board = target.board
        identity = f"brainflow:{board.name}:{self._port}" if self._port else target.source
        self._amplifier = Amplifier(
            target.source, identity, board.rate_hz, board.channels, tuple(notes), board.usual_names
        )
        # A mistake in the options should not wait for the board.
        self._choice = self._amplifier.choose(options)
        self._rate_hz = self._amplifier.describe(options, self._choice).rate_hz
        self._connection: Connection | None = None
        self._info: SourceInfo | None = None
        self._position = 0
        self.close()

    @property
    def status(self) -> str:
        return "" if time.monotonic() - self._heard_s < _SILENCE_S else self._status

    def preview(self) -> Amplifier:
        return self._amplifier

    def open(self) -> SourceInfo | None:
        deadline = time.monotonic() + _OPEN_TIMEOUT_S
        while not self._packets and self._info is None and time.monotonic() < deadline:
            self._receive(_STEP_S)
        if self._packets and self._info is None:
            age = timedelta(seconds=self._position / self._rate_hz)
            start_time = datetime.now().astimezone() - age
            self._info = self._amplifier.begin(self._options, self._choice, start_time)
        return self._info

    def read(self, timeout_s: float) -> Packet | None:
        if self._info is None:
            raise RuntimeError("the board is not open")
        deadline = time.monotonic() + timeout_s
        while not self._packets:
            if self._played_out() and time.monotonic() - self._heard_s > 2 * SETTLE_S:
                return End()
            self._receive(min(max(deadline - time.monotonic(), 0.0), _STEP_S))
            if time.monotonic() >= deadline:
                break
        return self._packets.popleft() if self._packets else None

    def close(self) -> None:
        self._disconnect()
        counter = self._target.board.family.counter
        self._losses = LossFinder(self._rate_hz, counter.cycle) if counter else None
        self._timeline = Timeline(self._rate_hz)
        self._info = None
        self._packets: deque[Packet] = deque()
        self._position = self._received = 0
        self._heard_s = self._started_s = -math.inf
        self._status = ""
        self._reconnected = False

    def _played_out(self) -> bool:
        return self._target.file_samples is not None and self._received >= self._target.file_samples

    def _receive(self, timeout_s: float) -> None:
        connection = self._connection or self._connect()
        if connection is None:
            time.sleep(timeout_s)
            return
        for block in connection.receive(timeout_s):
            self._take(block)
        if self._losses:
            self._pass_on(self._losses.take(time.monotonic()))
        # A playback that is started again would begin its file again.
        playback = self._target.file_samples is not None
        if playback and connection.delivered:
            self._status = f"{self._target.source} has stopped sending."
        elif connection.lost or connection.silent or self._unplugged(connection):
            what = "its driver has crashed" if connection.crashed else "it sends nothing"
            self._status = f"Reconnecting to {self._target.source}: {what}. {self._advice()}"
            self._reconnected = self._position > 0
            self._disconnect()
        elif connection.error:
            self._status = self._explain(connection.error)
        elif connection.delivered:
            self._status = f"{self._target.source} has stopped sending."

    def _connect(self) -> Connection | None:
        target = self._target
        if obstacle := self._obstacle():
            self._status = obstacle
        elif time.monotonic() - self._started_s >= _RESTART_S:
            if self._started_s == -math.inf:
                self._status = f"Connecting to {target.source}."
            self._started_s = time.monotonic()
            params = target.params | ({"serial_port": self._port} if self._port else {})
            self._connection = Connection(target.board, target.driver_id, params)
            counter = target.board.family.counter
            self._splitter = RunSplitter(counter) if counter else None
        return self._connection

    def _disconnect(self) -> None:
        connection, self._connection = self._connection, None
        if connection:
            connection.close()

    def _unplugged(self, connection: Connection) -> bool:
        """BrainFlow takes a whole core once its port is gone, so that is not left to time out."""
        quiet = time.monotonic() - self._heard_s > _STEP_S
        return connection.delivered and quiet and bool(self._obstacle())

    def _obstacle(self) -> str | None:
        """What is known to be missing, without asking BrainFlow."""
        if self._target.transport is Transport.BLUETOOTH:
            return bluetooth_problem()
        if self._port and os.name == "posix" and not os.path.exists(self._port):
            return f"{self._target.port} is not there. Plug the dongle in. {ports_in_words()}"
        return port_problem(self._port) if self._port else None

    def _explain(self, error: str) -> str:
        if obstacle := self._obstacle():
            return obstacle
        if self._port and error in ("UNABLE_TO_OPEN_PORT_ERROR", "SER_PORT_ERROR"):
            return f"{self._target.port} cannot be opened. Close any program that is using it."
        return f"{self._target.source} does not answer ({error}). {self._advice()}"

    def _advice(self) -> str:
        if self._target.transport is Transport.BLUETOOTH:
            return "Switch it on, bring it near, and close any app that is connected to it."
        return "Check that it is switched on, charged and in range."

    def _take(self, block: Block) -> None:
        self._heard_s, self._received = time.monotonic(), self._received + len(block.eeg)
        eeg = block.eeg.take(self._choice.columns, axis=1).astype(np.float32)
        if self._splitter and self._losses:
            for run in self._splitter.feed(Block(eeg, block.counts, block.arrivals_s)):
                self._losses.add(run)
        else:
            self._pass_on(self._timeline.feed(eeg, block.arrivals_s))

    def _pass_on(self, packets: Sequence[Packet]) -> None:
        for packet in packets:
            self._packets.append(packet)
            if isinstance(packet, Samples):
                self._position += len(packet.data)
            elif isinstance(packet, Gap):
                self._position += packet.samples
                if self._reconnected:
                    text = f"Reconnected to {self._target.source}"
                    self._packets.append(Marker(self._position / self._rate_hz, text))
                    self._reconnected = False
