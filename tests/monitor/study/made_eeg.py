"""EEG-like series with a known cause, for the studies."""

import numpy as np
from scipy.signal import lfilter

RATE_HZ = 128


def slowing(effect, seed=0):
    """Noise that gets slower as `effect`, one value a second from 0 to 1, rises."""
    random, state, seconds = np.random.default_rng(seed), [0.0], []
    for pole in 0.6 + 0.35 * np.asarray(effect):
        white = random.normal(0, 10, RATE_HZ)
        second, state = lfilter([np.sqrt(1 - pole**2)], [1, -pole], white, zi=state)
        seconds.append(second)
    return np.concatenate(seconds)


def write_edf(path, *channels):
    from edfio import Edf, EdfSignal

    signals = [
        EdfSignal(x, RATE_HZ, label=label, physical_dimension="uV", physical_range=(-500, 500))
        for label, x in zip(("Fp1", "Fp2"), channels, strict=False)
    ]
    Edf(signals).write(path)
    return path


def write_table(path, header, rows):
    path.write_text("".join("\t".join(map(str, row)) + "\n" for row in [header.split(), *rows]))
    return path
