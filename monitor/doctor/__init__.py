"""The checks behind `eeg-monitor doctor`."""
