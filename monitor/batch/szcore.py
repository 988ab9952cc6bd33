"""The folder of results that szcore-evaluation compares with a BIDS data set."""

import shutil
from pathlib import Path

from devices.protocol import InputError
from monitor.batch.analysis import SZCORE_TABLE, Task
from monitor.support.outfile import replacing


def table_path(source: str, root: Path) -> Path:
    """Where the scorer looks under `root`: at the place that the data set's own labels have."""
    path = Path(source)
    subject = path.name.partition("_")[0]
    folder = next((parent for parent in path.parents if parent.name == subject), None)
    if folder is None or not subject.startswith("sub-"):
        raise InputError(
            f"{source}: --szcore needs a BIDS data set, with paths such as "
            f"sub-01/ses-01/eeg/sub-01_ses-01_eeg.edf. Without it, each recording still gets "
            f"{SZCORE_TABLE}."
        )
    name = f"{path.stem.removesuffix('_eeg')}_events.tsv"
    table = root / path.with_name(name).relative_to(folder.parent)
    if table.with_name(path.name).exists():
        raise InputError(f"--szcore {root}: this would overwrite the data set's own labels.")
    return table


def copy_table(task: Task, to: Path) -> None:
    """Copy a finished recording's table to its place."""
    with replacing(to) as draft:
        shutil.copyfile(task.folder / SZCORE_TABLE, draft)
