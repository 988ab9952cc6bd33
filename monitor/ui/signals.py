"""Qt's signal, without the type stub that wrongly demands its optional arguments."""

from typing import Any

from PyQt6.QtCore import pyqtSignal

Signal: Any = pyqtSignal
