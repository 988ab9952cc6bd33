"""Which release and which models are behind the numbers that are shown."""

from dataclasses import dataclass
from pathlib import Path

from monitor.session.provenance import current_provenance
from monitor.session.reader import Session
from monitor.session.schema import is_session
from monitor.settings.schema import Settings


@dataclass(frozen=True)
class Origin:
    """`mark` is "as recorded" or "recomputed" for a stored session, and otherwise empty."""

    sentence: str = ""
    mark: str = ""


def origin_of(source: str, settings: Settings, as_recorded: bool) -> Origin:
    """Where the numbers of this source come from."""
    if not is_session(Path(source)):
        return Origin(f"Analysed by {current_provenance(settings.models)}.")
    with Session(Path(source)) as session:
        recorded = session.provenance
    if as_recorded:
        return Origin(f"Shown as recorded by {recorded}.", "as recorded")
    return Origin(
        f"Recomputed, so not what was shown at the time. Computed by "
        f"{current_provenance(settings.models)}; recorded by {recorded}.",
        "recomputed",
    )
