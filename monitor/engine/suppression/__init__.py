"""Burst suppression."""
