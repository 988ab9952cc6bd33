"""The one sound path, for the dashboard and for headless mode."""

import ctypes
import sys
import threading
import time
from collections.abc import Callable, Generator
from contextlib import suppress
from typing import Any

from monitor.alarms.model import Alarm
from monitor.outputs.tones import SOUND_RATE_HZ, Annunciator

NO_SOUND = "No audio device works: alarms are SILENT."
_RETRY_S = 5.0
_CHECK_S = 1.0
_DEAD_AFTER_S = 3.0
_BUFFER_MS = 50
_DUMMY_SINK = b"auto_null"  # PulseAudio and PipeWire make it when no other output is left.
_IGNORE_ALSA = ctypes.CFUNCTYPE(None)(lambda: None)


def open_device() -> Any:
    """The default output. It raises where miniaudio or the sound server would use a silent one."""
    import miniaudio

    if sys.platform == "linux":
        with suppress(OSError):  # ALSA would write a page to stderr for each try.
            ctypes.CDLL("libasound.so.2").snd_lib_error_set_handler(_IGNORE_ALSA)
    device = miniaudio.PlaybackDevice(
        miniaudio.SampleFormat.FLOAT32,
        nchannels=1,
        sample_rate=SOUND_RATE_HZ,
        buffersize_msec=_BUFFER_MS,
        backends=[
            backend for backend in miniaudio.Backend if backend.name not in ("NULL", "CUSTOM")
        ],
        app_name="eeg-monitor",
    )
    if _only_dummy_output(device):
        device.close()
        raise miniaudio.MiniaudioError("the sound server has only its dummy output")
    return device


def _only_dummy_output(device: Any) -> bool:
    """Whether the sound server has lost its last real output, and now plays into nothing."""
    import miniaudio

    if getattr(device, "backend", None) != "PulseAudio":
        return False
    devices = miniaudio.Devices([miniaudio.Backend.PULSEAUDIO])
    # The description "Dummy Output" is translated, but the name is not.
    names = (
        miniaudio.ffi.string(miniaudio.ffi.cast("char *", d["id"])) for d in devices.get_playbacks()
    )
    return all(name == _DUMMY_SINK for name in names)


class Loudspeaker:
    """Plays whatever `to_sound` names, at the volume that it gives, and notices a device dying."""

    def __init__(
        self,
        to_sound: Callable[[], tuple[Alarm | None, float]],
        opener: Callable[[], Any] = open_device,
    ) -> None:
        self.tried = threading.Event()  # Set once `problem` is known.
        self.has_worked = False
        self._to_sound = to_sound
        self._opener = opener
        self._annunciator = Annunciator()
        self._playing = False
        self._asked_at = 0.0  # When the device last asked for sound.
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._supervise, name="sound", daemon=True)
        self._thread.start()

    @property
    def problem(self) -> str | None:
        """Why alarms cannot be heard. It is worked out here, as calls to a dead device may hang."""
        works = self._playing and time.monotonic() - self._asked_at < _DEAD_AFTER_S
        return NO_SOUND if self.tried.is_set() and not (works or self._closing.is_set()) else None

    def test_tone(self) -> None:
        """Play one burst at the present volume."""
        self._annunciator.test()

    def close(self) -> None:
        """Fall silent and release the device."""
        self._closing.set()
        self._thread.join(2.0)

    def _supervise(self) -> None:
        while not self._closing.is_set():
            with suppress(Exception):  # Whatever went wrong, `problem` says that nothing is heard.
                self._play(self._opener())
            self.tried.set()
            self._closing.wait(_RETRY_S)

    def _play(self, device: Any) -> None:
        try:
            stream = self._stream()
            next(stream)
            self._asked_at = time.monotonic()
            device.start(stream)
            self._playing = self.has_worked = True
            self.tried.set()
            while not (self._closing.wait(_CHECK_S) or self.problem or _only_dummy_output(device)):
                pass
        finally:
            self._playing = False
            device.close()

    def _stream(self) -> Generator[bytes, int, None]:
        frames = yield b""
        while True:
            self._asked_at = time.monotonic()
            frames = yield self._annunciator.render(frames, *self._to_sound()).tobytes()
