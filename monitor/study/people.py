"""Identifies the person in a recording, so that training and validation are split by person."""

import re
from pathlib import Path

_BIDS_SUBJECT = re.compile(r"sub-[A-Za-z0-9]+")
# CHB-MIT, Siena, and Sleep-EDF, whose next digit is the night.
_PUBLIC_CODE = re.compile(r"chb\d\d|PN\d\d|S[CT][47]\d\d")
_SAME_PERSON = {"chb21": "chb01"}  # This patient was recorded again 18 months later.


def person_of(path: Path) -> str:
    """The BIDS subject, a public database's code, or the name up to its first number.

    So `p3_night1` and `p3_night2` are one person, while `case01` and `case02` are two.
    """
    for part in reversed(path.parts):
        if subject := _BIDS_SUBJECT.match(part):
            return subject[0]
    if public := _PUBLIC_CODE.match(path.stem):
        return _SAME_PERSON.get(public[0], public[0])
    named = re.match(r"(\D*\d+)[_-]", path.stem)
    return (path.parent / (named[1] if named else path.stem)).as_posix()
