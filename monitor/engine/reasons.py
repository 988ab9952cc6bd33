"""Why a measure has no value. Each reason is also the text that the screen shows."""

from enum import StrEnum


class Reason(StrEnum):
    """What a measure gives in place of a number."""

    STARTING = "starting"
    NO_SIGNAL = "no signal"
    LEAD_OFF = "lead off"
    IMPLAUSIBLE_SCALE = "implausible scale"
    RATE_MISMATCH = "wrong sample rate"
    TOO_LITTLE_EEG = "too little usable EEG"
    NO_EVIDENCE = "neither clearly awake nor clearly anaesthetised"
    UNDEFINED = "undefined for this EEG"
    SEIZURE = "seizure"
    LOST_DURING_SEIZURE = "signal lost during a seizure"

    # These have the names and the words of the conditions that cause them.
    BLINK = "blink"
    EMG_BURST = "muscle or electrocautery"
    MOVEMENT = "movement"
    CAUTERY = "electrocautery"
    CLIPPING = "clipping"
    NOISE = "noise"
    LOOSE = "loose lead"
    SHORTED = "shorted lead"
    FLAT = "flat trace"
    ABSENT = "missing samples"
