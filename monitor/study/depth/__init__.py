"""Validation of depth and suppression, and training of the depth model."""
