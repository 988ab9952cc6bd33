"""Offers readings, alarms and a bed's state to other programs as LSL streams."""

import hashlib
import math
import time
from collections.abc import Mapping
from functools import partial
from typing import Any
from xml.etree import ElementTree

from devices.channels import Channel
from devices.lsl.connection import buffer_s
from devices.lsl.layout import Layout, write_layout
from devices.lsl.library import load
from devices.protocol import InputError

STATE_TYPE = "BedState"

# An inlet throws away what it has not yet pulled as soon as the outlet is gone.
_LINGER_S = 0.5
_USUAL_PORTS = range(16572, 16572 + 32)  # These are liblsl's default BasePort and PortRange.


def stable_id(*parts: object) -> str:
    """A source_id that is the same whenever the parts are, and does not give them away."""
    return "eeg-monitor-" + hashlib.sha256(ascii(parts).encode()).hexdigest()[:12]


class Outlet:
    """A stream with its channels described. Pushing never waits."""

    def __init__(
        self,
        name: str,
        stream_type: str,
        layout: Layout,
        *,
        rate_hz: float,
        sample_format: str,
        source_id: str,
        network: bool,
    ) -> None:
        if not name.strip() or not name.isprintable():
            raise InputError(f"{name!r} cannot name an LSL stream. Use printable characters.")
        pylsl = load(network)
        count = len(layout.channels)
        info = pylsl.StreamInfo(name, stream_type, count, rate_hz, sample_format, source_id)
        write_layout(info, layout)
        self.name = name
        self._clock = pylsl.local_clock
        self._outlet: Any = pylsl.StreamOutlet(info, max_buffered=buffer_s(rate_hz))

    @property
    def has_consumers(self) -> bool:
        return self._outlet is not None and self._outlet.have_consumers()

    def close(self) -> None:
        """Withdraw the stream, once its consumers have had time to take the last of it."""
        close_together(self)


def close_together(*outlets: Outlet) -> None:
    """Withdraw several streams, with one wait for the consumers of them all."""
    if any(outlet.has_consumers for outlet in outlets):
        time.sleep(_LINGER_S)
    for outlet in outlets:
        outlet._outlet = None


class ReadingsOutlet(Outlet):
    """`NAME-readings`: a sample a second, with a channel for each column and NaN for no reading.

    `units` maps each column to its unit. `origin` tells one monitor from another across restarts.
    """

    def __init__(
        self, name: str, units: Mapping[str, str], origin: str = "", network: bool = False
    ) -> None:
        self._columns = tuple(units)
        super().__init__(
            f"{name}-readings",
            "Indices",
            Layout(
                tuple(Channel(column, "Misc", unit or "none") for column, unit in units.items())
            ),
            rate_hz=1.0,
            sample_format="double64",
            source_id=stable_id("readings", name, origin, self._columns),
            network=network,
        )

    def push(self, values: Mapping[str, float]) -> None:
        self._outlet.push_sample([values.get(column, math.nan) for column in self._columns])


class AlarmsOutlet(Outlet):
    """`NAME-alarms`: a marker for each change of an alarm, holding its JSON line."""

    def __init__(self, name: str, origin: str = "", network: bool = False) -> None:
        super().__init__(
            f"{name}-alarms",
            "Markers",
            Layout((Channel("alarm", "Marker", "json"),)),
            rate_hz=0.0,
            sample_format="string",
            source_id=stable_id("alarms", name, origin),
            network=network,
        )

    def push(self, line: str) -> None:
        self._outlet.push_sample([line])


class StateOutlet(Outlet):
    """`NAME-state`: the whole state of a bed as JSON, for a ward. Its source_id is the bed's id."""

    def __init__(self, name: str, bed_id: str, network: bool = False) -> None:
        super().__init__(
            f"{name}-state",
            STATE_TYPE,
            Layout((Channel("state", "Misc", "json"),)),
            rate_hz=0.0,
            sample_format="string",
            source_id=bed_id,
            network=network,
        )
        self._new_search = partial(load(network).ContinuousResolver, "source_id", bed_id)
        self._search: Any = None
        port = ElementTree.fromstring(self._outlet.get_info().as_xml()).findtext("v4service_port")
        self._findable = int(port or 0) in _USUAL_PORTS

    def is_findable(self) -> bool:
        """Whether a search is known to find this stream. It does not wait, so ask again.

        Without multicast, a search finds only the streams on liblsl's usual ports, and the newest.
        A stream on another port searches for itself, so open it before the bed's other streams.
        """
        if not self._findable:
            self._search = self._search or self._new_search()
            if self._search.results():
                self._search, self._findable = None, True  # A search takes up ports too.
        return self._findable

    def push(self, message: str) -> None:
        self._outlet.push_sample([message])
