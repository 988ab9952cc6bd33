"""An output file that appears whole or not at all."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from devices.protocol import InputError


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """Gives a draft to write, for its owner alone, which then takes the name. Replaces nothing."""
    if os.path.lexists(path):
        raise InputError(f"{path} exists, and is never overwritten. Name another with --out.")
    draft = path.with_name(f".{secrets.token_hex(8)}.draft")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.touch(0o600, exist_ok=False)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}. Check --out.") from None
    try:
        yield draft
        draft.rename(path)
    finally:
        draft.unlink(missing_ok=True)
