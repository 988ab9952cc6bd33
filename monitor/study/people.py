"""Identifies the person in a recording, so that training and validation are split by person."""

import re
from functools import lru_cache
from pathlib import Path

from devices.files.side_tables import table_rows

_BIDS_SUBJECT = re.compile(r"sub-[A-Za-z0-9]+")
# CHB-MIT, Siena, and Sleep-EDF, whose next digit is the night.
_PUBLIC_CODE = re.compile(r"chb\d\d|PN\d\d|S[CT][47]\d\d")
_SAME_PERSON = {"chb21": "chb01"}  # This patient was recorded again 18 months later.
_VITALDB_TABLES = ("clinical_data.csv", "cases.csv")


def person_of(path: Path) -> str:
    """The BIDS subject, a public database's code, or the name up to its first number.

    So `p3_night1` and `p3_night2` are one person, while `case01` and `case02` are two.
    """
    for part in reversed(path.parts):
        if subject := _BIDS_SUBJECT.match(part):
            return subject[0]
    if path.suffix == ".vital" and (subject_id := _vitaldb_subject(path)):
        return f"VitalDB subject {subject_id}"
    if public := _PUBLIC_CODE.match(path.stem):
        return _SAME_PERSON.get(public[0], public[0])
    named = re.match(r"(\D*\d+)[_-]", path.stem)
    return (path.parent / (named[1] if named else path.stem)).as_posix()


def _vitaldb_subject(path: Path) -> str | None:
    """People come back for further operations. VitalDB's table of cases says who is who."""
    tables = (folder / name for folder in path.parents[:2] for name in _VITALDB_TABLES)
    table = next(filter(Path.is_file, tables), None)
    return _subjects(table).get(path.stem.lstrip("0")) if table else None


@lru_cache(maxsize=4)
def _subjects(table: Path) -> dict[str, str]:
    return {case: subject for _, (case, subject) in table_rows(table, ("caseid", "subjectid"))}
