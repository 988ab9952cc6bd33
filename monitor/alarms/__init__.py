"""Alarm rules, their state and their sounds. Only `sound` knows a thread or a device."""
