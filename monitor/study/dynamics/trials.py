"""Phase alignment and grouping of repeated trials (Oprisan et al., 2015, sections 3.2 and 3.3)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.cluster.hierarchy import fcluster, linkage

from kernels.jit import Floats, Ints
from kernels.public.checks import whole_number
from monitor.study.dynamics.series import Unsuitable, require_length

MIN_TRIAL_SAMPLES = 8
CUT = 0.5  # As a share of the dendrogram's height. The paper cuts a tree of height 40 at 20.


@dataclass(frozen=True, eq=False)
class Alignment:
    """Trials rolled to match the reference, and their correlations with it before and after."""

    trials: Floats
    shifts: Ints  # Each trial's delay in samples, which is the negative of its phase resetting.
    before: Floats
    after: Floats


@dataclass(frozen=True, eq=False)
class Grouping:
    """Each trial's group, from 1, and the tree in scipy's linkage form."""

    groups: Ints
    tree: Floats
    cut: float


def align_trials(trials: ArrayLike, reference: int = 0) -> Alignment:
    """Shift each trial circularly so that it correlates best with a reference trial.

    Parameters
    ----------
    trials : array_like, shape (trials, samples)
        At least 2 trials of at least 8 samples, in any unit.
    reference : int
        The row that the others are aligned with.

    Returns
    -------
    Alignment
        `trials` are the shifted rows, and `shifts` their delays in samples. `before` and `after`
        are each trial's correlation with the reference.

    Examples
    --------
    >>> pulse = np.array([0, 1, 3, 1, 0, 0, 0, 0])
    >>> align_trials([pulse, np.roll(pulse, 2)]).shifts.tolist()
    [0, -2]
    """
    trials = _checked(trials)
    reference = whole_number("reference", reference, 0, len(trials) - 1)
    centred = trials - trials.mean(axis=1, keepdims=True)
    spectra = np.fft.rfft(centred / np.linalg.norm(centred, axis=1, keepdims=True))
    length = trials.shape[1]
    correlations = np.fft.irfft(spectra[reference] * spectra.conj(), length)
    shifts = (correlations.argmax(axis=1) + length // 2) % length - length // 2
    rolled = np.array([np.roll(trial, shift) for trial, shift in zip(trials, shifts, strict=True)])
    return Alignment(rolled, shifts, correlations[:, 0], correlations.max(axis=1))


def group_trials(trials: ArrayLike, cut: float = CUT) -> Grouping:
    """Group similar trials by hierarchical clustering on their Euclidean distances.

    The paper names no linkage. Ward's is used, as it minimises the error about the group means.

    Parameters
    ----------
    trials : array_like, shape (trials, samples)
        At least 2 trials of at least 8 samples, usually from `align_trials`.
    cut : float
        Where the tree is cut, as a share of its height: above 0 and at most 1.

    Returns
    -------
    Grouping
        `groups` numbers each trial's group from 1. `tree` is in SciPy's linkage form, and `cut` is
        the height of the cut.

    Examples
    --------
    >>> ramp = np.arange(8)
    >>> group_trials([ramp, ramp + 0.1, -ramp]).groups.tolist()
    [1, 1, 2]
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
    require_length(rows.shape[1], MIN_TRIAL_SAMPLES, "Each trial")
    if not np.isfinite(rows).all() or not np.ptp(rows, axis=1).all():
        raise Unsuitable("Every trial must vary and have no missing values.")
    return rows
