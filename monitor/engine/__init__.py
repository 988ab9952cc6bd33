"""Samples in, one reading a second out. Nothing here knows a thread, a clock or a file."""
