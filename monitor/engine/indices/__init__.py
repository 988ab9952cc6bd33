"""The table of indices. It imports no kernel, so settings and help can read it at once."""

from collections.abc import Iterable
from difflib import get_close_matches

from devices.protocol import InputError
from monitor.engine.indices import anaesthesia, entropies, literature, seizure
from monitor.engine.indices.entry import Index

# readings.csv starts with these; further columns follow in the order of the table.
_LEADING = (
    "depth",
    "permutation_entropy",
    "sample_entropy",
    "suppressed",
    "suppression_ratio",
    "quality",
    "seizure",
)
_ENTRIES = {
    index.name: index
    for group in (anaesthesia, entropies, seizure, literature)
    for index in group.ENTRIES
}
INDICES: dict[str, Index] = {name: _ENTRIES[name] for name in (*_LEADING, *_ENTRIES)}


def chosen_indices(names: Iterable[str]) -> tuple[Index, ...]:
    """The standard indices, then the named ones; "all" names every one."""
    names = set(names)
    for name in sorted(names - {"all", *INDICES}):
        close = get_close_matches(name, INDICES, n=1)
        hint = f"Did you mean {close[0]}? " if close else ""
        raise InputError(f"There is no index {name!r}. {hint}`eeg-monitor indices` lists them.")
    chosen = [i for i in INDICES.values() if i.standard or i.name in names or "all" in names]
    return tuple(sorted(chosen, key=lambda index: not index.standard))
