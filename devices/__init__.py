"""Sources of EEG behind one protocol: LSL streams, recordings and the simulator."""
