"""Where the trained models are: those that ship with the program, or the user's own."""

from pathlib import Path

from devices.protocol import InputError

SHIPPED_FOLDER = Path(__file__).with_name("models")


def model_names() -> list[str]:
    """The file names of the models."""
    return sorted(path.name for path in SHIPPED_FOLDER.iterdir() if path.is_file())


def model_path(name: str, folder: Path | None = None) -> Path:
    """The user's model of this file name if their folder has one, and otherwise the shipped one.

    `folder` is the DIR of `train --out DIR`, or the `models` folder inside it.
    """
    if folder is None:
        return SHIPPED_FOLDER / name
    places = (folder / "models", folder)  # `train depth` writes to one, `train seizure` the other.
    if any((place / known).is_file() for place in places for known in model_names()):
        return next(path for place in (*places, SHIPPED_FOLDER) if (path := place / name).is_file())
    raise InputError(
        f"{folder}: there is no model in this folder. Give --models the folder that "
        "`eeg-monitor train` wrote with --out."
    )
