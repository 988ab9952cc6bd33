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
_RETRY_S = 10.0
_DEAD_AFTER_S = 3.0
_BUFFER_MS = 50
_IGNORE_ALSA = ctypes.CFUNCTYPE(None)(lambda: None)


def open_device() -> Any:
    """The default output. miniaudio would fall back on a silent one, which is left out."""
    import miniaudio

    if sys.platform == "linux":
        with suppress(OSError):  # ALSA would write a page to stderr for each try
            ctypes.CDLL("libasound.so.2").snd_lib_error_set_handler(_IGNORE_ALSA)
    return miniaudio.PlaybackDevice(
        miniaudio.SampleFormat.FLOAT32,
        nchannels=1,
        sample_rate=SOUND_RATE_HZ,
        buffersize_msec=_BUFFER_MS,
        backends=[
            backend for backend in miniaudio.Backend if backend.name not in ("NULL", "CUSTOM")
        ],
        app_name="eeg-monitor",
    )


class Loudspeaker:
    """Plays whatever `to_sound` names, at the volume that it gives, and notices a device dying."""

    def __init__(
        self,
        to_sound: Callable[[], tuple[Alarm | None, float]],
        opener: Callable[[], Any] = open_device,
    ) -> None:
        self.problem: str | None = None
        self.tried = threading.Event()  # `problem` is known
        self._to_sound = to_sound
        self._opener = opener
        self._annunciator = Annunciator()
        self._asked_at = 0.0
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._supervise, name="sound", daemon=True)
        self._thread.start()

    def test_tone(self) -> None:
        """Play one burst at the present volume."""
        self._annunciator.test()

    def close(self) -> None:
        """Fall silent and release the device."""
        self._closing.set()
        self._thread.join(2.0)

    def _supervise(self) -> None:
        while not self._closing.is_set():
            with suppress(Exception):  # whatever went wrong, the user hears nothing: say that
                self._play(self._opener())
            if not self._closing.is_set():
                self.problem = NO_SOUND
                self.tried.set()
                self._closing.wait(_RETRY_S)

    def _play(self, device: Any) -> None:
        try:
            stream = self._stream()
            next(stream)
            self._asked_at = time.monotonic()
            device.start(stream)
            self.problem = None
            self.tried.set()
            while not self._closing.wait(1.0) and time.monotonic() - self._asked_at < _DEAD_AFTER_S:
                pass
            if not self._closing.is_set():
                self.problem = NO_SOUND  # closing a dead device may hang
        finally:
            device.close()

    def _stream(self) -> Generator[bytes, int, None]:
        frames = yield b""
        while True:
            self._asked_at = time.monotonic()
            frames = yield self._annunciator.render(frames, *self._to_sound()).tobytes()
