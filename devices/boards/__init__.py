"""OpenBCI, Muse and the other boards that BrainFlow drives. It comes with the extra `boards`."""
