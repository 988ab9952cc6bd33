"""Validation and training of the seizure detector."""
