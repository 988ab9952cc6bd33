"""What the type of a labelled event says about seizures."""

import re

# SzCORE's `sz`, the Temple corpus's codes, and the words that clinicians write.
_SEIZURE = re.compile(
    r"\b(sz|seiz|seizures?|(fn|gn|sp|cp|ab|tn|cn|tc|at|my)sz|ictal|convulsions?|absences?"
    r"|status epilepticus|tonic clonic|gtcs?|fbtcs?)\b"
)
_NEGATED = re.compile(
    r"((no|non|not|pre|post|inter) ?(sz|seiz|seizures?|ictal)|(sz|seiz|seizure) free)( \d+)?"
)
# With one of these words, a label that names a seizure does not say that its span is one.
_QUALIFIED = re.compile(
    r"\?|\b(no|non|not|pre|post|inter|free|before|after|end|offset|stop|possible|possibly|probable"
    r"|suspected|query|pseudo|psychogenic|nonepileptic|absence of)\b"
)
_STILL_A_SEIZURE = re.compile(r"\bnon ?(convulsive|motor|specific)\b")
_SOMETHING_ELSE = re.compile(
    r"(bckg|background|normal|baseline|rest|arti?e?facts?|artf|eyem|chew|shiv|musc|elpp|elec|blinks?"
    r"|muscle|movement|noise|bad|boundary|gap|marker|(burst )?suppression|(loss|return) of"
    r" consciousness|eyes? (open|closed)|awake|wake|sleep|drowsy|arousal|photic|hyperventilation"
    r"|spikes?|spsw|ieds?|lpds?|gpds?|pled|gped|lrda|grda)( .*)?"
)


def means_seizure(event_type: str) -> bool | None:
    """Whether an event of this type is a seizure. None if that cannot be told.

    >>> [means_seizure(t) for t in ("sz_foc_ia", "Focal seizure", "post-ictal", "event 3")]
    [True, True, False, None]
    """
    words = " ".join(re.findall(r"[^\W\d_]+|\d+|\?", event_type.lower()))
    if _NEGATED.fullmatch(words):
        return False
    if _SEIZURE.search(words):
        return None if _QUALIFIED.search(_STILL_A_SEIZURE.sub("", words)) else True
    return False if _SOMETHING_ELSE.fullmatch(words) else None
