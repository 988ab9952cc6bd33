"""The lead's artefacts as `artifact` events."""

from kernels.detection.artefacts import ABSENT, BLINK, CLEAN
from monitor.engine.frame import Frame
from monitor.engine.signal.quality import NAMES

PAUSE_S = 2  # artefacts closer than this are one event


class ArtefactEvents:
    """Each event is named after its worst second."""

    def __init__(self, frame: Frame) -> None:
        self._frame = frame
        self._worst = CLEAN
        self._until_s = 0

    def step(self) -> None:
        frame = self._frame
        events, kind = frame.events, frame.artefact
        present = CLEAN < kind < ABSENT
        if self._worst:
            # Hours of mains or muscle must not swallow what happens during them.
            changed = (kind >= BLINK) != (self._worst >= BLINK)
            if changed if present else frame.time_s - self._until_s >= PAUSE_S:
                events.end("artifact", self._until_s)
                self._worst = CLEAN
        if not present:
            return
        if not self._worst:
            channel = frame.by_preference[0] if frame.primary is None else frame.primary
            labels = (frame.info.labels[channel],)
            events.begin("artifact", frame.time_s - 1.0, channels=labels, text=NAMES[kind])
        elif kind > self._worst:
            events.amend("artifact", text=NAMES[kind])
        self._worst = max(self._worst, kind)
        self._until_s = frame.time_s
