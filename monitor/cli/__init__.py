"""Thin commands: they read options, call the rest, and set the exit status."""

from monitor.cli.app import main

__all__ = ["main"]
