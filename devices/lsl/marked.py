"""Any live source, with the markers of an LSL stream among its samples."""

from devices.lsl.alignment import Alignment
from devices.lsl.device import LslDevice
from devices.lsl.library import load
from devices.lsl.markers import MarkerReceiver
from devices.protocol import Attended, Device, Gap, InputError, Marker, Packet, Samples, SourceInfo


def marker_stream_name(text: str) -> str:
    """The NAME in the user's lsl:NAME."""
    scheme, _, name = text.partition(":")
    if scheme != "lsl" or not name.strip():
        raise InputError(
            f"--markers {text!r} names no stream. Write lsl:NAME; `eeg-monitor streams` lists them."
        )
    return name


class MarkedDevice:
    """The EEG never waits for the markers. While they are missing, `warning` says why."""

    live = True

    def __init__(self, device: Device, markers: str, network: bool) -> None:
        self._device, self._name = device, marker_stream_name(markers)
        self._attended = device if isinstance(device, Attended) else None
        self._pylsl = load(network)
        self._receiver: MarkerReceiver | None = None
        self._alignment: Alignment | None = None

    @property
    def status(self) -> str:
        return self._device.status

    @property
    def warning(self) -> str:
        parts = (self._attended, self._receiver)
        return " ".join(filter(None, (part.warning for part in parts if part)))

    @property
    def rejoin_offer(self) -> str:
        return self._attended.rejoin_offer if self._attended else ""

    def rejoin(self) -> None:
        if self._attended:
            self._attended.rejoin()

    def open(self) -> SourceInfo | None:
        self._receiver = self._receiver or MarkerReceiver(self._pylsl, self._name)
        info = self._device.open()
        if info and self._alignment is None:
            self._alignment = Alignment(info.rate_hz)
        return info

    def read(self, timeout_s: float) -> Packet | None:
        if self._receiver is None or self._alignment is None:
            raise RuntimeError("the source is not open")
        # Asking before any marker has come makes LSL measure the offset in good time.
        offset_s = self._device.clock_offset_s() if isinstance(self._device, LslDevice) else None
        if waiting := self._receiver.markers:
            time_s = self._alignment.place(waiting[0], offset_s or 0.0, self._pylsl.local_clock())
            if time_s is not None:
                return Marker(time_s, waiting.popleft().text)
        packet = self._device.read(timeout_s)
        if isinstance(packet, Samples | Gap):
            self._alignment.add(packet, self._pylsl.local_clock())
        return packet

    def close(self) -> None:
        self._device.close()
        if self._receiver:
            self._receiver.close()
        self._receiver = self._alignment = None
