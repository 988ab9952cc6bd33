"""EEGLAB data sets: a MATLAB file (.set), with the samples in it or in a .fdt file beside it."""

from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

from devices.files import matlab, mne_formats
from devices.files.recording import Recording
from devices.protocol import InputError, SourceOptions

_LARGEST_FIELD = 4096  # elements; this leaves the samples out


def read(path: Path, options: SourceOptions) -> Recording:
    """The fields are first read in another process, which a damaged file cannot take down with it.

    A set in one file can also be read as plain MATLAB variables, though without its events.
    """
    loaded = matlab.load_variables(path, _LARGEST_FIELD)
    fields = {key.removeprefix("EEG/"): array for key, array in loaded.items()}
    if "trials" in fields and (fields["trials"] != 1).any():
        raise InputError(
            f"{path.name}: it is cut into epochs, which are not continuous EEG. "
            "Save the data set from before they were extracted."
        )
    if "data" in fields and fields["data"].dtype.kind == "U":
        return mne_formats.read_with(mne_formats.EEGLAB, path)
    note = "Its events are not read, because that needs the `formats` extra."
    if find_spec("mne"):
        try:
            return mne_formats.read_with(mne_formats.EEGLAB, path)
        except InputError:
            note = (
                "Its events are not read, because some of EEGLAB's fields are missing or unusual."
            )
    recording = matlab.read(path, options)
    return replace(recording, notes=[*recording.notes, note])
