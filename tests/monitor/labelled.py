"""A recording's seizures, as `validate seizure` and `train seizure` read them."""

from monitor.study.seizure.labels import Recording, labels_of


def seizures_of(path):
    return labels_of(Recording(path, "group", "person")).seizures
