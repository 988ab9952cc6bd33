"""The soft keys beside the plots. They edit a layout, and change no reading."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, get_args

from PyQt6.QtWidgets import QWidget

from monitor.presentation.scales import AEEG_TOPS_UV, GAINS_UV, SPECTRUM_SCALES_DB, Scales
from monitor.presentation.words import duration
from monitor.ui.controls import Key, Option, column, pop_up
from monitor.ui.preferences import Layout, Span, Sweep

_LOW_HZ = (0.1, 0.5, 1.0, 2.0)
_HIGH_HZ = (15.0, 30.0, 45.0, 70.0)


class Rail(QWidget):
    """`layout_now` gives the layout in force, which changes with the profile."""

    def __init__(
        self, layout_now: Callable[[], Layout], choose_trends: Callable[[], object]
    ) -> None:
        super().__init__()
        self._layout_now = layout_now
        self._montages: tuple[str, ...] = ()
        self._scales: Scales | None = None
        self.gain = Key("Gain", self._offer_gains, "Size of the EEG (Up, Down)")
        self.sweep = Key("Sweep", self._offer_sweeps, "Seconds of EEG across the screen")
        self.montage = Key("Montage", self._offer_montages, "Which channels are drawn")
        self.filter = Key("Filter", self._offer_filters, "Changes the drawn EEG, never a number")
        self.span = Key("Time span", self._offer_spans, "How far back the trends go (+, -)")
        self.scales = Key("Scales", self._offer_scales, "Scales of the spectrogram and the aEEG")
        self.trends = Key("Trends", choose_trends, "Choose the trends (T)")
        self.trends.present("Choose")
        eeg_keys = self.gain, self.sweep, self.montage, self.filter
        self.setLayout(column(*eeg_keys, None, self.span, self.scales, self.trends))

    def present(self, scales: Scales, montage: str, montages: tuple[str, ...]) -> None:
        """Show the values in force."""
        layout, self._montages, self._scales = self._layout_now(), montages, scales
        self.gain.present(_gain_words(scales.gain_uv), "" if layout.gain_uv else "Auto gain")
        self.sweep.present(duration(layout.sweep_s))
        self.montage.present(montage)
        self.montage.setEnabled(bool(montages))
        self.filter.present(f"{layout.low_hz:g}–{layout.high_hz:g} Hz")
        self.span.present(_span_words(layout.span_s))
        self.scales.present("Changed" if layout.spectrum_db or layout.aeeg_top_uv else "Standard")

    def _options(self, key: str, words: Mapping[Any, str], now: object = None) -> list[Option]:
        layout = self._layout_now()
        now = now or getattr(layout, key)
        return [Option(w, v == now, partial(setattr, layout, key, v)) for v, w in words.items()]

    def _offer_gains(self) -> None:
        gains = {uv: _gain_words(uv) if uv else "Automatic" for uv in (None, *GAINS_UV)}
        pop_up(self.gain, self._options("gain_uv", gains))

    def _offer_scales(self) -> None:
        if now := self._scales:
            ranges = {db: f"Spectrogram {db[0]} to {db[1]} dB" for db in SPECTRUM_SCALES_DB}
            tops = {uv: f"aEEG up to {uv} µV" for uv in AEEG_TOPS_UV}
            spectrum = self._options("spectrum_db", ranges, now.spectrum_db)
            aeeg = self._options("aeeg_top_uv", tops, now.aeeg_top_uv)
            standard = Option("Standard scales", False, self._restore_scales)
            pop_up(self.scales, [*spectrum, None, *aeeg, None, standard])

    def _restore_scales(self) -> None:
        layout = self._layout_now()
        layout.spectrum_db = layout.aeeg_top_uv = None

    def _offer_sweeps(self) -> None:
        pop_up(self.sweep, self._options("sweep_s", {s: duration(s) for s in get_args(Sweep)}))

    def _offer_montages(self) -> None:
        names = {name: name for name in self._montages}
        pop_up(self.montage, self._options("montage", names, self.montage.value))

    def _offer_filters(self) -> None:
        layout = self._layout_now()
        lows = self._options("low_hz", {hz: f"From {hz:g} Hz" for hz in _LOW_HZ})
        highs = self._options("high_hz", {hz: f"Up to {hz:g} Hz" for hz in _HIGH_HZ})
        toggle = partial(setattr, layout, "notch", not layout.notch)
        pop_up(
            self.filter, [*lows, None, *highs, None, Option("Mains notch", layout.notch, toggle)]
        )

    def _offer_spans(self) -> None:
        pop_up(self.span, self._options("span_s", {s: _span_words(s) for s in get_args(Span)}))


def _gain_words(gain_uv: float) -> str:
    return f"±{gain_uv:g} µV"


def _span_words(span_s: int) -> str:
    return duration(span_s) if span_s else "Whole case"
