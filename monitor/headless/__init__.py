"""Alarm-only monitoring. It imports no Qt and needs no display."""
