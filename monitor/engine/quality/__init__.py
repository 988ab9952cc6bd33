"""How much of the EEG is usable, and the artefacts as events."""
