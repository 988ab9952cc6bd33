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
    for place in (folder / "models", folder):
        if any((place / known).is_file() for known in model_names()):
            return place / name if (place / name).is_file() else SHIPPED_FOLDER / name
    raise InputError(
        f"{folder}: there is no model in this folder. Give --models the folder that "
        "`eeg-monitor train` wrote with --out."
    )
