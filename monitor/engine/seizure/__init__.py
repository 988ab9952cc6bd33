"""Seizure detection: montage, features, model, episodes; `stage` puts them together."""
