"""Passwords and tokens, which come from a file or the environment and never from an option."""

import os
from pathlib import Path

from devices.protocol import InputError
from devices.text import decode_text

_MAX_BYTES = 4096


def read_secret(path: Path | None, variable: str) -> str | None:
    """The one line of this file or, without a file, the environment variable if it is set."""
    if path is None:
        secret = os.environ.get(variable) or None
        if secret and not secret.isprintable():
            raise InputError(f"{variable} must be one line of printable text.")
        return secret
    try:
        with path.open("rb") as file:
            data = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}.") from None
    secret = decode_text(data, str(path)).strip()
    if not secret or not secret.isprintable() or len(data) > _MAX_BYTES:
        raise InputError(f"{path} must hold the secret on one line, and nothing else.")
    return secret
