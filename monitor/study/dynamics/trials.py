"""Phase alignment and grouping of repeated trials (Oprisan et al., 2015, sections 3.2 and 3.3)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.cluster.hierarchy import fcluster, linkage

from kernels.jit import Floats, Ints
from kernels.public.checks import whole
from monitor.study.dynamics.series import Unsuitable, require

SHORTEST_TRIAL = 8
CUT = 0.5  # of the dendrogram's height: the paper cuts a tree of height 40 at 20


@dataclass(frozen=True, eq=False)
class Alignment:
    """Trials rolled to match the reference, and their correlations with it before and after."""

    trials: Floats
    shifts: Ints  # samples by which each trial was delayed: minus its phase resetting
    before: Floats
    after: Floats


@dataclass(frozen=True, eq=False)
class Grouping:
    """Each trial's group, from 1, and the tree in scipy's linkage form."""

    groups: Ints
    tree: Floats
    cut: float


def align_trials(trials: ArrayLike, reference: int = 0) -> Alignment:
    """Shift each row of trials × samples circularly to correlate best with the reference row."""
    trials = _checked(trials)
    reference = whole("reference", reference, 0, len(trials) - 1)
    centred = trials - trials.mean(axis=1, keepdims=True)
    spectra = np.fft.rfft(centred / np.linalg.norm(centred, axis=1, keepdims=True))
    length = trials.shape[1]
    correlations = np.fft.irfft(spectra[reference] * spectra.conj(), length)
    shifts = (correlations.argmax(axis=1) + length // 2) % length - length // 2
    rolled = np.array([np.roll(trial, shift) for trial, shift in zip(trials, shifts, strict=True)])
    return Alignment(rolled, shifts, correlations[:, 0], correlations.max(axis=1))


def group_trials(trials: ArrayLike, cut: float = CUT) -> Grouping:
    """Cluster the rows by Euclidean distance, and cut the tree at this share of its height.

    The paper names no linkage. Ward's is used, as it minimises the error about the group means.
    """
    if not 0 < cut <= 1:
        raise ValueError(f"cut must be above 0 and at most 1, not {cut}")
    tree = linkage(_checked(trials), "ward")
    height = cut * float(tree[-1, 2])
    return Grouping(fcluster(tree, height, "distance").astype(np.int64), tree, height)


def _checked(trials: ArrayLike) -> Floats:
    rows = np.asarray(trials, dtype=np.float64)
    if rows.ndim != 2 or len(rows) < 2:
        raise Unsuitable(f"At least 2 trials × samples are needed, not shape {rows.shape}.")
    require(rows.shape[1], SHORTEST_TRIAL, "Each trial")
    if not np.isfinite(rows).all() or not np.ptp(rows, axis=1).all():
        raise Unsuitable("Every trial must vary and have no missing values.")
    return rows
