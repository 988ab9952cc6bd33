"""The raw EEG and the trends."""
