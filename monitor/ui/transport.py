"""Play, pause, speed and seeking, for a source that is not live."""

import math
import threading
from collections.abc import Callable
from functools import partial
from pathlib import Path

from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QMouseEvent, QPainter
from PyQt6.QtWidgets import QWidget

from devices.protocol import InputError
from monitor.pipeline.inputs import Source
from monitor.presentation.lookahead import ReplayLookahead, length_s
from monitor.session.recorded import RecordedPipeline
from monitor.sources.opening import open_source
from monitor.support.terminal import clock
from monitor.ui import theme
from monitor.ui.background_task import BackgroundTask
from monitor.ui.bars import command_button
from monitor.ui.controls import Key, Option, pop_up, row
from monitor.ui.feed import Feed
from monitor.ui.painting import RIGHT, Painted, panel, text, width_of
from monitor.ui.signals import Signal

SPEEDS = (0.5, 1.0, 2.0, 5.0, 15.0, 60.0, math.inf)


class SeekBar(Painted[tuple[int, int]]):
    """Shows (seconds played, seconds in all). It seeks when it is let go."""

    sought = Signal(float)

    def __init__(self) -> None:
        super().__init__((0, 0))
        self.setAccessibleName("Seek bar")
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.when: Callable[[float], str] = clock
        self._held_s: int | None = None

    def track(self) -> QRectF:
        """Where the recording lies."""
        u = theme.unit(self)
        words = width_of(self._words(self.view[1]), 15 * u)
        return QRectF(14 * u, self.height() / 2 - 3 * u, self.width() - words - 40 * u, 6 * u)

    def _words(self, at_s: int) -> str:
        total_s = self.view[1]
        return f"{self.when(at_s)}, ends {self.when(total_s)}" if total_s else self.when(at_s)

    def draw(self, painter: QPainter, box: QRectF, u: float) -> None:
        played_s, total_s = self.view
        at_s, track = played_s if self._held_s is None else self._held_s, self.track()
        text(painter, box.adjusted(0, 0, -4 * u, 0), self._words(at_s), 15 * u, theme.TEXT, RIGHT)
        panel(painter, track, 3 * u, theme.PRESSED)
        if total_s:
            track.setWidth(track.width() * min(at_s / total_s, 1))
            panel(painter, track, 3 * u, theme.MUTED)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(theme.TEXT))
            painter.drawEllipse(QPointF(track.right(), track.center().y()), 11 * u, 11 * u)

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        if event and event.position().x() < self.track().right() + 14 * theme.unit(self):
            self._hold(event)

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        if event and self._held_s is not None:
            self._hold(event)

    def mouseReleaseEvent(self, event: QMouseEvent | None) -> None:
        held_s, self._held_s = self._held_s, None
        if held_s is not None and self.view[1]:
            self.sought.emit(held_s)

    def _hold(self, event: QMouseEvent) -> None:
        track = self.track()
        share = (event.position().x() - track.left()) / track.width()
        self._held_s = round(min(max(share, 0), 1) * self.view[1])
        self.update()


class Transport(QWidget):
    """Steers the replay of a feed."""

    toasted = Signal(str)
    moved = Signal()

    def __init__(self, feed: Feed) -> None:
        super().__init__()
        self._feed, self._pacer = feed, feed.monitor.pacer
        self._lookahead: ReplayLookahead | None = None
        self._looking = False
        self._measuring: BackgroundTask[float] | None = None
        self._closing = threading.Event()
        self.handlers = {"play": self._play_or_pause, "next_event": self._look_ahead}
        self.play = command_button("play", self.handlers)
        self.play.setObjectName("key")
        self.next_event = command_button("next_event", self.handlers)
        self.speed = Key("Speed", self._offer_speeds)
        self.bar = SeekBar()
        self.bar.sought.connect(self.seek)
        self.setLayout(row(self.play, self.next_event, (self.bar, 1), self.speed))

    def refresh(self) -> None:
        """Follow the replay."""
        feed = self._feed
        self.setVisible(not feed.ended)
        total_s = min(self._length_s(), feed.monitor.duration_s or math.inf)
        self.bar.when = feed.history.when if feed.history else clock
        self.bar.present((int(feed.history.time_s if feed.history else 0), int(total_s)))
        self.play.setText("Play" if self._pacer.paused else "Pause")
        self.speed.present(_speed_words(self._pacer.speed))
        if self._looking and self._lookahead and not self._lookahead.busy:
            self._looking = False
            if self._lookahead.found_s is None:
                self.toasted.emit("There is no further event")
            else:
                self.seek(math.ceil(self._lookahead.found_s))
        self.next_event.setText("Looking…" if self._looking else "Next event")
        self.next_event.setEnabled(self._can_look)

    def seek(self, time_s: float) -> None:
        """Go to a moment."""
        if self._feed.monitor.ready.is_set():
            self._looking = False
            self._feed.monitor.seek(time_s)
            self.moved.emit()

    def play_from(self, time_s: float) -> None:
        """Play again, after the end."""
        self._pacer.change(paused=False)
        self.seek(time_s)

    def release(self) -> None:
        """Stop looking ahead."""
        self._closing.set()
        self._close_lookahead()

    def _close_lookahead(self) -> None:
        if self._lookahead:
            self._lookahead.close()
        self._lookahead = None

    def _own_source(self) -> Source:
        options = self._feed.monitor.settings.source_options()
        return open_source(self._feed.case.request.source, options)

    def _length_s(self) -> float:
        """0 until it is known."""
        info = self._feed.monitor.info
        if info is None or info.duration_s:
            return (info and info.duration_s) or 0.0
        if self._measuring is None:
            self._measuring = BackgroundTask(lambda: length_s(self._own_source(), self._closing))
        return self._measuring.result or 0.0

    @property
    def _can_look(self) -> bool:
        feed = self._feed
        return feed.monitor.ready.is_set() and not (self._looking or feed.ended or feed.seeking)

    def _play_or_pause(self) -> None:
        if not self._feed.ended:
            self._pacer.change(paused=not self._pacer.paused)

    def _offer_speeds(self) -> None:
        now, change = self._pacer.speed, self._pacer.change
        pop_up(self.speed, [Option(_speed_words(s), s == now, partial(change, s)) for s in SPEEDS])

    def _look_ahead(self) -> None:
        if not self._can_look:
            return
        feed, settings = self._feed, self._feed.monitor.settings
        if self._lookahead is None or self._lookahead.busy or self._lookahead.settings != settings:
            self._close_lookahead()
            try:
                source = self._own_source()
            except InputError as error:
                self.toasted.emit(str(error))
                return
            labelled_s = (seizure.onset_s for seizure in feed.overlay.seizures)
            path = Path(feed.case.request.source)
            pipeline = RecordedPipeline(path, settings) if feed.case.as_recorded else None
            self._lookahead = ReplayLookahead(
                source, settings, feed.monitor.duration_s, labelled_s, pipeline
            )
        self._lookahead.look(feed.monitor.time_s + 0.5)
        self._looking = True


def _speed_words(speed: float) -> str:
    return "Fastest" if speed == math.inf else f"{speed:g}×"
