"""Output files that appear whole or not at all."""

import os
import secrets
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from devices.protocol import InputError


@contextmanager
def draft_beside(path: Path, mode: int = 0o666) -> Iterator[Path]:
    """An empty hidden file in the folder of `path`. It is removed afterwards, unless renamed."""
    draft = path.with_name(f".{secrets.token_hex(8)}.draft")
    draft.touch(mode, exist_ok=False)
    try:
        yield draft
    finally:
        with suppress(OSError):
            draft.unlink()


@contextmanager
def replacing(path: Path, mode: int = 0o666) -> Iterator[Path]:
    """A draft to write, which then takes the place of `path`. A failure leaves `path` as it was."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with draft_beside(path, mode) as draft:
        yield draft
        draft.replace(path)


@contextmanager
def new_file(path: Path) -> Iterator[Path]:
    """As `replacing`, for an --out file that must not exist yet and that only its owner reads."""
    if os.path.lexists(path):
        raise InputError(f"{path} exists, and is never overwritten. Name another with --out.")
    with ExitStack() as stack:
        try:
            draft = stack.enter_context(replacing(path, 0o600))
        except OSError as error:
            raise InputError(f"{path}: cannot be written: {error.strerror}. Check --out.") from None
        yield draft
