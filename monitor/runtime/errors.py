"""Exceptions in words, for the messages of alarms."""

from devices.protocol import InputError


def described(error: BaseException) -> str:
    """Such as "OSError: unplugged". An InputError is a whole sentence already."""
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
