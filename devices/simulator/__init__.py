"""Seeded, synthetic EEG with its ground truth."""

from devices.simulator.device import Simulator
from devices.simulator.scenarios import SCENARIOS
from devices.simulator.truth import Episode, Phase, Truth

__all__ = ["SCENARIOS", "Episode", "Phase", "Simulator", "Truth"]
